"""The first pass over a long recording: roughly where in the text each moment is.

It is Viterbi again, but light enough for an hour against a book. The text is one chain with a state
for each phone, a step is three frames, and pauses are dropped. Beside each phone is a gap, for
speech that the text lacks, and from a gap the path may go on anywhere later in the text. That is
the alignment of two sequences with a cost for opening a gap (Gotoh 1982).

A table of back-pointers would not fit in memory. So each path carries only the place where it was
at the last checkpoint, and those places are stored.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from asr.acoustic.gmm_hmm import AcousticModel
from asr.acoustic.tying import PAUSES
from asr.pipeline.alignment.costs import Costs
from asr.runtime.arrays import Floats, Ints
from jitcache.kernels import kernel

_STEP_FRAMES, _CHECKPOINT_STEPS = 3, 40
_WORST_FRAME = -12.0  # or one wrong phone would outweigh many right ones
# A path this far behind has lost about two minutes of speech, which no passage read twice explains.
_BEAM = 25_000
# A cell holds score * _PLACES + origin, so that the better of two brings its origin along.
_PLACES = 1 << 24
MOST_PHONES = _PLACES // 2 - 2
_NEVER = -(1 << 60)


class _Checkpoint(NamedTuple):
    """The origin of every cell, as runs: cells first[r] to first[r + 1] came from origin[r]."""

    first: Ints
    origin: Ints


def phone_scores(log_likelihoods: Floats, acoustic: AcousticModel, costs: Costs) -> Ints:
    """(steps, phones) whole numbers: how much better than any speech each phone fits."""
    firsts = np.flatnonzero(np.diff(acoustic.tying.state_phone, prepend=-1))
    best = np.maximum.reduceat(log_likelihoods, firsts, axis=1)
    is_speech = best.argmax(axis=1) >= PAUSES
    leads = np.maximum(best - best.max(axis=1, keepdims=True) + costs.rough_gap, _WORST_FRAME)
    leads = leads[is_speech]
    steps = len(leads) // _STEP_FRAMES
    grouped = leads[: steps * _STEP_FRAMES].reshape(steps, _STEP_FRAMES, leads.shape[1])
    return np.asarray(np.rint(grouped.sum(axis=1)), np.int64)


def places_in(text: Ints, segments: Iterable[Ints], costs: Costs) -> list[list[int]]:
    """How many of the text's (phones,) are behind the best path, at each segment's checkpoints.

    `segments` gives the `phone_scores` of each. Its list has its start and its end too.
    """
    # Row 0 is the phones, and row 1 the gap after each. Two columns come before the first phone.
    cells = np.full((2, len(text) + 2), _NEVER)
    phones, low = np.concatenate([[0, 0], text]).astype(np.uint32), 2
    opening = round(costs.rough_opening) * _PLACES
    cells[1, 1], cells[1, 2:] = 0, -opening
    labels = _PLACES - 1 - np.arange(cells.size).reshape(-1, 2).T  # on a tie, the earlier wins
    checkpoints: list[list[_Checkpoint]] = []
    for scores in segments:
        checkpoints.append([])
        for step in range(0, len(scores), _CHECKPOINT_STEPS):
            live = slice(low - 2, None)
            cells[:, live] = cells[:, live] & -_PLACES | labels[:, live]
            _advance(scores[step : step + _CHECKPOINT_STEPS] * _PLACES, phones, opening, low, cells)
            origins = (_PLACES - 1 - (cells[:, live] & _PLACES - 1)).astype(np.int32)
            checkpoints[-1].append(_as_runs(origins, len(phones), low - 2))
            low = max(int(np.searchsorted(cells[1, 2:], cells[1, -1] - _BEAM * _PLACES)) + 2, low)
            cells[:, : low * (low > 2)] = _NEVER
    return _traced_back(checkpoints, cells)


def _as_runs(origins: Ints, width: int, offset: int) -> _Checkpoint:
    flat = origins.ravel()
    first = np.flatnonzero(np.diff(flat, prepend=-1) | (np.arange(len(flat)) == origins.shape[1]))
    row, column = np.divmod(first, origins.shape[1])
    return _Checkpoint((row * width + column + offset).astype(np.int32), flat[first])


def _traced_back(checkpoints: list[list[_Checkpoint]], cells: Ints) -> list[list[int]]:
    width = cells.shape[1]
    column, row = width - 1, 1
    places = []
    for own in reversed(checkpoints):
        places.append([column])
        for first, origin in reversed(own):
            run = np.searchsorted(first, row * width + column, side="right") - 1
            column, row = divmod(int(origin[run]), 2)
            places[-1].append(column)
    return [[max(column - 1, 0) for column in reversed(own)] for own in reversed(places)]


@kernel
def _advance(scores: Ints, phones: Ints, opening: int, low: int, cells: Ints) -> None:
    said, gap = cells[0], cells[1]
    one, two, first, end = np.uint64(1), np.uint64(2), np.uint64(low), np.uint64(len(phones))
    hurrying = opening // 8 & -_PLACES  # quick speech has phones that are shorter than a step
    for step in range(len(scores)):
        own, gap_before = scores[step], gap[first - one]
        last, second_last, furthest = said[first - one], said[first - two], gap_before - opening
        for place in range(first, end):
            here = said[place]
            best = max(max(here, last), max(second_last - hurrying, gap_before))
            said[place] = best = best + own[phones[place]]
            last, second_last, gap_before = here, last, gap[place]
            gap[place] = furthest = max(furthest, max(gap_before, best - opening))
