"""Where each word, phone and state starts and ends, to a few milliseconds.

Bottleneck features hear half a second each way, so they foresee a word and remember it. They can
say which words were said, and roughly where. A small model of plain MFCCs then finds the times.

It runs forward-backward over the chain of states that the search found, each state staying near
where the search had it. A boundary is put where it is expected to be: the sum of the posteriors of
all states before it. That is closer to the truth than that of the one best path.
"""

from typing import NamedTuple

import numpy as np

from asr.acoustic.gmm_hmm import AcousticModel
from asr.acoustic.tying import FILLER, PAUSES, SILENCE, STATES_PER_PHONE
from asr.runtime.arrays import Floats, Ints
from confidence.evidence import Alignment, Inventory
from jitcache.kernels import brief_kernel, inner_kernel

_REACH_FRAMES, _UNSEEN_FRAMES = 15, 8
_OUTWARD_FRAMES = 3  # the search seldom ends a word early, and plain MFCCs take noise for speech
_LEAST_PAUSE_FRAMES = 2.5
_NEVER = -1e30


class BoundaryWeights(NamedTuple):
    """`scripts/fitting/boundary_weights.py` fits them on synthetic speech, whose times are known.

    Attributes:
        scale: Multiplies the log likelihoods, which are far too sharp as they are.
        pause_cost: Of a pause between two words, or the closure of a stop would be one.
    """

    scale: float = 0.12
    pause_cost: float = 8.0


BOUNDARY_WEIGHTS = BoundaryWeights()


class Boundaries(NamedTuple):
    """(frames + 1,) in frames: the true place of what starts, and ends, before each frame."""

    starts: Floats
    ends: Floats

    def of(self, spans: Ints) -> Floats:
        return np.column_stack([self.starts[spans[:, 0]], self.ends[spans[:, 1]]])


def exact_boundaries(
    model: AcousticModel,
    cepstra: Floats,
    alignment: Alignment,
    inventory: Inventory,
    weights: BoundaryWeights = BOUNDARY_WEIGHTS,
) -> Boundaries:
    """`model` has monophones. The `alignment` has a word or more, in `inventory`'s states."""
    frames = len(cepstra)
    chain = np.empty((frames + len(alignment.words) + 1, 5), np.int64)
    states = inventory.phone * STATES_PER_PHONE + inventory.position
    length = _link(states[alignment.states], alignment.word_spans, alignment.phone_spans, chain)
    chain = chain[:length]
    first, end = chain[1, _LOW], chain[-2, _HIGH]
    used = np.array(sorted({FILLER, *chain[:, _STATE].tolist()}))
    columns = used.searchsorted(chain[:, _STATE])
    features = model.features(cepstra, frames=np.arange(first, end))
    scores = model.mixtures.score(features, used)
    scores[:, SILENCE] = np.maximum(scores[:, SILENCE], scores[:, FILLER])
    windows = np.minimum(np.maximum(chain[:, _LOW : _HIGH + 1], first), end) - first
    transitions = np.ascontiguousarray(model.log_transitions[:, chain[:, _STATE]])
    is_pause = chain[:, _STATE] < PAUSES
    transitions[1, 1:-1] -= weights.pause_cost * is_pause[1:-1]
    lengths = _expected_lengths(scores * np.float32(weights.scale), columns, windows, transitions)
    bounds = first + np.concatenate([[0.0], lengths.cumsum()])
    closed = 1 + np.flatnonzero(is_pause[1:-1] & (lengths[1:-1] < _LEAST_PAUSE_FRAMES))
    bounds[closed] = bounds[closed + 1] = (bounds[closed] + bounds[closed + 1]) / 2
    boundaries, spoken = Boundaries(*np.zeros((2, frames + 1))), ~is_pause
    boundaries.starts[chain[spoken, _START]] = bounds[:-1][spoken]
    boundaries.ends[chain[spoken, _END]] = bounds[1:][spoken]
    return boundaries


# The columns of a chain: a state, the frames that the search gave it, and those that it may have.
_STATE, _START, _END, _LOW, _HIGH = range(5)


@brief_kernel
def _link(states: Ints, word_spans: Ints, phone_spans: Ints, chain: Ints) -> int:
    """Fill the chain with the words' states, and a pause around each word; return its length."""
    length, phone, frames = 0, 0, len(states)
    for word in range(len(word_spans) + 1):
        start = word_spans[word - 1, 1] if word else 0
        end = word_spans[word, 0] if word < len(word_spans) else frames
        # The search draws words out into a pause, but it overlooks only a short one altogether.
        reach = _UNSEEN_FRAMES if start == end and 0 < word < len(word_spans) else 3 * _REACH_FRAMES
        chain[length] = SILENCE, start, end, start - reach, end + reach
        length += 1
        if word == len(word_spans):
            break
        stop = word_spans[word, 1]
        following = word_spans[word + 1, 0] if word + 1 < len(word_spans) else frames
        earliest = max(end - (_REACH_FRAMES if start == end else _OUTWARD_FRAMES), 0)
        latest = min(stop + (_REACH_FRAMES if following == stop else _OUTWARD_FRAMES), frames)
        for frame in range(end, stop):
            phone += frame >= phone_spans[phone, 1]
            if frame == phone_spans[phone, 0] or states[frame] != states[frame - 1]:
                low = max(phone_spans[phone, 0] - _REACH_FRAMES, earliest)
                high = min(phone_spans[phone, 1] + _REACH_FRAMES, latest)
                state = states[frame] - PAUSES * (STATES_PER_PHONE - 1)
                chain[length] = state, frame, frame, low, high
                length += 1
            chain[length - 1, _END] = frame + 1
    return length


@inner_kernel
def _log_add(one: float, other: float) -> float:
    high, difference = max(one, other), -abs(one - other)
    return high + float(np.log1p(np.exp(difference))) if difference > -12 else high


@brief_kernel
def _expected_lengths(scores: Floats, columns: Ints, windows: Ints, transitions: Floats) -> Floats:
    """(chain,) the expected frames in each state. The pauses, in column 0, may be left out.

    Alpha is filled a state at a time, over its window alone. Beta is the same recursion run on the
    mirror image of the chain and of time.
    """
    links, frames = len(windows), len(scores)
    offsets = np.zeros(links + 1, np.int64)
    for link in range(links):
        offsets[link + 1] = offsets[link] + windows[link, 1] - windows[link, 0]
    # Log probabilities of all up to and including a frame, from the start (0) and from the end (1).
    sums, total = np.empty((2, offsets[-1])), 0.0
    for direction in range(2):
        # arriving[t] is of having left the states so far after t frames, for t in `reached`.
        arriving, reached = np.full(frames + 1, _NEVER), (0, 0)
        arriving[0] = 0.0
        for step in range(links):
            link = links - 1 - step if direction else step
            low, high = windows[link, 0], windows[link, 1]
            low, high = (frames - high, frames - low) if direction else (low, high)
            is_pause, here = columns[link] == SILENCE, _NEVER
            touched = min(reached[0], low), max(reached[1], high)
            for time in range(touched[0], touched[1] + 1):
                arrived = arriving[time]
                arriving[time] = _log_add(arrived, here) if is_pause else here
                if low <= time < high:
                    frame = frames - 1 - time if direction else time
                    here = _log_add(here + transitions[0, link], arrived + transitions[1, link])
                    here += scores[frame, columns[link]]
                    sums[direction, offsets[link] + frame - windows[link, 0]] = here
                else:
                    here = _NEVER
            reached = touched if is_pause else (low, high)
        total = arriving[frames]
    lengths = np.zeros(links)
    for link in range(links):
        for frame in range(windows[link, 0], windows[link, 1]):
            cell = offsets[link] + frame - windows[link, 0]
            counted_twice = transitions[1, link] + scores[frame, columns[link]]
            lengths[link] += np.exp(sums[0, cell] + sums[1, cell] - counted_twice - total)
    return lengths
