import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import logsumexp

from asr.hmm.forward_backward import as_probabilities, forward_backward
from asr.hmm.graph import build_graph
from tests import naive


def by_enumeration(hmm, scores, scale=1.0):
    nulls, outputs, *_ = hmm
    paths = naive.every_path(*hmm, scores)
    total = logsumexp([scale * path.score for path in paths]) if paths else -np.inf
    occupancy, stays = np.zeros(scores.shape), np.zeros(scores.shape[1])
    for path in paths:
        share = np.exp(scale * path.score - total)
        for frame, (state, entered) in enumerate(zip(path.states, path.entered, strict=True)):
            occupancy[frame, outputs[state - nulls]] += share
            stays[outputs[state - nulls]] += share * (not entered)
    return total, occupancy, stays


@pytest.mark.parametrize(("frames", "scale"), [(0, 1.0), (1, 1.0), (5, 1.0), (5, 0.2)])
def test_posteriors_are_sums_over_every_path(frames, scale):
    rng = np.random.default_rng(frames)
    for _ in range(40):
        hmm = naive.random_hmm(rng, nulls=3, emitting=4, columns=3, jumps=8)
        scores = rng.normal(-40, 3, (frames, 3)).astype(np.float32)
        graph = as_probabilities(build_graph(*hmm)[0], scale=scale)
        found = forward_backward(graph, scores, scale=scale)
        total, occupancy, stays = by_enumeration(hmm, scores, scale)
        assert_allclose(found.log_likelihood, [total], atol=1e-5)
        assert_allclose(found.occupancy, occupancy, atol=1e-5)
        assert_allclose(found.stays, stays, atol=1e-5)


def test_recordings_that_share_a_graph_do_not_affect_each_other():
    transitions = [(0, 1, 0), (1, 1, -1), (1, 2, -0.5), (2, 2, -0.3), (2, 3, -2), (3, 3, -1)]
    hmm = 1, [0, 1, 0], transitions, {3: -0.7}
    bounds = np.cumsum([0, 6, 2, 0, 3, 7])  # the second and third are too short for the chain
    scores = np.random.default_rng(0).normal(-9, 2, (bounds[-1], 2)).astype(np.float32)
    found = forward_backward(as_probabilities(build_graph(*hmm)[0]), scores, bounds=bounds)
    alone = [by_enumeration(hmm, part) for part in np.split(scores, bounds[1:-1])]
    totals, occupancies, stays = zip(*alone, strict=True)
    assert np.isfinite(totals).tolist() == [True, False, False, True, True]
    assert_allclose(found.log_likelihood, totals, atol=1e-5)
    assert_allclose(found.occupancy, np.concatenate(occupancies), atol=1e-5)
    assert_allclose(found.stays, sum(stays), atol=1e-5)


def test_a_path_that_was_far_behind_can_still_win():
    transitions = [(0, 1, 0), (0, 2, 0), (1, 1, 0), (2, 2, 0)]
    hmm = 1, [0, 1], transitions, {1: 0.0, 2: 0.0}
    scores = np.array([[0, -250], [0, -250], [-300, 0], [-201, 0]], np.float32)
    found = forward_backward(as_probabilities(build_graph(*hmm)[0]), scores)
    total, occupancy, _ = by_enumeration(hmm, scores)
    assert_allclose(found.log_likelihood, [total], atol=1e-5)
    assert_allclose(found.occupancy, occupancy, atol=1e-5)


def test_a_long_recording_does_not_underflow():
    # With equal transitions the frames are independent, which gives a closed form.
    transitions = [(i, j, np.log(0.5)) for i in range(3) for j in (1, 2)]
    graph, _ = build_graph(1, [0, 1], transitions, {1: 0.0, 2: 0.0})
    scores = np.random.default_rng(0).normal(-80, 10, (5000, 2)).astype(np.float32)
    found = forward_backward(as_probabilities(graph), scores)
    totals = logsumexp(scores.astype(float), axis=1, keepdims=True)
    assert_allclose(found.log_likelihood, (totals + np.log(0.5)).sum(), atol=1e-2)
    assert_allclose(found.occupancy, np.exp(scores - totals), atol=1e-5)
