"""One step downhill for one array of weights: Muon for hidden matrices, and Adam for the rest.

Muon (Jordan and others 2024) gives every direction of a matrix's gradient the same length, so
that rare sounds are learnt as fast as common ones.
"""

import numpy as np

from asr.runtime.arrays import Floats
from asr.runtime.quantised import Matrix

_MOMENTUM = 0.9
_SQUARE_MOMENTUM = 0.99
_DECAY = 0.05
_NEWTON_SCHULZ = (3.4445, -4.775, 2.0315)
_ROUNDS = 4


def adam_step(weights: Floats, gradient: Floats, moments: Floats, rate: float) -> None:
    """`moments` holds the running mean and mean square of the gradient. The rate must start low."""
    mean, square = moments
    mean += (1 - _MOMENTUM) * (gradient - mean)
    square += (1 - _SQUARE_MOMENTUM) * (gradient * gradient + 1e-20 - square)
    weights -= rate * mean / (np.sqrt(square) + 1e-8)


def muon_step(weights: Floats, gradient: Floats, moments: Floats, rate: float) -> None:
    """Scaled to move the weights about as far as Adam does at the same rate."""
    mean = moments[0]
    mean += (1 - _MOMENTUM) * (gradient - mean)
    direction = orthogonalised(mean + (1 - _MOMENTUM) * (gradient - mean))
    weights *= 1 - rate * _DECAY
    weights -= rate * 0.2 * max(weights.shape) ** 0.5 * direction


def orthogonalised(matrix: Floats) -> Floats:
    """The matrix with its singular values all brought near one, by products alone."""
    if matrix.shape[0] > matrix.shape[1]:
        return orthogonalised(matrix.T).T
    a, b, c = _NEWTON_SCHULZ
    gram = matrix @ matrix.T
    scale = float(np.linalg.norm(gram)) + 1e-20  # at least the largest singular value, squared
    matrix, gram = matrix / scale**0.5, gram / scale
    for done in range(_ROUNDS):
        gram = matrix @ matrix.T if done else gram
        polynomial = b * gram + c * (gram @ gram.T)
        polynomial[np.diag_indices(len(gram))] += a
        matrix = Matrix(matrix).applied_to(polynomial)
    return np.asarray(matrix)
