"""Chooses what is modelled: the lexicon's phones, or whole words sized by how long they last."""

from collections.abc import Iterable, Sequence

import numpy as np

from asr.acoustic.tying import STATES_PER_PHONE
from asr.acoustic.vocabulary import PAUSE_NAMES, Vocabulary
from asr.language.lexicons.lexicon import Lexicon
from asr.training.data.batches import Batch

LEAST_PARTS, _MOST_PARTS = 2, 30
_DAMPING = 0.25


def phone_vocabulary(lexicon: Lexicon, spoken: Iterable[str]) -> Vocabulary:
    """The phones of the spoken words, with no word yet."""
    phones = sorted({phone for key in spoken for variant in lexicon[key] for phone in variant})
    return Vocabulary((*PAUSE_NAMES, *phones), {}, whole_words=False)


def whole_word_vocabulary(batches: Sequence[Batch], *, frames_per_state: float) -> Vocabulary:
    """A generated lexicon in which no two words share a part."""
    phones, pronunciations = list(PAUSE_NAMES), {}
    for key, frames in word_durations(batches).items():
        parts = round(frames / frames_per_state / STATES_PER_PHONE)
        parts = min(max(parts, LEAST_PARTS), _MOST_PARTS)
        pronunciations[key] = (tuple(range(len(phones), len(phones) + parts)),)
        phones += [f"{key}_{part + 1}" for part in range(parts)]
    return Vocabulary(tuple(phones), pronunciations, whole_words=True)


def word_durations(batches: Sequence[Batch]) -> dict[str, float]:
    """Frames a word, by least squares: a clip's speech lasts as long as its words together."""
    keys = sorted({key for batch in batches for key in batch.words})
    column = {key: index for index, key in enumerate(keys)}
    # The normal equations. Damping draws a word that the transcripts do not pin down towards
    # the average word.
    together, frames, spoken = _DAMPING * np.eye(len(keys)), np.zeros(len(keys)), np.zeros(2)
    for batch in batches:
        lengths = [clip.speech_frames for clip in batch.clips if clip.copy == 0 and batch.words]
        words, counts = np.unique([column[key] for key in batch.words], return_counts=True)
        if lengths:
            together[np.ix_(words, words)] += len(lengths) * np.outer(counts, counts)
            frames[words] += sum(lengths) * counts
            spoken += sum(lengths), len(lengths) * len(batch.words)
    durations = np.linalg.solve(together, frames + _DAMPING * spoken[0] / spoken[1])
    return dict(zip(keys, durations.tolist(), strict=True))
