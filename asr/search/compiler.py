"""Turns a word network into a state graph, for training, alignment and decoding alike.

Each word becomes a chain of states that ends in its own optional silence:

    node --> w1 -> w2 -> ... -> wn -> silence --> next node
                                 \\______________/

Rival words can then end at different times and still meet in the word graph. Each node also has
a loop through the filler, which takes coughs, knocks and other talk. When decoding, a pause may
lead from the end of one sentence back to the start of another.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from graphlib import TopologicalSorter

import numpy as np

from asr.arrays import Floats, Ints
from asr.errors import AsrError
from asr.hmm.forward_backward import as_probabilities
from asr.hmm.graph import StateGraph, build_graph, with_self_loops
from asr.language.best_path import PathFinder
from asr.language.continuation import Continuations
from asr.language.network import NO_WORD, WordNetwork, path_finder
from asr.language.text import word_key
from asr.model.acoustic import AcousticModel, Pronunciations
from asr.model.tying import FILLER, SILENCE, Tying
from asr.model.weights import SearchWeights

MAX_GRAPH_STATES = 1_000_000
_LOG_HALF = float(np.log(0.5))


@dataclass(frozen=True, eq=False)
class SearchGraph:
    """A state graph that remembers the words it was made of.

    Attributes:
        word: (states,) index into `words`; NO_WORD for null states and pauses.
        place: (states,) how far each state is into its word.
        word_ends: The last state of each chain.
        node_state: (nodes,) the null state of each node of the word network.
        jump_language, final_language: The unweighted language share of `hmm.jump_weight`
            and `hmm.final`.
        restart: The pause between two sentences; None if the graph holds only one.
    """

    hmm: StateGraph
    network: WordNetwork
    word: Ints
    place: Ints
    word_ends: Ints
    node_state: Ints
    jump_language: Floats
    final_language: Floats
    weights: SearchWeights
    restart: int | None = None

    @property
    def words(self) -> tuple[str, ...]:
        return self.network.words

    def language_score(self, words: Sequence[str]) -> float:
        """What the language adds to the score of a path that says these words."""
        score = self.weights.language * self._sentences.best_log_prob(words)
        return score if words else max(score, -self.weights.no_word_penalty)

    @cached_property
    def continuations(self) -> Continuations:
        return Continuations(self.network)

    @cached_property
    def _sentences(self) -> PathFinder:
        penalty = None if self.restart is None else self.weights.repeat_penalty
        again = -np.inf if penalty is None else -penalty / self.weights.language
        return path_finder(self.network, again=again)

    @cached_property
    def probabilities(self) -> StateGraph:
        """The graph for forward-backward on scores that need no language weight."""
        chains = as_probabilities(self.hmm)
        unweighted = as_probabilities(self.hmm, scale=1 / self.weights.language)
        return unweighted._replace(stay=chains.stay, advance=chains.advance)

    @cached_property
    def insisting(self) -> "SearchGraph":
        """The graph in which a path of pauses alone is the last resort."""
        final = self.hmm.final.copy()
        final[1] -= self.weights.beam / 2
        return replace(self, hmm=self.hmm._replace(final=final))

    def timed(self, acoustic: AcousticModel) -> "SearchGraph":
        """The graph with a model's transition probabilities."""
        return replace(self, hmm=with_self_loops(self.hmm, acoustic.stay))


@dataclass
class _Builder:
    nulls: int
    outputs: list[int] = field(default_factory=list)
    word: list[int] = field(default_factory=list)
    place: list[int] = field(default_factory=list)
    word_ends: list[int] = field(default_factory=list)
    transitions: list[tuple[int, int, float]] = field(default_factory=list)
    language: list[float] = field(default_factory=list)

    def join(self, source: int, target: int, weight: float = 0.0, language: float = 0.0) -> None:
        self.transitions.append((source, target, weight))
        self.language.append(language)

    def add_state(self, output: int, word: int = NO_WORD, place: int = 0) -> int:
        self.outputs.append(output)
        self.word.append(word)
        self.place.append(place)
        return self.nulls + len(self.outputs) - 1

    def add_word(self, word: int, outputs: list[int], target: int) -> int:
        """Add a chain that leads to `target`, and return its first state."""
        chain = [self.add_state(output, word, place) for place, output in enumerate(outputs)]
        for state in chain[1:]:
            self.join(state - 1, state)
        silence = self.add_state(SILENCE)
        self.join(chain[-1], silence, _LOG_HALF)
        self.join(chain[-1], target, _LOG_HALF)
        self.join(silence, target)
        self.word_ends.append(chain[-1])
        return chain[0]

    def add_filler(self, source: int, target: int, penalty: float) -> int:
        """Add noises and silences in turn, starting with a noise; return the silent state."""
        filler, silence = self.add_state(FILLER), self.add_state(SILENCE)
        self.join(source, filler, -penalty)
        self.join(filler, silence, _LOG_HALF)
        self.join(silence, filler, -penalty)
        self.join(filler, target, _LOG_HALF)
        self.join(silence, target)
        return silence

    def add_restart(self, ends: dict[int, float], scale: float, start: int, penalty: float) -> int:
        """Lead every end through the last null state and a pause to `start`; return the pause."""
        between, pause = self.nulls - 1, self.add_state(SILENCE)
        for state, log_prob in ends.items():
            if log_prob > -np.inf:
                self.join(state, between, scale * log_prob, log_prob)
        self.join(between, pause, -penalty)
        self.join(pause, start)
        return pause


def compile_network(
    network: WordNetwork,
    pronunciations: Pronunciations,
    tying: Tying,
    weights: SearchWeights,
    *,
    may_be_empty: bool = False,
) -> SearchGraph:
    """The graph of a network, without self-loops: `SearchGraph.timed` adds them.

    With `may_be_empty`, a path of pauses alone is allowed even if the network needs a word,
    and so are several sentences if the weights say what another costs.
    """
    chains = [
        [tying.states_of(phones) for phones in pronunciations[word_key(word)]]
        for word in network.words
    ]
    # State 0 is the start, and state 1 follows the opening pause.
    null_of = {node: index + 2 for index, node in enumerate(_in_order_of_empty_arcs(network))}
    repeat_penalty = weights.repeat_penalty if may_be_empty else None
    builder = _Builder(nulls=len(null_of) + 2 + (repeat_penalty is not None))
    builder.join(0, builder.add_filler(0, 1, weights.filler_penalty), _LOG_HALF)
    builder.join(0, 1, _LOG_HALF)
    builder.join(1, null_of[0])

    # Arcs with the same word and target share their chains.
    entries: dict[tuple[int, int], list[tuple[int, float]]] = defaultdict(list)
    arcs = (network.source, network.target, network.word, network.log_prob)
    for source, target, word, log_prob in zip(*(column.tolist() for column in arcs), strict=True):
        if word == NO_WORD:
            builder.join(null_of[source], null_of[target], weights.language * log_prob, log_prob)
        else:
            entries[word, null_of[target]].append((null_of[source], log_prob))
    _check_size(sum(len(chain) + 1 for word, _ in entries for chain in chains[word]))
    ends = {null_of[node]: value for node, value in enumerate(network.final_log_prob.tolist())}
    finals = {state: weights.language * log_prob for state, log_prob in ends.items()}
    restart = None
    if repeat_penalty is not None:
        restart = builder.add_restart(ends, weights.language, null_of[0], repeat_penalty)
    for (word, target), sources in entries.items():
        for chain in chains[word]:
            first = builder.add_word(word, chain, target)
            # People let go of the button early, so a last word may lack its end.
            for state in range(first + len(chain) // 3, first + len(chain) - 1):
                ends[state], finals[state] = ends[target], finals[target] - weights.cut_off_penalty
            for source, log_prob in sources:
                weight = weights.language * log_prob - weights.word_penalty
                builder.join(source, first, weight, log_prob)
    for target in sorted({target for _, target in entries}):
        builder.add_filler(target, target, weights.filler_penalty)

    final_language = np.zeros(builder.nulls + len(builder.outputs))
    final_language[list(ends)] = list(ends.values())
    if may_be_empty:
        finals[1] = -weights.no_word_penalty
    hmm, jumps = build_graph(builder.nulls, builder.outputs, builder.transitions, finals)
    return SearchGraph(
        hmm=hmm,
        network=network,
        word=np.array([NO_WORD] * builder.nulls + builder.word, dtype=np.int32),
        place=np.array([0] * builder.nulls + builder.place, dtype=np.int32),
        word_ends=np.array(builder.word_ends, dtype=np.int64),
        node_state=np.array([null_of[node] for node in range(len(null_of))]),
        jump_language=np.array(builder.language)[jumps],
        final_language=final_language,
        weights=weights,
        restart=restart,
    )


def _in_order_of_empty_arcs(network: WordNetwork) -> list[int]:
    order = TopologicalSorter[int](dict.fromkeys(range(len(network.final_log_prob)), ()))
    for arc in np.flatnonzero(network.word == NO_WORD):
        order.add(int(network.target[arc]), int(network.source[arc]))
    return list(order.static_order())


def _check_size(states: int) -> None:
    if states > MAX_GRAPH_STATES:
        raise AsrError(
            f"the language needs {states:,} HMM states, and the limit is {MAX_GRAPH_STATES:,}; "
            "use a smaller grammar, or prune the language model"
        )
