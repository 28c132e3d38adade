"""A model joined to a language: the graph, and the search step that runs on it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from asr.arrays import Floats, Ints
from asr.decoding.evidence import Decoding
from asr.decoding.scoring import Scores, score_each
from asr.features.transforms import affine
from asr.language.continuation import Continuations
from asr.language.lexicon import Lexicon
from asr.model.model import Model, System
from asr.search.alignment import with_talk
from asr.search.compiler import SearchGraph, compile_network
from asr.search.decoder import Hypothesis, search
from asr.search.limits import check_trellis
from confidence.judgement import odds_of_each
from confidence.measures import Measurements
from confidence.sounds import PAUSE
from confidence.together import measure_each

_LEAST_SPEECH_FRAMES = 10


@dataclass(frozen=True, eq=False)
class Engine:
    """Holds nothing that decoding changes, so any number of threads may share one.

    Attributes:
        transform: One speaker's fMLLR, which also selects the model's speaker-adaptive system.
    """

    model: Model
    lexicon: Lexicon = field(default_factory=dict)
    transform: Floats | None = None
    _graphs: dict[bool, SearchGraph] = field(default_factory=dict)

    @property
    def continuations(self) -> Continuations:
        return self.graph().continuations

    def for_speaker(self, transform: Floats | None) -> "Engine":
        return replace(self, transform=transform)

    @property
    def system(self) -> System:
        return self.model.plain if self.transform is None else self.model.adapted

    def graph(self) -> SearchGraph:
        """Compiled once for each system, whoever speaks."""
        adapted, model, acoustic = self.transform is not None, self.model, self.system.acoustic
        if adapted not in self._graphs:
            pronunciations = model.vocabulary.pronunciations
            graph = compile_network(
                model.language, pronunciations, acoustic.tying, model.weights, may_be_empty=True
            )
            self._graphs[adapted] = graph.timed(acoustic)
        return self._graphs[adapted]

    def features(self, vectors: Floats, bounds: Ints | None = None) -> Floats:
        """(frames, dimensions) as this engine's Gaussians see them."""
        features = self.system.acoustic.features(vectors, bounds)
        return features if self.transform is None else affine(features, self.transform)

    def score(self, vectors: Floats) -> Scores:
        return score_each(self.model, [vectors], self.transform)[0]

    def decode(self, vectors: Floats) -> Decoding | None:
        """None if no path fits."""
        check_trellis(self.graph(), len(vectors))
        return self.search(self.score(vectors))

    def search(self, scores: Scores, graph: SearchGraph | None = None) -> Decoding | None:
        """None if no path fits. `graph` stands in for the engine's own.

        Where general speech explains a recording better than any word, it is searched again
        without, so that the likeliest words can still be judged. If the network hears speech,
        that search may not answer "nothing" either.
        """
        graph, (states, talk, heard, *_) = graph or self.graph(), scores
        check_trellis(graph, len(states))
        searched = states
        if talk is not None and graph.restart is not None:
            searched = with_talk(states, talk - self.model.weights.talk_penalty)
        hypothesis = search(graph, searched)
        if searched is not states and (hypothesis is None or len(hypothesis.word) == 0):
            if heard is not None and (1 - heard[:, PAUSE]).sum() > _LEAST_SPEECH_FRAMES:
                graph = graph.insisting
            searched, hypothesis = states, search(graph, states)
        return hypothesis and self.evidence(scores, graph, searched, hypothesis)

    def confidences(self, decodings: Sequence[Decoding]) -> list[Floats]:
        """Of each path's words, if all were said to us. For first passes, which give no result."""
        measurements = [Measurements(each, self.system.norms) for each in decodings]
        measure_each(measurements, self.system.fusion.names)
        odds = odds_of_each(self.system.fusion, measurements, [self.model.oov_rate])
        return [each.confidence for (each,) in odds]

    def evidence(
        self, scores: Scores, graph: SearchGraph, searched: Floats, hypothesis: Hypothesis
    ) -> Decoding:
        return Decoding(
            acoustic=self.system.acoustic,
            pronunciations=self.model.vocabulary.pronunciations,
            graph=graph,
            log_likelihoods=scores.states,
            searched=searched,
            hypothesis=hypothesis,
            frame_seconds=self.model.front_end.options.frame_seconds,
            sensory_posteriors=scores.sensory,
            heard=scores.heard,
            background=scores.background,
            talk=scores.talk,
        )
