import numpy as np
import pytest
from numpy.testing import assert_allclose

from asr.hmm.graph import build_graph, with_self_loops
from asr.hmm.viterbi import best_path, fill_trellis, plain_trellis
from tests import naive


def true_scores(trellis):
    return trellis.relative + trellis.offset[:, None]


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("frames", [0, 1, 5])
def test_the_best_path_is_the_best_of_every_path(frames, dtype):
    rng = np.random.default_rng(frames)
    outcomes = set()
    for _ in range(60):
        hmm = naive.random_hmm(rng, nulls=3, emitting=4, columns=3, jumps=8)
        scores = rng.normal(-40, 3, (frames, 3)).astype(dtype)
        graph, _ = build_graph(*hmm, dtype=dtype)
        found, paths = best_path(graph, fill_trellis(graph, scores)), naive.every_path(*hmm, scores)
        outcomes.add(bool(paths))
        if not paths:
            assert found is None
            continue
        assert found.score == pytest.approx(max(paths).score, abs=1e-4)
        # States that share an output can tie.
        winners = {(p.states, p.entered) for p in paths if p.score > max(paths).score - 1e-4}
        assert (tuple(found.states), tuple(found.entered)) in winners
    assert True in outcomes


def test_a_chain_longer_than_the_recording_has_no_path():
    graph, _ = build_graph(1, [0, 0, 0], [(0, 1, 0), (1, 2, 0), (2, 3, 0)], {3: 0.0})
    for frames, fits in [(2, False), (3, True), (4, False), (9, False)]:
        trellis = fill_trellis(graph, np.zeros((frames, 1), np.float32))
        assert (best_path(graph, trellis) is not None) == fits
        assert not np.isnan(true_scores(trellis)).any()


@pytest.fixture(params=[(3, 253), (3, 500), (130, 300)], ids=str)
def large(request):
    """Several blocks of states; the sizes put the last null and the last state at block edges."""
    rng = np.random.default_rng(1)
    nulls, emitting = request.param
    hmm = naive.random_hmm(rng, nulls=nulls, emitting=emitting, columns=40, jumps=250)
    return hmm, rng.normal(-50, 4, (60, 40)).astype(np.float32)


def test_every_cell_of_a_large_trellis(large):
    hmm, scores = large
    trellis = fill_trellis(build_graph(*hmm)[0], scores)
    assert_allclose(true_scores(trellis), naive.dense_viterbi(*hmm[:3], scores), atol=1e-2)


def test_the_plain_recursion_gives_the_same_trellis(large):
    graph, scores = build_graph(*large[0])[0], large[1][:12]
    assert_allclose(
        true_scores(fill_trellis(graph, scores)), plain_trellis(graph, scores), atol=1e-2
    )


@pytest.mark.parametrize("beam", [5.0, 15.0, 40.0])
def test_a_beam_drops_just_the_paths_behind_it(large, beam):
    # The kernel rounds each frame's best score, so whole numbers make the comparison exact.
    (nulls, outputs, transitions, finals), scores = large
    hmm = nulls, outputs, [(i, j, np.rint(weight)) for i, j, weight in transitions], finals
    scores = np.rint(scores)
    found = true_scores(fill_trellis(build_graph(*hmm)[0], scores, beam=beam))
    assert_allclose(found, naive.dense_viterbi(*hmm[:3], scores, beam=beam), atol=1e-3)
    assert np.isfinite(found).sum() < np.isfinite(naive.dense_viterbi(*hmm[:3], scores)).sum()


def test_a_lone_path_wakes_each_block_that_it_walks_into():
    states = 400
    transitions = [(j, j + 1, 0.0) for j in range(states)] + [(j + 1, j + 1, 0.0) for j in range(9)]
    graph, _ = build_graph(1, range(states), transitions, {states: 0.0})
    scores = np.where(np.eye(states), -1.5, -100).astype(np.float32)
    found = best_path(graph, fill_trellis(graph, scores, beam=5.0))
    assert found.states.tolist() == list(range(1, states + 1))
    assert found.score == pytest.approx(-1.5 * states, abs=1e-3)


def test_single_precision_does_not_drift_over_a_long_recording():
    scores = np.random.default_rng(0).normal(-80, 5, (50_000, 1)).astype(np.float32)
    graph, _ = build_graph(1, [0], [(0, 1, 0.0), (1, 1, -0.25)], {1: 0.0})
    expected = scores.sum(dtype=np.float64) - 0.25 * (len(scores) - 1)
    assert best_path(graph, fill_trellis(graph, scores)).score == pytest.approx(expected, abs=0.02)


def test_self_loops_take_their_share_from_every_way_out():
    half = np.log(0.5)
    transitions = [(0, 2, 0.0), (2, 3, half), (2, 1, half), (3, 1, 0.0)]
    graph = with_self_loops(build_graph(2, [1, 0], transitions, {1: 0.0})[0], np.array([0.9, 0.6]))
    found = {(i, j): np.exp(w) for i, j, w in naive.unpacked(graph)[2] if w > -np.inf}
    expected = {(0, 2): 1, (2, 2): 0.6, (2, 3): 0.2, (2, 1): 0.2, (3, 3): 0.9, (3, 1): 0.1}
    assert found == pytest.approx(expected, abs=1e-6)
