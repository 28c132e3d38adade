import itertools
from dataclasses import replace

import numpy as np
import pytest

from asr.acoustic.tying import FILLER
from asr.language.automaton import sequence_of, word_loop
from asr.search.decoder import search
from asr.search.nbest import n_best
from tests import naive


def test_the_graph_holds_the_automata_sentences_and_no_others(case, model, pronunciations):
    words = case.automaton.words
    found = {(each.sentence, round(each.language, 6)) for each in case.readings if each.words}
    expected = {
        (sentence, round(log_prob, 6))
        for length in (1, 2)  # no more fit into the frames
        for sentence in itertools.product(range(len(words)), repeat=length)
        for log_prob in naive.sentence_log_probs(case.automaton, sentence)
    }
    assert found == expected
    chains = {(words[word], chain) for each in case.readings for word, _, _, chain in each.words}
    whole = {
        (word, tuple(model.tying.states_of(phones)))
        for word in words
        for phones in pronunciations[word]
    }
    # The recording may stop once more than a third of its last word has passed.
    assert whole < chains
    assert chains <= {
        (word, chain[:end]) for word, chain in whole for end in range(len(chain) // 3 + 1, 7)
    }
    for each in case.readings:
        assert all((words[w], chain) in whole for w, _, end, chain in each.words if end < 7)


def test_the_best_path_is_the_best_of_every_path(case):
    found, best = search(case.graph, case.scores), case.readings[0]
    assert found.path.score == pytest.approx(best.score, abs=1e-4)
    assert tuple(zip(found.word, *found.spans.T, strict=True)) == best.timed


@pytest.mark.parametrize("count", [1, 2, 5, 50])
def test_n_best_gives_each_sentence_the_score_of_its_best_path(case, count):
    best = {}
    for reading in case.readings:
        best.setdefault(tuple(case.graph.words[word] for word in reading.sentence), reading.score)
    found = n_best(case.graph, case.scores, count)
    assert len(dict(found)) == len(found)
    assert [score for _, score in found] == pytest.approx(list(best.values())[:count], abs=1e-4)
    assert dict(found) == pytest.approx({words: best[words] for words, _ in found}, abs=1e-4)


def test_a_long_n_best_list_agrees_with_aligning_each_sentence(graph_of, weights):
    log_probs = {"a": -0.5, "b": -1.0, "c": -2.0}
    graph = graph_of(word_loop(list(log_probs), log_probs.values()))
    scores = np.random.default_rng(0).normal(-30, 2, (150, 11)).astype(np.float32)
    scores[:, :2] -= 30  # pauses would favour the loop, which has one more place for them
    found = n_best(graph, scores, 20)
    assert len(dict(found)) == 20
    assert found[0].score == pytest.approx(search(graph, scores).path.score, abs=1e-2)
    for words, score in found:
        aligned = search(graph_of(sequence_of(words)), scores).path.score
        language = weights.language * sum(log_probs[word] for word in words)
        assert score == pytest.approx(aligned + language, abs=1e-2)


def test_repeated_words_pauses_and_a_cough(graph_of, planted):
    scores = planted("_ a a _ _ b _")
    scores[32:36] = np.where(np.arange(11) == FILLER, -30, -40)
    found = search(graph_of(word_loop(["a", "b"], [-1, -1])), scores)
    assert found.word.tolist() == [0, 0, 1]
    assert found.spans.tolist() == [[4, 16], [16, 28], [36, 48]]


def test_a_complete_path_outside_the_beam_is_still_found(graph_of, weights, planted):
    automaton, scores = sequence_of(["a", "b"]), planted("a", margin=50)
    narrow, exact = (
        graph_of(automaton, replace(weights, beam=20.0)),
        search(graph_of(automaton), scores),
    )
    assert search(narrow, scores).path.score == pytest.approx(exact.path.score, abs=1e-3)
    assert dict(n_best(narrow, scores, 3)) == pytest.approx(
        {("a", "b"): exact.path.score}, abs=1e-3
    )


@pytest.mark.parametrize("frames", [0, 4])
def test_too_few_frames(graph_of, frames):
    automaton, scores = sequence_of(["a", "b"]), np.zeros((frames, 11), np.float32)
    assert search(graph_of(automaton), scores) is None
    assert n_best(graph_of(automaton), scores, 3) == []
    assert search(graph_of(automaton, may_be_empty=True), scores).spans.shape == (0, 2)
