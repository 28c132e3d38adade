"""Chooses what is modelled: the lexicon's phones, or whole words sized by how long they last."""

from collections.abc import Iterable, Sequence

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import lsqr

from asr.language.lexicon import Lexicon
from asr.model.tying import STATES_PER_PHONE
from asr.model.vocabulary import PAUSE_NAMES, Vocabulary
from asr.training.batches import Batch

_PARTS = (2, 30)


def phone_vocabulary(lexicon: Lexicon, spoken: Iterable[str]) -> Vocabulary:
    """The phones of the spoken words, with no word yet."""
    phones = sorted({phone for key in spoken for variant in lexicon[key] for phone in variant})
    return Vocabulary((*PAUSE_NAMES, *phones), {}, whole_words=False)


def whole_word_vocabulary(batches: Sequence[Batch], *, frames_per_state: float) -> Vocabulary:
    """A generated lexicon in which no two words share a part."""
    phones, pronunciations = list(PAUSE_NAMES), {}
    for key, frames in word_durations(batches).items():
        parts = int(np.clip(round(frames / frames_per_state / STATES_PER_PHONE), *_PARTS))
        pronunciations[key] = (tuple(range(len(phones), len(phones) + parts)),)
        phones += [f"{key}_{part + 1}" for part in range(parts)]
    return Vocabulary(tuple(phones), pronunciations, whole_words=True)


def word_durations(batches: Sequence[Batch]) -> dict[str, float]:
    """Frames a word, by least squares: a clip's speech lasts as long as its words together."""
    keys = sorted({key for batch in batches for key in batch.words})
    column = {key: index for index, key in enumerate(keys)}
    clips = [(batch.words, clip) for batch in batches for clip in batch.clips if clip.copy == 0]
    cells = [(row, column[key]) for row, (words, _) in enumerate(clips) for key in words]
    counts = scipy.sparse.coo_array(
        (np.ones(len(cells)), np.transpose(cells)), shape=(len(clips), len(keys))
    )
    frames = np.array([clip.speech_frames if words else 0.0 for words, clip in clips])
    # Damping draws a word that the transcripts do not pin down towards the average word.
    average = np.full(len(keys), frames.sum() / len(cells))
    durations = average + lsqr(counts, frames - counts @ average, damp=0.5)[0]
    return dict(zip(keys, durations.tolist(), strict=True))
