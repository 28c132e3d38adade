"""Recordings of ten sentences, with a text that differs from what is said."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from asr.data.corpora.utterance import Utterance
from asr.runtime.arrays import Floats
from asr.training.data.survey import load_samples

RATE = 16_000
_SENTENCES = 10
_PASSAGE_SHARE, _WORD_SHARE = 0.15, 0.015


class Trial(NamedTuple):
    """`places` has each word's place among those that are `said`; None if nobody read it."""

    samples: Floats
    said: list[str]
    words: list[str]
    places: list[int | None]


def disagreements(clips: Sequence[Utterance], count: int, seed: int = 0) -> Iterator[Trial]:
    """The text lacks some sentences, halves of sentences and words, and has others in addition."""
    rng = np.random.default_rng(seed)

    def any_passage() -> list[str]:
        other = (first + rng.integers(_SENTENCES, len(clips))) % len(clips)
        words = list(clips[other].words or ())
        return words[: rng.integers(3, 25)]

    for first in np.linspace(0, len(clips) - _SENTENCES, count).astype(int):
        own, said = clips[first : first + _SENTENCES], list[str]()
        text: list[tuple[str, int | None]] = []
        for clip in own:
            words = [(word, len(said) + n) for n, word in enumerate(clip.words or ())]
            said += clip.words or ()
            if rng.random() < 2 * _PASSAGE_SHARE:
                text += [(word, None) for word in any_passage()]
            if rng.random() < _PASSAGE_SHARE:
                words = words[: rng.integers(2) * len(words) // 2]
            for word in words:
                text += [word] * (rng.random() > _WORD_SHARE)
                text += [(str(rng.choice(any_passage())), None)] * (rng.random() < _WORD_SHARE)
        text += [(word, None) for word in any_passage()] * (rng.random() < 2 * _PASSAGE_SHARE)
        gap = np.zeros(round(rng.choice([0, 0.3]) * RATE), np.float32)
        samples = np.concatenate([part for c in own for part in (load_samples(c, RATE), gap)])
        yield Trial(samples, said, [word for word, _ in text], [place for _, place in text])
