"""Frame posteriors: each state's likelihood, normalised over all the states."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from confidence.arrays import Bools, Floats, Ints
from confidence.evidence import Inventory, runs
from jitcache.kernels import brief_kernel, inner_kernel, kernel

# A frame's features overlap and are correlated, so its likelihoods are far too sharp as they are.
FRAME_SCALE = 0.3
FLOOR = 1e-12
_LEAST_POSTERIOR, _CHANGE_COST = 1e-5, 8.0
_LOG_FLOOR = float(np.log(FLOOR))


class Standings(NamedTuple):
    """How each frame's aligned state stands among all the states.

    Attributes:
        score, gap: (frames,) its log likelihood, and how far that is below the best state's.
        rank: (frames,) how many states are at least as likely.
    """

    score: Floats
    gap: Floats
    rank: Floats


class Posteriors(NamedTuple):
    """(frames,) the aligned state's posterior over its prior, and (frames, phones) the phones'."""

    own: Floats
    phones: Floats


def state_posteriors(
    log_likelihoods: Floats, inventory: Inventory, *, scale: float = FRAME_SCALE
) -> Floats:
    """(frames, states) by Bayes' rule, none below about FLOOR times the state's prior."""
    joint: Floats = log_likelihoods - log_likelihoods.max(axis=1, keepdims=True)
    joint *= scale
    np.exp(np.maximum(joint, _LOG_FLOOR, out=joint), out=joint)
    joint *= inventory.prior
    joint /= joint.sum(axis=1, keepdims=True)
    return joint


def standings(log_likelihoods: Floats, states: Ints, inventory: Inventory) -> Standings:
    scores = np.ascontiguousarray(inventory.among_rivals(log_likelihoods, states), np.float32)
    figures = np.empty((3, len(scores)), np.float32)
    _compare(scores, scores.max(axis=1), np.array(states, np.int64), figures)
    return Standings(*figures)


def posteriors_along(
    log_likelihoods: Floats, states: Ints, inventory: Inventory, wanted: Bools
) -> Posteriors:
    """Without the whole table of `state_posteriors`. Outside the `wanted` frames, the priors."""
    scores = np.ascontiguousarray(inventory.among_rivals(log_likelihoods, states), np.float32)
    own = np.ones(len(scores), np.float32)
    phones = np.tile(inventory.phone_prior.astype(np.float32), (len(scores), 1))
    prior, states = np.asarray(inventory.prior, np.float32), np.array(states, np.int64)
    runs_of_phones, best = _phone_runs(inventory), scores.max(axis=1)
    _into_phones(scores, best, states, wanted, prior, runs_of_phones, own, phones)
    return Posteriors(own, phones)


def lead_of_a_free_loop(phone_posteriors: Floats, phones: Ints, spans: Ints) -> Floats:
    """(spans,) the log posterior a frame by which the best string of phones beats `phones`.

    Each change of phone has a cost, so the loop cannot just chase each frame's winner. In noise the
    winners come and go, and it gains little; where another word was clearly said, it gains much.
    """
    leads, logs = np.empty(len(spans)), np.log(phone_posteriors + np.float32(_LEAST_POSTERIOR))
    _free_loop(logs, np.array(phones, np.int64), np.array(spans, np.int64, order="C"), leads)
    return leads


@lru_cache(maxsize=4)
def _phone_runs(inventory: Inventory) -> Ints:
    """(runs, 3) the spans of neighbouring states that share a phone, and that phone."""
    spans = runs(inventory.phone)
    return np.column_stack([spans, inventory.phone[spans[:, 0]]]).astype(np.int64)


@brief_kernel
def _free_loop(logs: Floats, phones: Ints, spans: Ints, leads: Floats) -> None:
    scores = np.empty(logs.shape[1])
    for index in range(len(spans)):
        start, end = spans[index, 0], spans[index, 1]
        scores[:] = own = best = 0.0
        for frame in range(start, end):
            changed = frame > start and phones[frame] != phones[frame - 1]
            own += logs[frame, phones[frame]] - _CHANGE_COST * changed
            entering, best = best - _CHANGE_COST, -np.inf
            for phone in range(len(scores)):
                scores[phone] = max(scores[phone], entering) + logs[frame, phone]
                best = max(best, scores[phone])
        leads[index] = (best - own) / (end - start)


@brief_kernel
def _compare(scores: Floats, best: Floats, states: Ints, figures: Floats) -> None:
    for frame in range(len(scores)):
        row, rank = scores[frame], np.int32(0)
        own = row[states[frame]]
        for state in range(len(row)):
            rank = np.int32(rank + np.int32(row[state] >= own))
        figures[0, frame], figures[1, frame], figures[2, frame] = own, own - best[frame], rank


@inner_kernel
def _relative_likelihood(gap: np.float32) -> np.float32:
    """exp(FRAME_SCALE * gap), or FLOOR, in arithmetic that vectorises: exp(x / 32) ** 32."""
    x = max(gap * np.float32(FRAME_SCALE), np.float32(_LOG_FLOOR)) * np.float32(1 / 32)
    y = np.float32(1)
    for term in (8, 7, 6, 5, 4, 3, 2, 1):
        y = np.float32(1) + y * x * np.float32(1 / term)
    for _ in range(5):
        y *= y
    return y


@kernel
def _into_phones(
    scores: Floats,
    best: Floats,
    states: Ints,
    wanted: Bools,
    prior: Floats,
    runs: Ints,
    own: Floats,
    phones: Floats,
) -> None:
    joint = np.empty(len(prior), np.float32)
    for frame in range(len(scores)):
        if not wanted[frame]:
            continue
        row, top, total = scores[frame], best[frame], np.float32(0)
        for state in range(len(row)):
            joint[state] = _relative_likelihood(row[state] - top) * prior[state]
            total += joint[state]
        for phone in range(phones.shape[1]):
            phones[frame, phone] = 0
        for run in range(len(runs)):
            part = np.float32(0)
            for state in range(np.uint64(runs[run, 0]), np.uint64(runs[run, 1])):
                part += joint[state]
            phones[frame, runs[run, 2]] += part / total
        own[frame] = _relative_likelihood(row[states[frame]] - top) / total
