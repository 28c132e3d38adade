from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import softmax

from asr.language.automaton import word_loop
from asr.search.decoder import search
from asr.search.lattices.lattice import (
    arc_posteriors,
    arc_scores,
    best_arcs,
    concatenate,
    prune,
    word_arcs,
)
from asr.search.lattices.slf import read_slf, to_slf
from asr.search.lattices.word_graph import build_lattice
from tests import naive


def lattice_of(graph, scores):
    return build_lattice(graph, search(graph, scores).trellis, frame_seconds=0.01)


def timed_words(lattice, arcs):
    frames = np.rint(lattice.node_seconds * 100).astype(int)
    spoken = [arc for arc in arcs if lattice.word[arc] >= 0]
    return tuple(
        (lattice.word[a], frames[lattice.source[a]], frames[lattice.target[a]]) for a in spoken
    )


@pytest.fixture
def lattice(case):
    return lattice_of(case.graph, case.scores)


def test_every_lattice_path_is_a_real_path_with_its_own_scores(case, lattice):
    real = defaultdict(list)
    for reading in case.readings:
        real[reading.timed].append((reading.score, reading.language))
    paths = naive.lattice_paths(lattice)
    assert len(paths) > 1
    for arcs, score in paths.items():
        errors = np.subtract(
            real[timed_words(lattice, arcs)], [score, lattice.language[[*arcs]].sum()]
        )
        assert np.abs(errors).max(axis=1).min() < 1e-3


def test_arcs_lead_forward_and_none_is_a_dead_end(lattice):
    assert (np.diff(lattice.source) >= 0).all()
    assert (lattice.source < lattice.target).all()
    assert set().union(*naive.lattice_paths(lattice)) == set(range(len(lattice.source)))


def test_the_best_lattice_path_is_the_decoders(case, lattice):
    arcs = best_arcs(lattice)
    assert timed_words(lattice, arcs) == case.readings[0].timed
    assert arc_scores(lattice)[arcs].sum() == pytest.approx(case.readings[0].score, abs=1e-3)


def test_every_last_word_within_the_beam_is_there(case, lattice):
    """Earlier words may be lost to a better start of the next, but a last word cannot."""
    floor = case.readings[0].score - case.graph.weights.lattice_beam
    expected = {each.sentence[-1:] for each in case.readings if each.score > floor}
    paths = [arcs for arcs, score in naive.lattice_paths(lattice).items() if score > floor]
    assert {tuple(w for w, *_ in timed_words(lattice, arcs)[-1:]) for arcs in paths} == expected


@pytest.mark.parametrize("scale", [None, 1.0, 0.05])
def test_posteriors_are_sums_over_lattice_paths(lattice, scale):
    paths, expected = naive.lattice_paths(lattice), np.zeros(len(lattice.source))
    shares = softmax(np.array([*paths.values()]) * (scale or 1 / lattice.language_weight))
    for arcs, share in zip(paths, shares, strict=True):
        expected[[*arcs]] += share
    assert_allclose(arc_posteriors(lattice, scale=scale), expected, atol=1e-9)


@pytest.mark.parametrize("beam", [0.0, 3.0, 7.0])
def test_pruning_keeps_just_the_arcs_of_good_paths(case, lattice, beam):
    paths = naive.lattice_paths(lattice)
    floor = max(paths.values()) - beam - 1e-9
    good = {arcs: score for arcs, score in paths.items() if score >= floor}
    pruned = prune(lattice, beam=beam)
    assert_array_equal(pruned.acoustic, lattice.acoustic[sorted(set().union(*good))])
    kept = [score for score in naive.lattice_paths(pruned).values() if score >= floor]
    assert sorted(kept) == pytest.approx(sorted(good.values()), abs=1e-9)
    if beam:  # building with that beam comes to the same
        graph = replace(case.graph, weights=replace(case.graph.weights, lattice_beam=beam))
        assert_allclose(lattice_of(graph, case.scores).acoustic, pruned.acoustic, atol=1e-4)


def test_concatenated_lattices_keep_their_posteriors(lattice):
    later = lattice._replace(node_seconds=lattice.node_seconds + 1)
    joined, alone = concatenate([lattice, later]), arc_posteriors(lattice)
    assert_allclose(arc_posteriors(joined), [*alone, 1, *alone], atol=1e-9)
    expected = timed_words(lattice, best_arcs(lattice)) + timed_words(later, best_arcs(later))
    assert timed_words(joined, best_arcs(joined)) == expected


def test_a_lattice_survives_its_file(lattice, tmp_path):
    def summary(graph):
        return sorted(
            (
                round(score, 6),
                [(graph.words[word], *span) for word, *span in timed_words(graph, arcs)],
            )
            for arcs, score in naive.lattice_paths(graph).items()
        )

    path = tmp_path / "a.slf"
    path.write_text(to_slf(lattice), encoding="utf-8")
    assert summary(read_slf(path)) == summary(lattice)


def test_building_a_lattice_leaves_the_trellis_alone(case):
    trellis = search(case.graph, case.scores).trellis
    before = [array.tobytes() for array in trellis]
    build_lattice(case.graph, trellis, frame_seconds=0.01)
    assert [array.tobytes() for array in trellis] == before


@pytest.mark.parametrize("beam", [8.0, 1e4])
def test_a_large_lattice_has_posteriors_that_sum_to_one_in_each_frame(graph_of, weights, beam):
    weights = replace(weights, beam=beam, lattice_beam=60.0)
    graph = graph_of(word_loop(["a", "b", "c"], [-1.0, -1.2, -1.4]), weights)
    scores = np.random.default_rng(0).normal(-30, 2, (900, 11)).astype(np.float32)
    lattice = lattice_of(graph, scores)
    arcs, frames = word_arcs(lattice, frame_seconds=0.01), np.arange(900)[:, None]
    assert_allclose(((arcs.start <= frames) & (frames < arcs.end)) @ arcs.posterior, 1, atol=1e-6)
    best = arc_scores(lattice)[best_arcs(lattice)].sum()
    assert best == pytest.approx(search(graph, scores).path.score, abs=1e-2)


def test_homophones_share_the_posterior_by_their_language_probabilities(graph_of, planted):
    graph = graph_of(word_loop(["a", "eh"], np.log([0.75, 0.25])))
    arcs = word_arcs(lattice_of(graph, planted("_ a _", margin=30)), frame_seconds=0.01)
    totals = [arcs.posterior[arcs.word == word].sum() for word in (0, 1)]
    assert totals == pytest.approx([0.75, 0.25], abs=1e-4)


def test_no_frames_give_a_lattice_of_one_empty_path(graph_of):
    lattice = lattice_of(graph_of(word_loop(["a"], [-1.0])), np.zeros((0, 11), np.float32))
    assert [timed_words(lattice, arcs) for arcs in naive.lattice_paths(lattice)] == [()]
