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
        posterior: (frames,) its posterior over its prior.
        phone_posteriors: (frames, phones).
    """

    score: Floats
    gap: Floats
    rank: Floats
    posterior: Floats
    phone_posteriors: Floats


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


def standings(
    log_likelihoods: Floats, states: Ints, inventory: Inventory, wanted: Bools | None = None
) -> Standings:
    """Compute the `Standings` without building the whole table of `state_posteriors`.

    Posteriors are the dear part. Outside the `wanted` frames they are just the priors.
    """
    scores = np.ascontiguousarray(inventory.among_rivals(log_likelihoods, states), np.float32)
    figures = np.ones((4, len(scores)), np.float32)
    posteriors = np.empty((len(scores), len(inventory.phone_prior)), np.float32)
    posteriors[:] = inventory.phone_prior
    wanted = np.ones(len(scores), bool) if wanted is None else wanted
    prior, joint = np.asarray(inventory.prior, np.float32), np.empty(scores.shape[1], np.float32)
    runs_of_phones, states = _phone_runs(inventory), np.array(states, np.int64)
    _compare(scores, scores.max(axis=1), states, figures)
    _into_phones(scores, wanted, prior, runs_of_phones, joint, figures, posteriors)
    return Standings(figures[0], figures[1], figures[2], figures[3], posteriors)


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
    wanted: Bools,
    prior: Floats,
    runs: Ints,
    joint: Floats,
    figures: Floats,
    posteriors: Floats,
) -> None:
    for frame in range(len(scores)):
        if not wanted[frame]:
            continue
        row, best, total = scores[frame], figures[0, frame] - figures[1, frame], np.float32(0)
        for state in range(len(row)):
            joint[state] = _relative_likelihood(row[state] - best) * prior[state]
            total += joint[state]
        for phone in range(posteriors.shape[1]):
            posteriors[frame, phone] = 0
        for run in range(len(runs)):
            part = np.float32(0)
            for state in range(np.uint64(runs[run, 0]), np.uint64(runs[run, 1])):
                part += joint[state]
            posteriors[frame, runs[run, 2]] += part / total
        figures[3, frame] = _relative_likelihood(figures[1, frame]) / total
