import numpy as np
from numpy.testing import assert_allclose

from asr.training.gmm.lda import discriminant_directions
from asr.training.gmm.mllt import diagonalise


def test_lda_finds_fishers_direction_and_whitens_the_classes():
    rng = np.random.default_rng(0)
    mixing, gap = rng.normal(size=(4, 4)), rng.normal(size=4)
    classes = [rng.normal(size=(500, 4)) @ mixing + offset for offset in (0 * gap, gap)]
    frames = np.vstack(classes)
    sums = np.array([each.sum(axis=0) for each in classes])
    directions = discriminant_directions(np.array([500.0, 500.0]), sums, frames.T @ frames)
    within = sum(np.cov(each.T, bias=True) for each in classes) / 2
    fisher = np.linalg.solve(within, sums[1] - sums[0])
    cosine = fisher @ directions[:, 0] / np.linalg.norm(fisher) / np.linalg.norm(directions[:, 0])
    assert_allclose(abs(cosine), 1, atol=1e-3)
    assert_allclose(directions.T @ within @ directions, np.eye(4), atol=0.05)


def rotated_covariances():
    rng = np.random.default_rng(1)
    mixing = np.eye(5) + 0.4 * rng.normal(size=(5, 5))
    covariances = [mixing @ np.diag(rng.uniform(0.2, 5, 5)) @ mixing.T for _ in range(12)]
    return rng.uniform(50, 500, 12), np.array(covariances)


def test_the_mllt_objective_rises_with_every_iteration():
    counts, covariances = rotated_covariances()

    def objective(a):
        variances = np.diagonal(a @ covariances @ a.T, axis1=1, axis2=2)
        return counts @ (np.linalg.slogdet(a)[1] - np.log(variances).sum(axis=1) / 2)

    values = [objective(diagonalise(counts, covariances, iterations=n)) for n in range(6)]
    assert (np.diff(values) > 0).all()


def test_mllt_undoes_a_rotation_that_all_states_share():
    counts, covariances = rotated_covariances()
    a = diagonalise(counts, covariances, iterations=200)
    for covariance in a @ covariances @ a.T:
        assert_allclose(covariance, np.diag(np.diag(covariance)), atol=1e-3)
