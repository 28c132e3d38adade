"""Finds recordings that are copies of one another, even in another format or at another level."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from asr.data.corpora.sketch import sketch_of
from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError
from asr.language.text import word_key
from asr.runtime.arrays import Floats
from asr.runtime.parallel import Executor, in_jobs
from asr.runtime.progress import Progress

_SAME_SECONDS = 0.015
_COMPARED_FRAMES, _BANDS = 100, 4
_RANGE_DB = 25.0
_LEAST_CORRELATION = 0.97


def mark_copies(
    utterances: Sequence[Utterance],
    seconds: Sequence[float],
    executor: Executor,
    progress: Progress,
) -> list[Utterance]:
    """Fill in `copy_of`. Only recordings of the same words and length are read and compared."""
    groups = _lookalikes(utterances, seconds)
    suspects = [utterances[place] for group in groups for place in group]
    ripples = in_jobs(executor, _ripple, suspects, size=40)
    marked, done = list(utterances), 0
    for group in groups:
        rows = np.array([next(ripples) for _ in group])
        for index, place in enumerate(group):
            same = np.flatnonzero(rows[:index] @ rows[index] > _LEAST_CORRELATION)
            if len(same):
                marked[place] = replace(marked[place], copy_of=group[same[0]])
        done += len(group)
        progress("looking for copies", done, len(suspects))
    next(ripples, None)  # lets the workers finish
    return marked


def _lookalikes(utterances: Sequence[Utterance], seconds: Sequence[float]) -> list[list[int]]:
    by_words = defaultdict(list)
    for place, utterance in enumerate(utterances):
        if utterance.words and seconds[place]:
            by_words[tuple(map(word_key, utterance.words))].append(place)
    groups = []
    for places in by_words.values():
        places.sort(key=seconds.__getitem__)
        steps = np.diff([seconds[place] for place in places])
        groups += np.split(places, np.flatnonzero(steps > _SAME_SECONDS) + 1)
    return [sorted(group.tolist()) for group in groups if len(group) > 1]


def _ripple(utterance: Utterance) -> Floats:
    """How each band's level changes from frame to frame, which no second take repeats."""
    try:
        power = sketch_of(utterance).power
    except AsrError:
        power = np.zeros((0, 0))
    ripple = np.zeros((_COMPARED_FRAMES, _BANDS), np.float32)
    if len(power) > 1:
        bands = np.add.reduceat(power, range(0, power.shape[1], power.shape[1] // _BANDS), axis=1)
        changes = np.diff(np.log(bands + bands.max() * 10 ** (-_RANGE_DB / 10)), axis=0)
        for first in range(0, len(changes), _COMPARED_FRAMES):  # folded, to be of one size
            part = changes[first : first + _COMPARED_FRAMES]
            ripple[: len(part)] += part
    unit: Floats = ripple.ravel() / (np.linalg.norm(ripple) + 1e-6)
    return unit
