"""MLLT: the rotation of features that suits diagonal covariances best (Gales 1999).

Each state is taken as one Gaussian of full covariance, so one pass over the data is enough.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from asr.acoustic.gmm_hmm import AcousticModel
from asr.acoustic.tying import PAUSES
from asr.runtime.arrays import Floats
from asr.runtime.parallel import Executor
from asr.training.data.batches import Batch, sum_over
from asr.training.gmm.alignment import aligned_states

_PRIOR_FRAMES = 20.0


def estimate_mllt(model: AcousticModel, batches: Sequence[Batch], executor: Executor) -> Floats:
    """The (dimensions, dimensions) matrix A for aligned batches; new features are A x."""
    (moments,) = sum_over(executor, partial(_gather, model), batches)
    moments = moments[moments[:, -1, -1] > 0]
    counts, sums = moments[:, -1, -1], moments[:, -1, :-1]
    scatter = moments[:, :-1, :-1] - sums[:, :, None] * sums[:, None, :] / counts[:, None, None]
    pooled = scatter.sum(axis=0) / counts.sum() + 1e-6 * np.eye(sums.shape[1])
    covariances = (scatter + _PRIOR_FRAMES * pooled) / (counts + _PRIOR_FRAMES)[:, None, None]
    return diagonalise(counts, covariances).astype(np.float32)


def diagonalise(counts: Floats, covariances: Floats, *, iterations: int = 30) -> Floats:
    """Maximise the sum over states of count * (log |A| - log |diag(A covariance A')| / 2)."""
    size = covariances.shape[1]
    transform = np.eye(size)
    flat = covariances.reshape(len(counts), -1)
    for _ in range(iterations):
        variances = (transform[:, :, None] * transform[:, None, :]).reshape(size, -1) @ flat.T
        g = (counts / counts.sum() / variances @ flat).reshape(size, size, size)
        for row in range(size):
            cofactors = np.linalg.solve(transform, np.eye(size)[row])
            direction = np.linalg.solve(g[row], cofactors)
            transform[row] = direction / np.sqrt(direction @ cofactors)
    return transform


def _gather(model: AcousticModel, batches: list[Batch]) -> list[Floats]:
    """Each state's sum of the outer products of [x, 1]."""
    labels = np.concatenate([aligned_states(batch)[:: model.stride] for batch in batches])
    features = np.concatenate([batch.features(model, stride=model.stride) for batch in batches])
    extended = np.column_stack([features, np.ones(len(features), np.float32)])
    moments = np.zeros((model.mixtures.states, extended.shape[1], extended.shape[1]))
    for state in np.unique(labels[labels >= PAUSES]):
        frames = extended[labels == state]
        moments[state] = frames.T @ frames
    return [moments * model.stride]
