"""Turns an automaton into a state graph, for training, alignment and decoding alike.

Each word becomes a chain of states that ends in its own optional silence:

    node --> w1 -> w2 -> ... -> wn -> silence --> next node
                                 \\______________/

Rival words can then end at different times and still meet in the word graph. Each node also has
a loop through the filler, which takes coughs, knocks and other talk. When decoding, a pause may
lead from the end of one sentence back to the start of another.

Where contexts cross word boundaries, a word's first and last phones have several forms
(`contexts.py`). A node then has one more null state for each pair of sounds that can meet there
with no pause, so that each word's form fits the other word.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product

import numpy as np

from asr.acoustic.gmm_hmm import AcousticModel, Pronunciations
from asr.acoustic.tying import FILLER, SILENCE, Tying
from asr.acoustic.weights import SearchWeights
from asr.errors import AsrError
from asr.hmm.forward_backward import as_probabilities
from asr.hmm.graph import StateGraph, build_graph, with_self_loops
from asr.language.automaton import GARBAGE, NO_WORD, Automaton, path_finder
from asr.language.best_path import PathFinder
from asr.language.continuation import Continuations
from asr.language.grammars.meanings import homophones_in
from asr.language.lengths import typical_length
from asr.language.text import word_key
from asr.runtime.arrays import Floats, Ints
from asr.search.contexts import Form, Junctions, forms_of

MAX_GRAPH_STATES = 1_000_000
LEAST_GARBAGE_FRAMES, _STAY_IN_GARBAGE = 12, 0.8
_LOG_HALF = float(np.log(0.5))


@dataclass(frozen=True, eq=False)
class SearchGraph:
    """A state graph that remembers the words it was made of.

    Attributes:
        word: (states,) index into `words`; NO_WORD for null states and pauses.
        place: (states,) how far each state is into its word.
        remaining: (states,) how many states of its word follow each state.
        node: (states,) the node of the automaton to which each state's word leads.
        word_ends: The last state of each form of each word.
        node_state: (nodes,) the null state of each node of the automaton, beside a pause.
        jump_language, final_language: The unweighted language share of `hmm.jump_weight`
            and `hmm.final`.
        meaning: (words,) one index for all the words that sound the same and mean the same.
        restart: The pause between two sentences; None if the graph holds only one.
        has_garbage: Whether some states are any speech. They emit one more column of scores,
            after those of the model's states.
    """

    hmm: StateGraph
    automaton: Automaton
    word: Ints
    place: Ints
    remaining: Ints
    node: Ints
    word_ends: Ints
    node_state: Ints
    jump_language: Floats
    final_language: Floats
    weights: SearchWeights
    meaning: Ints
    restart: int | None = None
    has_garbage: bool = False

    @property
    def words(self) -> tuple[str, ...]:
        return self.automaton.words

    def language_score(self, words: Sequence[str]) -> float:
        """What the language adds to the score of a path that says these words."""
        score = self.weights.language * self._sentences.best_log_prob(words)
        return score if words else max(score, -self.weights.no_word_penalty)

    @cached_property
    def continuations(self) -> Continuations:
        return Continuations(self.automaton)

    @cached_property
    def _sentences(self) -> PathFinder:
        penalty = None if self.restart is None else self.weights.repeat_penalty
        again = -np.inf if penalty is None else -penalty / self.weights.language
        return path_finder(self.automaton, again=again)

    @cached_property
    def probabilities(self) -> StateGraph:
        """The graph for forward-backward on scores that need no language weight."""
        chains = as_probabilities(self.hmm)
        unweighted = as_probabilities(self.hmm, scale=1 / self.weights.language)
        return unweighted._replace(stay=chains.stay, advance=chains.advance)

    @cached_property
    def with_empty_path_penalised(self) -> "SearchGraph":
        """The same graph, but a path with no word is taken only if no other path fits."""
        final = self.hmm.final.copy()
        final[1] -= self.weights.beam / 2
        return replace(self, hmm=self.hmm._replace(final=final))

    def timed(self, acoustic: AcousticModel) -> "SearchGraph":
        """The graph with a model's transition probabilities."""
        return replace(
            self, hmm=with_self_loops(self.hmm, np.append(acoustic.stay, _STAY_IN_GARBAGE))
        )


@dataclass
class _Builder:
    nulls: int
    outputs: list[int] = field(default_factory=list)
    word: list[int] = field(default_factory=list)
    place: list[int] = field(default_factory=list)
    remaining: list[int] = field(default_factory=list)
    word_ends: list[int] = field(default_factory=list)
    transitions: list[tuple[int, int, float]] = field(default_factory=list)
    language: list[float] = field(default_factory=list)

    def join(self, source: int, target: int, weight: float = 0.0, language: float = 0.0) -> None:
        self.transitions.append((source, target, weight))
        self.language.append(language)

    def add_pause(self, output: int) -> int:
        return self.add_chain([output], NO_WORD, 0, 1)[0]

    def add_chain(self, outputs: Sequence[int], word: int, place: int, length: int) -> range:
        """Add the states that begin at `place` in a word of `length` states."""
        first, count = self.nulls + len(self.outputs), len(outputs)
        self.outputs += outputs
        self.word += [word] * count
        self.place += range(place, place + count)
        self.remaining += range(length - 1 - place, length - 1 - place - count, -1)
        self.transitions += [(state, state + 1, 0.0) for state in range(first, first + count - 1)]
        self.language += [0.0] * (count - 1)
        return range(first, first + count)

    def add_word(self, word: int, parts: list[list[Form]]) -> list[list[range]]:
        """Add every form of every part, each leading to all forms of the next part."""
        length, place = sum(len(forms[0].states) for forms in parts), 0
        chains: list[list[range]] = []
        for forms in parts:
            added = [self.add_chain(form.states, word, place, length) for form in forms]
            for before, after in product(chains[-1] if chains else [], added):
                self.join(before[-1], after[0])
            chains.append(added)
            place += len(added[0])
        self.word_ends += [chain[-1] for chain in chains[-1]]
        return chains

    def may_be_cut_off(self, first: int, end: int) -> list[int]:
        """Return the states in which a recording may stop in the middle of a word.

        They are those past the first third of the word, but for its last.
        """
        return [
            self.nulls + index
            for index in range(first - self.nulls, end - self.nulls)
            if self.remaining[index]
            and self.place[index] >= (self.place[index] + self.remaining[index] + 1) // 3
        ]

    def add_filler(self, source: int, target: int, penalty: float) -> int:
        """Add noises and silences in turn, starting with a noise; return the silent state."""
        filler, silence = self.add_pause(FILLER), self.add_pause(SILENCE)
        self.join(source, filler, -penalty)
        self.join(filler, silence, _LOG_HALF)
        self.join(silence, filler, -penalty)
        self.join(filler, target, _LOG_HALF)
        self.join(silence, target)
        return silence

    def add_garbage(self, target: int, output: int) -> int:
        """Add some speech, which may pause and go on; return its first state."""
        speech = self.add_chain([output] * LEAST_GARBAGE_FRAMES, NO_WORD, 0, LEAST_GARBAGE_FRAMES)
        silence = self.add_pause(SILENCE)
        self.join(speech[-1], silence, _LOG_HALF)
        self.join(speech[-1], target, _LOG_HALF)
        self.join(silence, speech[-1])
        self.join(silence, target)
        return speech[0]

    def add_restart(self, ends: dict[int, float], scale: float, start: int, penalty: float) -> int:
        """Lead every end through the last null state and a pause to `start`; return the pause."""
        between, pause = self.nulls - 1, self.add_pause(SILENCE)
        for state, log_prob in ends.items():
            if log_prob > -np.inf:
                self.join(state, between, scale * log_prob, log_prob)
        self.join(between, pause, -penalty)
        self.join(pause, start)
        return pause


def compile_automaton(
    automaton: Automaton,
    pronunciations: Pronunciations,
    tying: Tying,
    weights: SearchWeights,
    *,
    may_be_empty: bool = False,
    open_nodes: Collection[int] = (),
    breaks: Collection[int] = (),
) -> SearchGraph:
    """The graph of an automaton, without self-loops: `SearchGraph.timed` adds them.

    With `may_be_empty`, a path of pauses alone is allowed even if the automaton needs a word,
    and so are several sentences if the weights say what another costs. At `open_nodes`, a word
    may adjoin any speech, as a keyword does. Words on either side of `breaks`, which only empty
    arcs touch, are no context for each other.
    """
    variants = [() if w == GARBAGE else pronunciations[word_key(w)] for w in automaton.words]
    garbage = automaton.words.index(GARBAGE) if GARBAGE in automaton.words else None
    if garbage is not None:
        beside = (
            nodes[automaton.word == garbage] for nodes in (automaton.source, automaton.target)
        )
        open_nodes = {*open_nodes, *np.concatenate(list(beside)).tolist()}
    # State 0 is the start, and state 1 follows the opening pause.
    junctions = Junctions(automaton, variants, tying, open_nodes, breaks, first=2)
    null_of = junctions.paused
    repeat_penalty = weights.repeat_penalty if may_be_empty else None
    if repeat_penalty is not None and weights.long_repeat_penalty:
        repeat_penalty += weights.long_repeat_penalty * (typical_length(automaton) - 1)
        weights = replace(weights, repeat_penalty=repeat_penalty, long_repeat_penalty=0.0)
    builder = _Builder(nulls=junctions.end + (repeat_penalty is not None))
    builder.join(0, builder.add_filler(0, 1, weights.filler_penalty), _LOG_HALF)
    builder.join(0, 1, _LOG_HALF)
    builder.join(1, null_of[0])

    # Arcs with the same word and target share their chains.
    entries: dict[tuple[int, int], list[tuple[int, float]]] = defaultdict(list)
    arcs = (automaton.source, automaton.target, automaton.word, automaton.log_prob)
    for source, target, word, log_prob in zip(*(column.tolist() for column in arcs), strict=True):
        if word == NO_WORD:
            for pair in junctions.across_empty_arc(source, target):
                builder.join(*pair, weights.language * log_prob, log_prob)
        else:
            entries[word, target].append((source, log_prob))
    planned = []
    for (word, target), sources in entries.items():
        lefts = tuple(sorted({left for source, _ in sources for left in junctions.lefts[source]}))
        planned += [
            (word, target, phones, forms_of(tying, phones, lefts, junctions.rights[target]))
            for phones in variants[word]
        ]
    _check_size([parts for *_, parts in planned])
    ends = {null_of[node]: value for node, value in enumerate(automaton.final_log_prob.tolist())}
    finals = {state: weights.language * log_prob for state, log_prob in ends.items()}
    restart = None
    if repeat_penalty is not None:
        restart = builder.add_restart(ends, weights.language, null_of[0], repeat_penalty)
    leads_to = [0] * (builder.nulls + len(builder.outputs))
    for word, target, phones, parts in planned:
        chains, after = builder.add_word(word, parts), null_of[target]
        silence = builder.add_pause(SILENCE)
        leads_to += [target] * (silence + 1 - len(leads_to))
        beginning, ending = tying.edges_of(phones)
        for form, chain in zip(parts[-1], chains[-1], strict=True):
            if SILENCE in form.rights:
                builder.join(chain[-1], silence, _LOG_HALF)
            for state in junctions.states(target, ending, form.rights):
                builder.join(chain[-1], state, _LOG_HALF)
        builder.join(silence, after)
        # People let go of the button early, so a last word may lack its end.
        if ends[after] > -np.inf:
            for state in builder.may_be_cut_off(chains[0][0][0], silence):
                ends[state], finals[state] = ends[after], finals[after] - weights.cut_off_penalty
        for source, log_prob in entries[word, target]:
            weight = weights.language * log_prob - weights.word_penalty
            for form, chain in zip(parts[0], chains[0], strict=True):
                for state in junctions.states(source, form.lefts, beginning):
                    builder.join(state, chain[0], weight, log_prob)
    for target in (target for word, target in entries if word == garbage):
        first = builder.add_garbage(null_of[target], len(tying.state_phone))
        for source, log_prob in entries[garbage or 0, target]:
            # It costs less than the filler, so that it takes the speech where both could.
            weight = weights.language * log_prob - weights.filler_penalty / 2
            builder.join(null_of[source], first, weight, log_prob)
    for state in sorted({null_of[target] for _, target in entries}):
        builder.add_filler(state, state, weights.filler_penalty)

    final_language = np.zeros(builder.nulls + len(builder.outputs))
    final_language[list(ends)] = list(ends.values())
    if may_be_empty:
        finals[1] = -weights.no_word_penalty
    hmm, jumps = build_graph(builder.nulls, builder.outputs, builder.transitions, finals)
    return SearchGraph(
        hmm=hmm,
        automaton=automaton,
        word=np.array([NO_WORD] * builder.nulls + builder.word, dtype=np.int32),
        place=np.array([0] * builder.nulls + builder.place, dtype=np.int32),
        remaining=np.array([0] * builder.nulls + builder.remaining, dtype=np.int32),
        node=np.array(leads_to + [0] * (len(final_language) - len(leads_to)), dtype=np.int32),
        word_ends=np.array(builder.word_ends, dtype=np.int64),
        node_state=np.array([null_of[node] for node in range(len(null_of))]),
        jump_language=np.array(builder.language)[jumps],
        final_language=final_language,
        weights=weights,
        meaning=homophones_in(automaton, pronunciations).meaning
        if automaton.tags
        else np.arange(len(automaton.words)),
        restart=restart,
        has_garbage=garbage is not None,
    )


def _check_size(words: list[list[list[Form]]]) -> None:
    states = len(words) + sum(len(f.states) for parts in words for forms in parts for f in forms)
    if states > MAX_GRAPH_STATES:
        raise AsrError(
            f"the language needs {states:,} HMM states, and the limit is {MAX_GRAPH_STATES:,}; "
            "use a smaller grammar, or prune the language model"
        )
