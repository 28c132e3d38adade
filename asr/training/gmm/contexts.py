"""The context of every frame of an alignment, from which trees are grown and applied.

A context is a row of the left and right neighbours, the phone, and the position in it. A
neighbour is SILENCE, or a phone of the same word, or `phones` more than a phone of another word.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np

from asr.acoustic.gmm_hmm import AcousticModel
from asr.acoustic.tying import LEFT, PAUSES, RIGHT, SILENCE, Tying
from asr.hmm.estimation import sums_by
from asr.hmm.mixtures import expanded
from asr.runtime.arrays import Floats, Ints
from asr.runtime.parallel import Executor
from asr.training.data.batches import Batch, labelled, run_jobs
from asr.training.gmm.alignment import aligned_states

PHONE, POSITION = 2, 3
_BASE = 1 << 15  # more than any number in a context


def frame_contexts(tying: Tying, batch: Batch) -> Ints:
    """(frames, 4) for an aligned batch. Frames without a path are taken as silence."""
    states, phones = aligned_states(batch).clip(0), len(tying.roots)
    position, moved = tying.state_position[states], np.diff(batch.alignment, prepend=-2) != 0
    begins = moved & (position == 0)
    begins[batch.bounds[:-1]] = True
    first = np.flatnonzero(begins)  # of each phone or pause
    phone = tying.state_phone[states[first]]
    # What each phone and the one before it are to each other.
    boundary = phones * (batch.place[batch.alignment[first[1:]]] == 0)
    apart = (phone[1:] < PAUSES) | (phone[:-1] < PAUSES) | np.isin(first[1:], batch.bounds)
    left = np.append(SILENCE, np.where(apart, SILENCE, phone[:-1] + boundary))
    right = np.append(np.where(apart, SILENCE, phone[1:] + boundary), SILENCE)
    owner = np.cumsum(begins) - 1
    return np.column_stack([left[owner], right[owner], phone[owner], position])


def context_statistics(
    model: AcousticModel, batches: Sequence[Batch], executor: Executor
) -> tuple[Ints, Floats]:
    """The (contexts, 4) contexts of speech in aligned batches, and their sums of [x, x*x, 1]."""
    totals: dict[tuple[int, ...], Floats | float] = defaultdict(float)
    for contexts, sums in run_jobs(executor, partial(_gather, model), batches):
        for context, statistics in zip(contexts.tolist(), sums, strict=True):
            totals[tuple(context)] += statistics
    return np.array(list(totals)), np.array(list(totals.values()))


def retied(batches: Sequence[Batch], old: Tying, new: Tying) -> list[Batch]:
    """Batches that were aligned with the old states, labelled with the new ones."""
    result = []
    for batch in batches:
        contexts, rows = distinct(
            as_seen_by(new.across, frame_contexts(old, batch), len(old.roots))
        )
        states = [
            new.triphone(left, phone, right)[n] for left, right, phone, n in contexts.tolist()
        ]
        result.append(labelled(batch, np.where(batch.alignment < 0, -1, np.array(states)[rows])))
    return result


def as_seen_by(across: Ints | None, contexts: Ints, phones: int) -> Ints:
    """With each phone of another word replaced by its kind, as `Tying.across` has it."""
    seen = contexts.copy()
    for side in (LEFT, RIGHT):
        beyond = contexts[:, side] >= phones
        others = contexts[beyond, side] - phones
        seen[beyond, side] = SILENCE if across is None else across[side, others]
    return seen


def distinct(contexts: Ints) -> tuple[Ints, Ints]:
    """The different contexts, and which of them each row is."""
    codes = contexts @ _BASE ** np.arange(contexts.shape[1], dtype=np.int64)
    _, first, rows = np.unique(codes, return_index=True, return_inverse=True)
    return contexts[first], rows


def _gather(model: AcousticModel, batches: list[Batch]) -> tuple[Ints, Floats]:
    features = np.concatenate([batch.features(model) for batch in batches])
    contexts, rows = distinct(np.concatenate([frame_contexts(model.tying, b) for b in batches]))
    speech = contexts[:, PHONE] >= PAUSES
    return contexts[speech], sums_by(rows, expanded(features), len(contexts))[speech]
