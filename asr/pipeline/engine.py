"""A model joined to a language: the graph, and the search step that runs on it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from asr.acoustic.model import Model, System
from asr.acoustic.tying import PAUSES
from asr.frontend.transforms import affine
from asr.language.automaton import GARBAGE, NO_WORD, Automaton
from asr.language.lexicons.lexicon import Lexicon
from asr.language.parts import spoken
from asr.pipeline.evidence import Decoding, garbage_spans
from asr.pipeline.scoring import Scores, score_each
from asr.runtime.arrays import Floats, Ints
from asr.search.alignment import with_any_speech, with_talk
from asr.search.beam import Narrower
from asr.search.compiler import SearchGraph, compile_automaton
from asr.search.decoder import Hypothesis, search
from asr.search.hesitations import hesitations
from asr.search.limits import check_trellis
from asr.search.nearest_voice import faintness, with_pause_bonus
from confidence.measures import Measurements
from confidence.sounds import PAUSE
from confidence.together import measure_each

_LEAST_SPEECH_FRAMES = 10
_LITTLE_GAIN = 10.0  # in log likelihood: not worth a second search
MOST_EXACT_WORDS = 1500  # beyond so many copies of words, a first pass saves time


@dataclass(frozen=True, eq=False)
class Engine:
    """Holds nothing that decoding changes, so any number of threads may share one.

    Attributes:
        transform: One speaker's fMLLR, which also selects the model's speaker-adaptive system.
    """

    model: Model
    lexicon: Lexicon = field(default_factory=dict)
    transform: Floats | None = None
    _graphs: dict[bool, SearchGraph | Narrower] = field(default_factory=dict)

    def for_speaker(self, transform: Floats | None) -> "Engine":
        return replace(self, transform=transform)

    @property
    def system(self) -> System:
        return self.model.plain if self.transform is None else self.model.adapted

    def graph(self, scores: Floats | None = None) -> SearchGraph:
        """Return the search graph, which is compiled at the first call and then kept.

        A large language is too big for that. It gets a small graph for each search, of only the
        sentences that a first pass finds to fit the `scores`.
        """
        adapted, model, tying = self.transform is not None, self.model, self.system.acoustic.tying
        if adapted not in self._graphs:
            automaton = spoken(model.language)
            self._graphs[adapted] = (
                Narrower(automaton, model.vocabulary.pronunciations, tying, model.weights)
                if _is_large(automaton)
                else self._compiled(automaton)
            )
        if isinstance(graph := self._graphs[adapted], SearchGraph):
            return graph
        return self._compiled(graph.nothing if scores is None else graph.narrowed(scores))

    def _compiled(self, automaton: Automaton) -> SearchGraph:
        model, acoustic = self.model, self.system.acoustic
        pronunciations = model.vocabulary.pronunciations
        graph = compile_automaton(
            automaton, pronunciations, acoustic.tying, model.weights, may_be_empty=True
        )
        return graph.timed(acoustic)

    def check_length(self, frames: int) -> None:
        """Refuse a search that would not fit in memory, before its frames are scored."""
        check_trellis(self.graph(), frames)

    def features(self, vectors: Floats, bounds: Ints | None = None) -> Floats:
        """(frames, dimensions) as this engine's Gaussians see them."""
        features = self.system.acoustic.features(vectors, bounds)
        return features if self.transform is None else affine(features, self.transform)

    def score(self, vectors: Floats) -> Scores:
        return score_each(self.model, [vectors], self.transform)[0]

    def decode(self, vectors: Floats) -> Decoding | None:
        """Score and search one recording's vectors. Return None if no path fits."""
        self.check_length(len(vectors))
        return self.search(self.score(vectors))

    def search(self, scores: Scores, graph: SearchGraph | None = None) -> Decoding | None:
        """Find the best path, in `graph` if one is given. Return None if no path fits.

        Pauses are favoured where only a fainter voice may sound. But a faint syllable inside a
        sentence is the speaker's own, so if a pause took one, the search runs again.
        """
        (_, _, heard, background, _, levels), weights = scores, self.model.weights
        if not weights.pause_bonus or heard is None or background is None or levels is None:
            return self._search(scores, graph)
        silent = weights.pause_bonus * heard[:, PAUSE]
        faint = weights.faint_bonus * faintness(heard[:, PAUSE], background, levels)
        decoding = self._search(scores, graph, silent + faint)
        if decoding is None or len(decoding.words) < 2:
            return decoding
        outside = faint.copy()
        for sentence in decoding.sentences:
            outside[slice(*decoding.alignment.word_spans[sentence].ravel()[[0, -1]])] = 0
        gained = (faint - outside)[decoding.alignment.states < PAUSES].sum()
        return self._search(scores, graph, silent + outside) if gained > _LITTLE_GAIN else decoding

    def _search(
        self, scores: Scores, graph: SearchGraph | None, pause_bonus: Floats | None = None
    ) -> Decoding | None:
        """One search, in which the filler may also stand for general speech.

        If that leaves a path with no word, it runs again without general speech, so that the
        likeliest words can still be given a confidence. If the network hears speech, that second
        run must return some word.
        """
        (states, talk, heard, *_), weights = scores, self.model.weights
        searched = states
        if talk is not None and (graph.restart if graph else weights.repeat_penalty) is not None:
            if pause_bonus is not None:
                states, talk = with_pause_bonus(states, pause_bonus), talk + pause_bonus
            searched = with_talk(states, talk - weights.talk_penalty)
        if graph.has_garbage if graph else GARBAGE in spoken(self.model.language).words:
            states, searched = (with_any_speech(s, weights.garbage_gap) for s in (states, searched))
        graph = graph or self.graph(searched)
        check_trellis(graph, len(states))
        hypothesis = search(graph, searched)
        if searched is not states and (hypothesis is None or len(hypothesis.word) == 0):
            if heard is not None and (1 - heard[:, PAUSE]).sum() > _LEAST_SPEECH_FRAMES:
                graph = graph.insisting
            searched, hypothesis = states, search(graph, states)
        return hypothesis and self.evidence(scores, graph, searched, hypothesis)

    def confidences(self, decodings: Sequence[Decoding]) -> list[Floats]:
        """Return the confidence of each path's words, assuming that none was overheard.

        Adaptation and rescoring use this to judge a first pass.
        """
        measurements = [Measurements(each, self.system.norms) for each in decodings]
        measure_each(measurements, self.system.fusion.names)
        odds = self.system.fusion.odds_of_each(measurements, [self.model.oov_rate])
        return [each.confidence for (each,) in odds]

    def evidence(
        self, scores: Scores, graph: SearchGraph, searched: Floats, hypothesis: Hypothesis
    ) -> Decoding:
        vocabulary = self.model.vocabulary
        if graph.has_garbage:
            scores = scores.without(garbage_spans(graph, hypothesis, scores.states.shape[1]))
        return Decoding(
            language=self.model.language,
            acoustic=self.system.acoustic,
            pronunciations=vocabulary.pronunciations,
            graph=graph,
            log_likelihoods=scores.states,
            searched=searched,
            hypothesis=hypothesis,
            frame_seconds=self.model.front_end.options.frame_seconds,
            sensory_posteriors=scores.sensory,
            heard=scores.heard,
            background=scores.background,
            talk=scores.talk,
            levels=scores.levels,
            hesitations=() if vocabulary.whole_words else hesitations(vocabulary.phones),
            common_words=self.system.common_words,
        )


def _is_large(automaton: Automaton) -> bool:
    """Whether the search graph would hold more than MOST_EXACT_WORDS copies of words.

    It needs one copy for each pair of a word and the node that the word leads to.
    """
    said = automaton.word != NO_WORD
    if len(automaton.final_log_prob) > 2 * MOST_EXACT_WORDS:
        return True
    copies = automaton.target[said].astype(np.int64) * len(automaton.words) + automaton.word[said]
    return len(np.unique(copies)) > MOST_EXACT_WORDS
