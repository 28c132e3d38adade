from functools import cache
from typing import NamedTuple

import numpy as np
import pytest

from asr.acoustic.gmm_hmm import AcousticModel
from asr.acoustic.tying import PAUSES, Tying
from asr.acoustic.weights import SearchWeights
from asr.hmm.mixtures import Mixtures
from asr.language.automaton import Arc, Automaton, from_arcs, one_of, word_loop
from asr.search.compiler import SearchGraph, compile_automaton
from tests import naive

PRONUNCIATIONS = {"a": ((2,),), "b": ((3,),), "c": ((4,), (2, 3)), "eh": ((2,),)}
AUTOMATA = {
    "list": one_of(["a", "c", "b a"]),
    "maybe nothing": one_of(["a", "b"]),
    "loop": word_loop(["a", "b", "c", "eh"], np.log([0.4, 0.3, 0.2, 0.1])),
    # Node 1 is the unigram state; nodes 2 and 3 follow "a" and "b".
    "back-off": from_arcs(
        [
            *[Arc(0, 2, "a", -0.4), Arc(2, 3, "b", -0.3), Arc(3, 2, "a", -2.9)],
            *[Arc(0, 1, None, -0.6), Arc(2, 1, None, -0.8), Arc(3, 1, None, -0.2)],
            *[Arc(1, 2, "a", -1.1), Arc(1, 3, "b", -0.9), Arc(1, 1, "c", -1.4)],
        ],
        {1: -1.3, 3: -0.5},
    ),
}
WEIGHTS = SearchWeights(
    language=2.5,
    word_penalty=0.7,
    filler_penalty=3.0,
    no_word_penalty=4.0,
    beam=1e4,
    lattice_beam=12,
)


class Reading(NamedTuple):
    """A path in words: (word, first frame, end frame, outputs) each, and its scores."""

    score: float
    language: float
    words: tuple

    @property
    def sentence(self):
        return tuple(word for word, *_ in self.words)

    @property
    def timed(self):
        return tuple(word[:3] for word in self.words)


class Case(NamedTuple):
    automaton: Automaton
    graph: SearchGraph
    scores: np.ndarray
    readings: list


@cache
def tiny_model():
    """Two pauses and three phones. Tests make up the scores, so the mixtures are never used."""
    ones = np.ones((11, 1))
    mixtures = Mixtures(np.arange(12), ones[:, 0], ones, ones)
    stay = np.linspace(0.3, 0.7, 11)
    return AcousticModel(Tying.monophones(5), np.eye(1), mixtures, stay, ones[:, 0])


def compiled(automaton, weights=WEIGHTS, **options):
    model = tiny_model()
    return compile_automaton(automaton, PRONUNCIATIONS, model.tying, weights, **options).timed(
        model
    )


def read(graph, path):
    words, outputs, word, place = [], graph.hmm.output, graph.word, graph.place
    for frame, (state, entered) in enumerate(zip(path.states, path.entered, strict=True)):
        if word[state] >= 0:
            if entered and place[state] == 0:
                words.append((int(word[state]), frame, frame, ()))
            identity, start, _, chain = words[-1]
            words[-1] = identity, start, frame + 1, chain + (int(outputs[state]),) * entered
    jumps = [index for index in path.taken if index < len(graph.jump_language)]
    last = graph.hmm.jump_target[jumps[-1]]
    ending = graph.final_language[last if last < graph.hmm.nulls else path.states[-1]]
    return Reading(path.score, graph.jump_language[jumps].sum() + ending, tuple(words))


@pytest.fixture(
    scope="session", params=[(name, seed) for name in AUTOMATA for seed in (0, 1)], ids=str
)
def case(request):
    """Seven frames of random scores, and every path that the graph has through them."""
    name, seed = request.param
    graph = compiled(AUTOMATA[name], may_be_empty=name == "maybe nothing")
    scores = np.random.default_rng(seed).normal(-30, 1.5, (7, 11)).astype(np.float32)
    scores[:, :PAUSES] -= 2 * seed
    paths = naive.every_path(*naive.unpacked(graph.hmm), scores)
    readings = sorted((read(graph, path) for path in paths), reverse=True)
    return Case(AUTOMATA[name], graph, scores, readings)


@pytest.fixture
def model():
    return tiny_model()


@pytest.fixture
def pronunciations():
    return PRONUNCIATIONS


@pytest.fixture
def weights():
    return WEIGHTS


@pytest.fixture
def graph_of():
    return compiled


@pytest.fixture
def planted(model):
    """Makes scores that favour these words, at four frames a state; "_" is a silence."""

    def plant(text, *, margin=10.0):
        chains = [
            [0] if word == "_" else model.tying.states_of(PRONUNCIATIONS[word][0])
            for word in text.split()
        ]
        states = np.repeat(np.concatenate(chains), 4)
        return (margin * np.eye(11)[states] - 40).astype(np.float32)

    return plant
