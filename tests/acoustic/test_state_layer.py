import numpy as np

from asr.acoustic.state_layer import StateLayer
from asr.acoustic.tying import FILLER


def test_the_scores_are_a_weighted_sum_whose_best_is_the_gaussians_best():
    rng = np.random.default_rng(0)
    matrix, bias, features, scores = (
        rng.normal(0, 3, shape).astype(np.float32) for shape in ((4, 37), 37, (9, 4), (9, 37))
    )
    expected = 0.25 * scores + 2 * (features @ matrix + bias)
    expected += (scores.max(axis=1) - expected.max(axis=1))[:, None]
    expected[:, FILLER] = np.maximum(expected[:, FILLER], scores[:, FILLER])
    StateLayer(matrix, bias, 0.25, 2.0).combine(scores, features, private=0)
    np.testing.assert_allclose(scores, expected, atol=0.02)


def test_the_outputs_are_affine_in_the_features():
    layer = StateLayer(np.eye(3, dtype=np.float32), np.float32([0, 0, 1]), 0.5, 2.0)
    assert layer.outputs(np.float32([[4, 1, 0], [0, 2, 2]])).tolist() == [[4, 1, 1], [0, 2, 3]]


def test_a_gap_is_the_way_to_the_best_output_that_is_not_private():
    layer = StateLayer(np.eye(3, dtype=np.float32), np.float32([0, 0, 9]), 0.5, 2.0)
    features, states = np.float32([[4, 1, 0], [5, 1, 0], [6, 1, 0]]), np.array([0, 1, 1])
    for private, gaps in enumerate([[-5, -8, -8], [0, -4, -5]]):
        best = layer.combine(np.zeros((3, 3), np.float32), features, private=private)
        assert layer.gaps(features, states, best).tolist() == gaps
