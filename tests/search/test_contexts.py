"""Contexts across word boundaries, against chains that are spelt out for each sentence."""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest

from asr.acoustic.tying import FILLER, LEFT, PAUSES, RIGHT, SILENCE
from asr.hmm.graph import with_self_loops
from asr.language.automaton import Arc, from_arcs, one_of, sequence_of, word_loop
from asr.search.compiler import compile_automaton
from asr.search.decoder import search
from asr.search.lattices.lattice import arc_scores, best_arcs, word_arcs
from asr.search.lattices.word_graph import build_lattice
from asr.search.nbest import n_best
from asr.training.gmm.tree import grow_trees
from tests import naive

PHONES, KINDS = 6, 3
SAID = {"a": ((2,),), "be": ((3, 4),), "cab": ((5, 2, 3), (4,))}
AUTOMATA = {
    "phrases": one_of(["a be", "be be a", "cab a", "a"]),
    "loop": word_loop(list(SAID), [-1.0, -1.2, -1.4]),
    "empty arcs": from_arcs(
        [
            *[Arc(0, 1, "a", -0.4), Arc(0, 1, "cab", -0.9), Arc(1, 2, "be", -0.3)],
            *[Arc(1, 2, None, -0.8), Arc(2, 3, None, -0.1), Arc(3, 4, "cab", -0.2)],
            Arc(2, 4, "a", -1.0),
        ],
        {4: 0.0, 2: -1.5},
    ),
}


@pytest.fixture(scope="module")
def tying():
    """Trees over random sounds, so that nearly every context has states of its own."""
    neighbours = [SILENCE, *range(PAUSES, PHONES), *range(PHONES + PAUSES, 2 * PHONES)]
    contexts = np.array(list(product(neighbours, neighbours, range(PAUSES, PHONES), range(3))))
    means = np.random.default_rng(0).normal(size=(len(contexts), 1))
    sums = 100 * np.hstack([means, means**2 + 0.1, np.ones_like(means)])
    return grow_trees(contexts, sums, phones=PHONES, states=300, least_frames=1, kinds=KINDS)


def timed(automaton, tying, weights, **options):
    graph = compile_automaton(automaton, SAID, tying, weights, **options)
    hmm = with_self_loops(graph.hmm, np.full(len(tying.state_phone), 0.5))
    return replace(graph, hmm=hmm)


def chain_of(variants, joined, tying):
    """The states of words in turn; `joined` says where one runs into the next."""
    chain = []
    for place, phones in enumerate(variants):
        before, after = (False, *joined, False)[place : place + 2]
        left = tying.across[LEFT, variants[place - 1][-1]] if before else SILENCE
        right = tying.across[RIGHT, variants[place + 1][0]] if after else SILENCE
        padded = [left, *phones, right]
        chain += [
            tying.state_of(*padded[at : at + 3], position)
            for at in range(len(phones))
            for position in range(3)
        ]
    return tuple(chain)


def chains_in(graph, most_words):
    """Every way through the graph without a pause, as its words and its states' outputs."""
    hmm, following = graph.hmm, {}
    for source, target in zip(hmm.jump_source.tolist(), hmm.jump_target.tolist(), strict=True):
        following.setdefault(source, []).append(target)
    for source, target in pairwise(range(len(hmm.output))):
        if hmm.advance[target] > -np.inf:
            following.setdefault(source, []).append(target)
    found, pending = set(), [(0, (), ())]
    while pending:
        state, words, chain = pending.pop()
        if state >= hmm.nulls:
            words += (int(graph.word[state]),) * int(graph.place[state] == 0)
            chain += (int(hmm.output[state]),)
            if graph.word[state] < 0 or len(words) > most_words:
                continue
        elif hmm.final[state] > -np.inf and words:
            found.add((words, chain))
        pending += [(target, words, chain) for target in following.get(state, [])]
    return found


@pytest.mark.parametrize("name", AUTOMATA)
def test_each_word_takes_the_form_that_its_neighbours_call_for(name, tying, weights):
    automaton = AUTOMATA[name]
    expected = {
        (sentence, chain_of(variants, joined, tying))
        for length in (1, 2, 3)
        for sentence in product(range(len(automaton.words)), repeat=length)
        if naive.sentence_log_probs(automaton, sentence)
        for variants in product(*(SAID[automaton.words[word]] for word in sentence))
        for joined in product([False, True], repeat=length - 1)
    }
    assert len(expected) > 2 * len({sentence for sentence, _ in expected})
    assert chains_in(timed(automaton, tying, weights), 3) == expected


def test_a_keyword_may_stand_between_any_sounds(tying, weights):
    graph = timed(sequence_of(["be"]), tying, weights, open_nodes=[0, 1])
    contexts = [SILENCE, *range(PHONES, PHONES + KINDS)]
    assert {chain for _, chain in chains_in(graph, 1)} == {
        tying.triphone(left, 3, 4) + tying.triphone(3, 4, right)
        for left, right in product(contexts, contexts)
    }


def test_words_that_stand_alone_cost_no_more_states(tying, weights):
    graph = timed(one_of(["a", "be"]), tying, weights)
    assert np.count_nonzero(graph.word >= 0) == 3 + 6


def test_a_state_knows_how_much_of_its_word_is_left(tying, weights):
    graph = timed(word_loop(["a", "be"], [-1.0, -1.0]), tying, weights)
    lengths = (graph.place + graph.remaining + 1)[graph.word >= 0]
    assert (lengths == np.array([3, 6])[graph.word[graph.word >= 0]]).all()
    assert set(graph.word_ends) == set(np.flatnonzero((graph.word >= 0) & (graph.remaining == 0)))


def test_the_n_best_list_and_the_word_graph_agree_with_aligning(tying, weights):
    automaton = AUTOMATA["loop"]
    graph = timed(automaton, tying, weights)
    scores = np.random.default_rng(0).normal(-30, 2, (60, len(tying.state_phone))).astype("f4")
    scores[:, [SILENCE, FILLER]] -= 30
    best, listed = search(graph, scores), n_best(graph, scores, 12)
    assert len(dict(listed)) == 12
    for words, score in listed:
        aligned = search(timed(sequence_of(words), tying, weights), scores)
        language = graph.language_score(words)
        assert score == pytest.approx(aligned.path.score + language, abs=1e-2)
    lattice = build_lattice(graph, best.trellis, frame_seconds=0.01)
    assert arc_scores(lattice)[best_arcs(lattice)].sum() == pytest.approx(best.path.score, abs=1e-2)
    arcs, frames = word_arcs(lattice, frame_seconds=0.01), np.arange(60)[:, None]
    covered = ((arcs.start <= frames) & (frames < arcs.end)) @ arcs.posterior
    np.testing.assert_allclose(covered, 1, atol=1e-6)
