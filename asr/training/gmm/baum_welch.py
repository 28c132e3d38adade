"""Embedded Baum-Welch: forward-backward through each transcript's graph, then re-estimation."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from asr.acoustic.gmm_hmm import AcousticModel
from asr.acoustic.tying import PAUSES
from asr.frontend.transforms import gathered
from asr.hmm.estimation import Moments, accumulate, empty_statistics, sparse_occupancy, update
from asr.hmm.forward_backward import Posteriors, as_probabilities, forward_backward
from asr.hmm.graph import with_self_loops
from asr.runtime.arrays import Floats
from asr.runtime.parallel import Executor
from asr.training.data.batches import Batch, sum_over

_STAY_RANGE = (0.05, 0.98)


class Expectations(NamedTuple):
    """The E step's sums: mixture statistics, (states,) self-transitions, and log likelihood."""

    statistics: Floats
    stays: Floats
    log_likelihood: Floats


def baum_welch_step(
    model: AcousticModel, batches: Sequence[Batch], executor: Executor, *, variance_floor: float
) -> tuple[AcousticModel, float]:
    """A better model, and the log likelihood a frame of the one given."""
    sums = expectations(model, batches, executor)
    # A floor above the present variances would rule out the present model, and with it EM's
    # promise that the likelihood cannot fall.
    floor = lowest_variances(model, sums.statistics, share=variance_floor)
    better = maximise(model, sums.statistics, np.minimum(floor, model.mixtures.variances))
    stay = np.where(better.frames > 1, sums.stays / np.maximum(better.frames, 1), model.stay)
    per_frame = float(sums.log_likelihood) / max(float(better.frames.sum()), 1.0)
    return replace(better, stay=np.clip(stay, *_STAY_RANGE)), per_frame


def expectations(
    model: AcousticModel, batches: Sequence[Batch], executor: Executor
) -> Expectations:
    return Expectations(*sum_over(executor, partial(_expect, model), batches))


def lowest_variances(model: AcousticModel, statistics: Floats, *, share: float) -> Floats:
    """(dimensions,) a share of the typical variance within a speech state.

    The share is high on purpose: sharp Gaussians learn the training voices, and fail on new ones.
    """
    by_state = np.add.reduceat(statistics, model.mixtures.first[:-1])
    counts, sums, squares = Moments.of(by_state[PAUSES:])
    scatter = squares - sums**2 / np.maximum(counts, 1e-3)[:, None]
    return np.asarray(np.maximum(share * scatter.sum(axis=0) / max(float(counts.sum()), 1.0), 1e-4))


def maximise(model: AcousticModel, statistics: Floats, floor: Floats) -> AcousticModel:
    """The M step for the mixtures, with no variance below `floor`."""
    frames = np.add.reduceat(Moments.of(statistics).counts, model.mixtures.first[:-1])
    mixtures = update(model.mixtures, statistics, variance_floor=floor)
    return replace(model, mixtures=mixtures, frames=frames)


def transcript_posteriors(
    model: AcousticModel, batch: Batch, scores: Floats, *, scale: float = 1.0
) -> Posteriors:
    """Forward-backward through a batch's graph, on the scores of `batch.states`."""
    graph = as_probabilities(with_self_loops(batch.graph, model.stay[batch.states]), scale=scale)
    return forward_backward(graph, scores, scale=scale, bounds=batch.bounds)


def _expect(model: AcousticModel, batches: list[Batch]) -> Expectations:
    statistics, stays = empty_statistics(model.mixtures), np.zeros(model.mixtures.states)
    log_likelihood = np.zeros(())
    for batch in batches:
        features, scores = batch.scores(model, batch.states)
        found = transcript_posteriors(model, batch, scores)
        occupancy = sparse_occupancy(gathered(found.occupancy, model.stride), batch.states)
        accumulate(model.mixtures, features, occupancy, statistics)
        stays[batch.states] += found.stays
        log_likelihood += found.log_likelihood[np.isfinite(found.log_likelihood)].sum()
    return Expectations(statistics, stays, log_likelihood)
