"""Boosted maximum mutual information (Povey and others 2008).

Maximum likelihood makes each transcript likely; MMI makes it likelier than its rivals. With a
small vocabulary no lattices are needed: forward-backward runs over the whole rival graph.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from asr.acoustic.gmm_hmm import AcousticModel
from asr.frontend.transforms import gathered
from asr.hmm.estimation import Moments, accumulate, empty_statistics, sparse_occupancy
from asr.hmm.forward_backward import as_probabilities, forward_backward
from asr.hmm.graph import StateGraph, with_self_loops
from asr.hmm.mixtures import Mixtures
from asr.runtime.arrays import Floats
from asr.runtime.parallel import Executor
from asr.training.data.batches import Batch, sum_over
from asr.training.gmm.baum_welch import transcript_posteriors
from asr.training.options import TrainingOptions

_DAMPING = 2.0  # the paper's E


def mmi_step(
    model: AcousticModel,
    batches: Sequence[Batch],
    executor: Executor,
    *,
    rivals: StateGraph,
    options: TrainingOptions,
) -> tuple[AcousticModel, float]:
    """A more discriminating model, and the objective a frame of the one given."""
    graph = as_probabilities(with_self_loops(rivals, model.stay), scale=options.mmi_scale)
    job = partial(_gather, model, graph, options)
    numerator, denominator, (objective, frames) = sum_over(executor, job, batches)
    mixtures = extended_baum_welch(
        model.mixtures, numerator, denominator, smoothing=options.mmi_smoothing
    )
    return replace(model, mixtures=mixtures), float(objective / max(frames, 1.0))


def extended_baum_welch(
    mixtures: Mixtures, numerator: Floats, denominator: Floats, *, smoothing: float
) -> Mixtures:
    """Move each Gaussian towards its own frames and away from those it wrongly claimed.

    D imagined frames from the present Gaussian damp the step. `smoothing` is the least of them
    (I-smoothing to the previous model), and D doubles until the variances stay well positive.
    """
    count, sums, squares = Moments.of(numerator - denominator)
    old_means, old_variances = mixtures.means, mixtures.variances
    damping = _DAMPING * Moments.of(denominator).counts + max(smoothing, 1.0)
    while True:
        d, total = damping[:, None], (count + damping)[:, None]
        means = (sums + d * old_means) / total
        variances = (squares + d * (old_variances + old_means**2)) / total - means**2
        unsafe = (variances < 0.5 * old_variances).any(axis=1)
        if not unsafe.any():
            return Mixtures(mixtures.first, mixtures.weights, means, variances)
        damping[unsafe] *= 2


def _gather(
    model: AcousticModel, rivals: StateGraph, options: TrainingOptions, batches: list[Batch]
) -> list[Floats]:
    mixtures, phone, scale = model.mixtures, model.tying.state_phone, options.mmi_scale
    numerator, denominator = empty_statistics(mixtures), empty_statistics(mixtures)
    every_state, totals = np.arange(mixtures.states), np.zeros(2)
    for batch in batches:
        features, scores = batch.scores(model, None)
        own_scores = np.take(scores, batch.states, axis=1)
        truth = transcript_posteriors(model, batch, own_scores, scale=scale)
        # Boosting: a rival is handicapped wherever it has the right phone, so wrong ones stand out.
        same_phone = (phone[batch.states, None] == phone).astype(np.float32)
        scores -= truth.occupancy @ (same_phone * (options.mmi_boost / scale))
        competing = forward_backward(rivals, scores, scale=scale, bounds=batch.bounds)
        # What the two sides agree on cancels, frame by frame.
        excess = competing.occupancy
        excess[:, batch.states] -= truth.occupancy
        for index, span in enumerate(batch.spans()):
            right, rival = truth.log_likelihood[index], competing.log_likelihood[index]
            if np.isfinite(right) and np.isfinite(rival):
                totals += right - rival, span.stop - span.start
            else:
                excess[span] = 0
        excess = gathered(excess, model.stride)
        accumulate(mixtures, features, sparse_occupancy(excess, every_state), denominator)
        accumulate(mixtures, features, sparse_occupancy(-excess, every_state), numerator)
    return [numerator, denominator, totals]
