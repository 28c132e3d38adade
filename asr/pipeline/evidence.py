"""One search, and the evidence that it offers to the confidence measures."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from asr.acoustic.common_words import CommonWords
from asr.acoustic.gmm_hmm import AcousticModel, Pronunciations
from asr.acoustic.tying import FILLER, PAUSES, STATES_PER_PHONE
from asr.hmm.forward_backward import forward_backward
from asr.language.automaton import NO_WORD, Automaton, sequence_of
from asr.language.grammars.intents import has_intents
from asr.language.text import word_key
from asr.language.tokens import Sentence, raised_by
from asr.runtime.arrays import Floats, Ints
from asr.search.alignment import with_any_speech
from asr.search.compiler import SearchGraph, compile_automaton
from asr.search.decoder import Hypothesis, search, spans_along
from asr.search.extra_costs import cells_near_the_best, rival_costs
from asr.search.hesitations import Sounds, graph_of_one
from asr.search.lattices.lattice import Lattice
from asr.search.lattices.word_graph import build_lattice, word_arcs_of
from asr.search.limits import check_n_best, check_trellis
from asr.search.nbest import Candidate, n_best, shares_of
from asr.search.rivals import rival_log_odds
from confidence.evidence import Alignment, Inventory, WordArcs, along

_RIVAL_SENTENCES, _SURE = 8, 0.98
_RIVAL_LOG_ODDS = 10.0


@dataclass(eq=False)
class Decoding:
    """Implements `confidence.Evidence`. Each piece is computed on first use.

    Attributes:
        language: The model's, as it was written. The graph has it as it is said.
        log_likelihoods: (frames, states).
        searched: The scores that the search ran on, which a second pass or an alignment alters.
    """

    language: Automaton
    acoustic: AcousticModel
    pronunciations: Pronunciations
    graph: SearchGraph
    log_likelihoods: Floats
    searched: Floats
    hypothesis: Hypothesis
    frame_seconds: float
    sensory_posteriors: Floats | None = None
    network_posteriors: Floats | None = None
    background: Floats | None = None
    ubm_log_likelihoods: Floats | None = None
    levels: Floats | None = None
    bottleneck: Floats | None = None
    best_outputs: Floats | None = None
    hesitations: Sounds = ()
    common_words: CommonWords | None = None
    _written: dict[object, Sentence] = field(default_factory=dict)

    @property
    def inventory(self) -> Inventory:
        return self.acoustic.inventory

    @property
    def words(self) -> tuple[str, ...]:
        return tuple(self.graph.words[word] for word in self.alignment.words.tolist())

    @property
    def meanings(self) -> Ints:
        return self.graph.meaning[self.alignment.words]

    @cached_property
    def alignment(self) -> Alignment:
        return _alignment(self.acoustic, self.graph, self.hypothesis)

    @property
    def sentences(self) -> list[slice]:
        """Which words make up each sentence."""
        if (count := len(self.alignment.words)) < 2:
            return [slice(0, 1)] * count
        starts, path = self.alignment.word_spans[:, 0], self.hypothesis.path
        restarts = np.flatnonzero(path.states == self.graph.restart)
        bounds = sorted({0, *np.searchsorted(starts, restarts).tolist(), len(starts)})
        return [slice(*pair) for pair in pairwise(bounds)]

    def as_written(self, words: slice) -> Sentence:
        """Return one of the `sentences`, with its numerals and rules as they were written."""
        if (key := (words.start, words.stop, self.words)) not in self._written:
            starts, path = self.alignment.word_spans[words, 0], self.hypothesis.path
            garbage = garbage_spans(self.graph, self.hypothesis, len(self.acoustic.stay))
            if len(garbage):
                sentence_at = np.cumsum(path.states == self.graph.restart)
                garbage = garbage[sentence_at[garbage[:, 0]] == sentence_at[starts[0]]]
            self._written[key] = Sentence.of(
                self.language, self.words[words], words.start, starts, garbage
            )
        return self._written[key]

    def with_other_wordings(self, posteriors: Floats) -> Floats:
        """Raise the (words,) posteriors by those of rivals that mean the same.

        "A hundred" takes no probability from "one hundred".
        """
        is_plain = not (self.language.parts or has_intents(self.language))
        if is_plain or self.graph.restart is None or posteriors.min(initial=1) > _SURE:
            return posteriors
        return raised_by(posteriors, self._other_wordings)

    @cached_property
    def _other_wordings(self) -> list[tuple[slice, float, float]]:
        sentences = [s for s in map(self.as_written, self.sentences) if s.has_other_wordings]
        if not sentences:
            return []
        most = _RIVAL_LOG_ODDS * max(self.graph.weights.language, 1.0)
        near = cells_near_the_best(self.graph, self.hypothesis.trellis, most=most)
        check_n_best(self.graph, len(self.searched), _RIVAL_SENTENCES)
        candidates = n_best(self.graph, self.searched, _RIVAL_SENTENCES, within=near)
        shares = shares_of(candidates, self.graph.weights.language)
        rivals = {each.words: share for each, share in zip(candidates, shares, strict=True)}
        return [found for each in sentences for found in each.other_wordings(rivals)]

    @property
    def set_lengths(self) -> Floats:
        lengths = np.ones(len(self.alignment.words))
        if len(lengths) > 1 and self.graph.continuations.has_phrases:
            for sentence in self.sentences:
                lengths[sentence] = sentence.stop - sentence.start
        return lengths

    @cached_property
    def lattice(self) -> Lattice:
        return build_lattice(self.graph, self.hypothesis.trellis, frame_seconds=self.frame_seconds)

    @cached_property
    def arcs(self) -> WordArcs:
        """The word graph's arcs. Words that sound and mean the same share one identity."""
        arcs, meaning = word_arcs_of(self.graph, self.hypothesis.trellis), self.graph.meaning
        if not self.graph.automaton.tags:
            return arcs
        return arcs._replace(word=np.where(arcs.word < 0, arcs.word, meaning[arcs.word]))

    @cached_property
    def network_gaps(self) -> Floats:
        layer = self.acoustic.state_layer
        assert layer is not None
        assert self.bottleneck is not None
        assert self.best_outputs is not None
        return layer.gaps(self.bottleneck, self.alignment.states, self.best_outputs)

    def leads(self, most: float) -> Floats:
        # A pause or a neighbour in a short word's place may be only the same words, moved along.
        first = self.alignment.word_spans[0, 0]
        meanings = np.full((len(self.searched) - first, 4), NO_WORD)
        own = [NO_WORD, *self.meanings.tolist(), NO_WORD]
        spans = (self.alignment.word_spans - first).tolist()
        for word, (start, end) in enumerate(spans):
            meanings[start:end, 1:] = own[word : word + 3]
        scale = max(self.graph.weights.language, 1.0)
        costs = rival_costs(self.graph, self.hypothesis.trellis, meanings, most=most * scale)
        return np.array([float(costs[start:end].max()) / scale for start, end in spans])

    @cached_property
    def rivals(self) -> Floats:
        assert self.common_words is not None
        # As the search saw them, pauses hold other talk too; and as the measures do, <GARBAGE>.
        pauses = np.maximum(self.searched[:, :PAUSES], self.log_likelihoods[:, :PAUSES])
        return rival_log_odds(
            self.common_words,
            self.acoustic.tying,
            self.alignment,
            [self.pronunciations[word_key(word)] for word in self.words],
            self.log_likelihoods,
            np.maximum(*pauses.T),
        )

    def lead_over_a_hesitation(self, word: int, frames: slice) -> float:
        """How much better the path explains some frames around a word than any hesitation does.

        It is infinite for a word such as "oh", which is one.
        """
        alignment, scores = self.alignment, self.searched[frames]
        phones = tuple(alignment.phones[slice(*alignment.word_phones[word])].tolist())
        if not self.hesitations or phones in self.hesitations:
            return np.inf
        rival = search(graph_of_one(self.hesitations, self.acoustic), scores)
        own = along(scores, alignment.states[frames]) + alignment.transitions[frames]
        return float(own.sum(dtype=np.float64)) - (rival.path.score if rival else -np.inf)

    def in_context(self, log_likelihoods: Floats) -> Floats:
        check_trellis(self.graph, len(log_likelihoods), cell_bytes=8)
        scores = np.ascontiguousarray(log_likelihoods, dtype=np.float32)
        if self.graph.has_garbage:
            scores = with_any_speech(scores, 0.0)
        found = forward_backward(self.graph.probabilities, scores)
        if found.log_likelihood[0] == -np.inf:  # every complete path fell out of range
            found = forward_backward(self.graph.probabilities, scores, scale=0.01)
        occupancy, any_speech = np.hsplit(found.occupancy, [log_likelihoods.shape[1]])
        occupancy[:, FILLER] += any_speech.sum(axis=1)
        return occupancy

    def candidates(self, count: int) -> list[Candidate]:
        """The N-best list."""
        check_n_best(self.graph, len(self.searched), count)
        return n_best(self.graph, self.searched, count)

    def single_sentences(self, count: int) -> list[Candidate]:
        """The N-best list of one sentence each, where a stray second one would crowd rivals out."""
        hmm = self.graph.hmm
        weights = np.where(hmm.jump_target == self.graph.restart, -np.inf, hmm.jump_weight)
        graph = replace(self.graph, hmm=hmm._replace(jump_weight=weights))
        check_n_best(graph, len(self.searched), count)
        return n_best(graph, self.searched, count)

    def rescore(self, candidate: tuple[str, ...], weights: Floats) -> float:
        graph = self._graph_of(candidate)
        weighted = search(graph, self.log_likelihoods * weights[:, None].astype(np.float32))
        # The graph of bare words lacks their language score.
        return weighted.path.score + self.graph.language_score(candidate) if weighted else -np.inf

    def prefer(self, candidate: tuple[str, ...]) -> None:
        """Make these words the result, in place of the best path's."""
        graph = self._graph_of(candidate)
        if (found := search(graph, self.log_likelihoods)) is not None:
            words = np.array([self.graph.words.index(word) for word in candidate], dtype=np.int32)
            self.alignment = _alignment(self.acoustic, graph, found)._replace(words=words)

    def _graph_of(self, words: tuple[str, ...]) -> SearchGraph:
        tying, weights = self.acoustic.tying, self.graph.weights
        graph = compile_automaton(sequence_of(words), self.pronunciations, tying, weights)
        return graph.timed(self.acoustic)


def garbage_spans(graph: SearchGraph, hypothesis: Hypothesis, column: int) -> Ints:
    """(spans, 2) the frames that each <GARBAGE> took, whose states emit that column."""
    if not graph.has_garbage:
        return np.zeros((0, 2), int)
    path = hypothesis.path
    frames = np.flatnonzero(graph.hmm.output[path.states] == column)
    firsts = np.flatnonzero((path.entered[frames] > 0) & (graph.place[path.states[frames]] == 0))
    return np.column_stack([frames[firsts], frames[np.roll(firsts, -1) - 1] + 1])


def _alignment(acoustic: AcousticModel, graph: SearchGraph, hypothesis: Hypothesis) -> Alignment:
    path, spans = hypothesis.path, hypothesis.spans
    states = graph.hmm.output[path.states].astype(np.int64)
    states[states == len(acoustic.stay)] = FILLER  # a grammar's garbage
    leaves = np.concatenate([path.entered[1:], path.entered[:1]])  # the last frame leaves too
    phone_spans = spans_along(graph, path, every=STATES_PER_PHONE)
    missing, said = graph.remaining[path.states[-1]], graph.place[path.states[-1]] + 1
    return Alignment(
        states=states,
        transitions=acoustic.log_transitions[leaves, states],
        phones=acoustic.inventory.phone[states[phone_spans[:, 0]]],
        phone_spans=phone_spans,
        words=hypothesis.word,
        word_spans=spans,
        word_phones=phone_spans[:, 0].searchsorted(spans),
        cut_off=float(missing / (missing + said)),
    )
