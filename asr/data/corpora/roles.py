"""Tells which of a recording's two labels is its word, and which its speaker."""

import math
import re
from collections.abc import Sequence
from functools import cache

import numpy as np

from asr.data.corpora.sketch import likeness
from asr.data.corpora.takes import outline_of_a_take
from asr.data.corpora.utterance import Utterance
from asr.runtime.arrays import Floats

_SPEAKER_NAME = re.compile(
    r"(speaker|spkr?|talker|user|person|voice)([\W_]?\d+|[\W_].+)|[sp]\d+|(?=.*\d)[\da-f]{8,}", re.I
)
_LEAST_PAIRS, _MOST_PAIRS, _MOST_CLIPS = 4, 80, 2000
_CLEAR_GAP, _STANDARD_ERRORS = 0.05, 2.5
_DIFFERENT_WORDS, _SAME_WORD = 0.5, 0.6


def word_column(clips: Sequence[Utterance], labels: Sequence[tuple[str, str]]) -> int | None:
    """0 or 1, or None if neither the labels nor the sound leave it clear.

    Two speakers' takes of one word are more alike than one speaker's takes of two words.
    """
    speakers = [all(_SPEAKER_NAME.fullmatch(pair[side]) for pair in labels) for side in (0, 1)]
    if speakers[0] != speakers[1]:
        return speakers.index(False)
    *sharing, repeated = _likeness_by_shared_label(clips, labels)
    if len(repeated) >= _LEAST_PAIRS and repeated.mean() < _SAME_WORD:
        return None  # clips with both labels in common differ, so neither says what is said
    known = [side for side in (0, 1) if len(sharing[side]) >= _LEAST_PAIRS]
    if len(known) == 2:
        gap = sharing[1].mean() - sharing[0].mean()
        error = np.sqrt(sum(values.var() / len(values) for values in sharing))
        return int(gap > 0) if abs(gap) > max(_CLEAR_GAP, _STANDARD_ERRORS * error) else None
    # With nothing to compare with, high likeness proves nothing: "go" is like "no".
    if len(known) == 1 and sharing[known[0]].mean() < _DIFFERENT_WORDS:
        return 1 - known[0]
    return None


def mean_likenesses(
    clips: Sequence[Utterance], labels: Sequence[tuple[str, str]]
) -> tuple[float, float]:
    """Of the clips that share only the first label, and only the second; NaN where none do."""
    first, second, _ = (
        float(values.mean()) if len(values) else math.nan
        for values in _likeness_by_shared_label(clips, labels)
    )
    return first, second


def _likeness_by_shared_label(
    clips: Sequence[Utterance], labels: Sequence[tuple[str, str]]
) -> list[Floats]:
    """The likeness of some pairs of clips that share the first label, the second, and both."""
    rng = np.random.default_rng(0)
    places = rng.permutation(len(clips))[:_MOST_CLIPS].tolist()
    codes = [
        np.unique([labels[p][side] for p in places], return_inverse=True)[1] for side in (0, 1)
    ]
    same = [column[:, None] == column for column in codes]
    outline = cache(lambda index: outline_of_a_take(clips[places[index]]))
    found = []
    for shared in (same[0] & ~same[1], same[1] & ~same[0], same[0] & same[1]):
        pairs = np.argwhere(np.triu(shared, 1))
        chosen = pairs[rng.choice(len(pairs), min(len(pairs), _MOST_PAIRS), replace=False)]
        outlines = [(outline(first), outline(second)) for first, second in chosen]
        found.append(np.array([likeness(a, b) for a, b in outlines if len(a) and len(b)]))
    return found
