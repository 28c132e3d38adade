"""Linear discriminant analysis: the directions of spliced frames that best separate the states."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import scipy.linalg

from asr.acoustic.tying import PAUSES
from asr.frontend.transforms import splice
from asr.hmm.estimation import sums_by
from asr.runtime.arrays import Floats
from asr.runtime.parallel import Executor
from asr.training.data.batches import Batch, sum_over
from asr.training.gmm.alignment import aligned_states


def estimate_lda(
    batches: Sequence[Batch],
    executor: Executor,
    *,
    states: int,
    context: int,
    dimensions: int,
    stride: int = 1,
) -> Floats:
    """The (spliced vectors, dimensions) projection for aligned batches. Pauses are left out."""
    counts, sums, scatter = sum_over(executor, partial(_gather, states, context, stride), batches)
    return discriminant_directions(counts, sums, scatter)[:, :dimensions].astype(np.float32)


def discriminant_directions(counts: Floats, sums: Floats, scatter: Floats) -> Floats:
    """Columns with unit variance within the classes, by falling variance between them.

    Takes (classes,) counts, (classes, size) sums and the (size, size) sum of outer products.
    """
    total = counts.sum()
    mean = sums.sum(axis=0) / total
    of_class_means = (sums.T / np.maximum(counts, 1)) @ sums / total
    between = of_class_means - np.outer(mean, mean)
    within = scatter / total - of_class_means
    within += np.diag(1e-4 * np.diag(within) + 1e-9)
    _, directions = scipy.linalg.eigh(between, within)
    return np.asarray(directions[:, ::-1])


def _gather(states: int, context: int, stride: int, batches: list[Batch]) -> list[Floats]:
    labels = np.concatenate([aligned_states(batch)[::stride] for batch in batches])
    parts = [splice(batch.vectors, context, batch.bounds, frames=stride) for batch in batches]
    spliced = np.concatenate(parts)
    spliced, labels = spliced[labels >= PAUSES], labels[labels >= PAUSES]
    counts = np.bincount(labels, minlength=states).astype(float)
    return [counts, sums_by(labels, spliced, states), spliced.T @ spliced]
