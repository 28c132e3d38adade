from collections import defaultdict

import numpy as np
import pytest
from numpy.testing import assert_allclose

from confidence.chen import KINDS, WordGraph
from confidence.evidence import WordArcs
from tests import naive


def graph_of(*arcs):
    """Arcs are (word, start, end, posterior)."""
    return WordGraph(WordArcs(*(np.array(column) for column in zip(*arcs, strict=True))))


def measures(graph, word, start, end):
    query = np.array([word]), np.array([[start, end]])
    return {kind: graph.confidence(kind, *query)[0] for kind in KINDS}


def test_the_four_posteriors_by_hand():
    graph = graph_of(
        *[(0, 0, 9, 0.4), (2, 0, 9, 0.1)],
        *[(0, 0, 3, 0.3), (1, 3, 9, 0.3)],
        *[(1, 0, 4, 0.2), (0, 4, 9, 0.2)],
    )
    expected = {"normal": 0.4, "sec": 0.9, "med": 0.6, "max": 0.7}
    assert measures(graph, 0, 0, 9) == pytest.approx(expected, abs=1e-12)
    assert measures(graph, 5, 0, 9) == dict.fromkeys(KINDS, 0)


def test_c_sec_exceeds_one_when_a_rival_path_says_the_word_twice():
    graph = graph_of((0, 0, 9, 0.6), (0, 0, 4, 0.4), (0, 4, 9, 0.4))
    assert measures(graph, 0, 0, 9)["sec"] == pytest.approx(1.4, abs=1e-12)


def test_a_middle_between_two_frames_needs_an_arc_over_both():
    graph = graph_of((0, 0, 4, 0.5), (0, 0, 2, 0.3), (0, 2, 4, 0.15), (0, 1, 3, 0.05))
    assert measures(graph, 0, 0, 4)["med"] == pytest.approx(0.55, abs=1e-12)


@pytest.mark.parametrize("kind", KINDS)
def test_entropy_is_zero_for_a_lone_word_and_one_for_equal_rivals(kind):
    graph = graph_of((0, 0, 2, 1.0), (1, 2, 4, 0.5), (2, 2, 4, 0.5))
    assert_allclose(graph.frame_entropy(kind)[:4], [0, 0, 1, 1], atol=1e-12)
    weighted = graph.entropy_weighted(kind, np.array([0, 1]), np.array([[0, 2], [2, 4]]))
    assert_allclose(weighted, [1, 0], atol=1e-12)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_the_eight_measures_against_their_equations(kind, seed):
    rng, arcs, hypotheses = np.random.default_rng(seed), [], defaultdict(float)
    for posterior in rng.dirichlet(np.ones(7)):
        cuts = [0, *sorted(rng.integers(0, 13, size=3)), 12]  # some arcs have no length
        for word, start, end in zip(rng.choice([-1, 0, 3, 8], 4), cuts, cuts[1:], strict=False):
            arcs.append((word, start, end, posterior))
            if end > start:
                hypotheses[word, start, end - 1] += posterior
    graph, queries = graph_of(*arcs), [*hypotheses, (3, 2, 9), (5, 0, 3)]
    words, spans = np.array(queries)[:, 0], np.array(queries)[:, 1:] + [0, 1]
    plain = np.array([naive.chen_confidence(kind, hypotheses, *query) for query in queries])
    entropy = [naive.chen_entropy(kind, hypotheses, frame) for frame in range(12)]
    weighted = plain * [1 - np.mean(entropy[start:end]) for start, end in spans]
    assert_allclose(graph.confidence(kind, words, spans), plain, atol=1e-9)
    assert_allclose(graph.entropy_weighted(kind, words, spans), weighted, atol=1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_a_graph_of_no_frames_and_no_words(kind):
    nothing = np.zeros(0, int), np.zeros((0, 2), int)
    assert graph_of((-1, 0, 0, 1.0)).entropy_weighted(kind, *nothing).shape == (0,)
