"""A model joined to a language: decodes one segment and says how far to believe it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from asr.arrays import Floats
from asr.features.transforms import affine
from asr.language.continuation import Continuations
from asr.language.lexicon import Lexicon
from asr.model.model import Model, System
from asr.recognizer.decoding import Decoding
from asr.recognizer.limits import check_trellis
from asr.search.alignment import with_talk
from asr.search.compiler import SearchGraph, compile_network
from asr.search.decoder import search
from confidence.measures import Measurements


@dataclass(frozen=True, eq=False)
class Engine:
    """Holds nothing that decoding changes, so any number of threads may share one.

    A `transform` is a speaker's fMLLR, and selects the model's speaker-adaptive system.
    """

    model: Model
    lexicon: Lexicon = field(default_factory=dict)
    _graphs: dict[bool, SearchGraph] = field(default_factory=dict)

    @cached_property
    def continuations(self) -> Continuations:
        return Continuations(self.model.language)

    def system(self, transform: Floats | None = None) -> System:
        model = self.model
        return model.plain if transform is None else model.adapted

    def graph(self, transform: Floats | None = None) -> SearchGraph:
        adapted, model = transform is not None, self.model
        if adapted not in self._graphs:
            acoustic, pronunciations = (
                self.system(transform).acoustic,
                model.vocabulary.pronunciations,
            )
            graph = compile_network(
                model.language, pronunciations, acoustic.tying, model.weights, may_be_empty=True
            )
            self._graphs[adapted] = graph.timed(acoustic)
        return self._graphs[adapted]

    def score(self, vectors: Floats, transform: Floats | None = None) -> tuple[Floats, Floats]:
        """Features, and their (frames, states) log likelihoods."""
        acoustic = self.system(transform).acoustic
        features = acoustic.features(vectors)
        if transform is not None:
            features = affine(features, transform)
        return features, acoustic.mixtures.score(features)

    def decode(
        self,
        vectors: Floats,
        transform: Floats | None = None,
        *,
        graph: SearchGraph | None = None,
        scored: tuple[Floats, Floats] | None = None,
    ) -> Decoding | None:
        """None if no path fits. `graph` and `scored` stand in for the engine's own.

        Where general speech explains a recording better than any word, it is searched again
        without, so that the likeliest words can still be judged.
        """
        model, system, graph = self.model, self.system(transform), graph or self.graph(transform)
        check_trellis(graph, len(vectors))
        features, scores = scored or self.score(vectors, transform)
        talk = None if system.talk is None else system.talk.score(features)[:, 0]
        searched = scores
        if talk is not None and graph.restart is not None:
            searched = with_talk(scores, talk - model.weights.talk_penalty)
        hypothesis = search(graph, searched)
        if searched is not scores and (hypothesis is None or len(hypothesis.word) == 0):
            searched, hypothesis = scores, search(graph, scores)
        if hypothesis is None:
            return None
        own, network = model.front_end.options.cepstra, model.front_end.network
        return Decoding(
            acoustic=system.acoustic,
            pronunciations=model.vocabulary.pronunciations,
            graph=graph,
            features=features,
            log_likelihoods=scores,
            searched=searched,
            hypothesis=hypothesis,
            frame_seconds=model.front_end.options.frame_seconds,
            sensory_posteriors=model.sensory.posteriors(vectors[:, :own])
            if model.sensory
            else None,
            heard=network.part_posteriors(vectors[:, own:]) if network else None,
            talk=talk,
        )

    def believe(
        self, decoding: Decoding, transform: Floats | None = None
    ) -> tuple[Measurements, Floats]:
        """The measures of a decoding, and the (words,) probability that each word is right."""
        system = self.system(transform)
        measurements = Measurements(decoding, system.norms)
        return measurements, system.fusion.words(
            measurements, oov_rate=self.oov_rates(decoding, measurements)
        )

    def oov_rates(self, decoding: Decoding, measurements: Measurements) -> Floats:
        """(words,) the chance that each is really an unknown word, before hearing it closely.

        Someone who says a set phrase or follows a grammar strays by the sentence, and not by the
        word; so there the rate is shared among a sentence's words. And where most of the speech
        is unexplained, so probably is the rest.
        """
        spans = decoding.alignment.word_spans
        rates = np.full(len(spans), self.model.oov_rate)
        if decoding.talk is None or not rates.any():
            return rates
        if len(rates) > 1 and self.continuations.has_phrases:
            for sentence in decoding.sentences:
                rates[sentence] /= sentence.stop - sentence.start
        stray = np.count_nonzero(measurements.stray_speech > 0.5)
        return np.asarray(np.maximum(rates, stray / (stray + np.diff(spans).sum())))
