"""A model joined to a language: decodes one segment and says how far to believe it."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from asr.arrays import Floats
from asr.decoding.evidence import Decoding
from asr.decoding.limits import check_trellis
from asr.features.transforms import affine
from asr.language.continuation import Continuations
from asr.language.lexicon import Lexicon
from asr.model.model import Model, System
from asr.search.alignment import with_talk
from asr.search.compiler import SearchGraph, compile_network
from asr.search.decoder import search
from confidence.fusion import Odds, inputs_of
from confidence.measures import Measurements
from confidence.sounds import PAUSE

_LEAST_SPEECH_FRAMES = 10
_HARMLESS_SECONDS = 0.4  # of unexplained speech: a cough, or an "um"


class Belief(NamedTuple):
    """How far to believe a decoding's words, and why.

    Attributes:
        odds, weighed: Of each way of being wrong, before and after the priors.
        confidences: (words,) the probability that each is right.
    """

    measurements: Measurements
    odds: Odds
    weighed: Odds
    confidences: Floats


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

    def score(self, vectors: Floats) -> tuple[Floats, Floats]:
        """Features, and their (frames, states) log likelihoods."""
        acoustic = self.system.acoustic
        features = acoustic.features(vectors)
        if self.transform is not None:
            features = affine(features, self.transform)
        return features, acoustic.score(features)

    def general_speech(self, features: Floats) -> Floats | None:
        """(frames,) log likelihoods of talk of any kind, if the model knows any."""
        talk, acoustic = self.system.talk, self.system.acoustic
        return None if talk is None else acoustic.at_stride(talk.score, features)[:, 0]

    def hear(self, vectors: Floats) -> Floats | None:
        """(frames, sounds) the network's posteriors, if there is a network."""
        network, own = self.model.front_end.network, self.model.front_end.options.cepstra
        if network is None:
            return None
        return self.system.acoustic.at_stride(network.part_posteriors, vectors[:, own:])

    def decode(
        self,
        vectors: Floats,
        *,
        graph: SearchGraph | None = None,
        scored: tuple[Floats, Floats] | None = None,
    ) -> Decoding | None:
        """None if no path fits. `graph` and `scored` stand in for the engine's own.

        Where general speech explains a recording better than any word, it is searched again
        without, so that the likeliest words can still be judged. If the network hears speech,
        that search may not answer "nothing" either.
        """
        model, system, graph = self.model, self.system, graph or self.graph()
        check_trellis(graph, len(vectors))
        features, scores = scored or self.score(vectors)
        talk, heard = self.general_speech(features), self.hear(vectors)
        searched = scores
        if talk is not None and graph.restart is not None:
            searched = with_talk(scores, talk - model.weights.talk_penalty)
        hypothesis = search(graph, searched)
        if searched is not scores and (hypothesis is None or len(hypothesis.word) == 0):
            if heard is not None and (1 - heard[:, PAUSE]).sum() > _LEAST_SPEECH_FRAMES:
                graph = graph.insisting
            searched, hypothesis = scores, search(graph, scores)
        if hypothesis is None:
            return None
        own = model.front_end.options.cepstra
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
            heard=heard,
            talk=talk,
        )

    def believe(self, decoding: Decoding, *, talk_nearby: float = 0.0) -> Belief:
        """`talk_nearby` is the seconds of unexplained speech just outside what was decoded."""
        fusion, measurements = self.system.fusion, Measurements(decoding, self.system.norms)
        odds = fusion.odds(inputs_of(measurements, fusion.names))
        if decoding.talk is None or not self.model.oov_rate or len(odds.unknown) == 0:
            weighed = odds.at(self.model.oov_rate)
        else:
            # Someone who follows a grammar strays by the sentence, so its words share the priors.
            lengths = decoding.set_lengths
            weighed = odds.at(self.model.oov_rate / lengths)
            in_passing = _odds_of_passing_talk(decoding, measurements, talk_nearby) / lengths
            weighed = weighed._replace(unknown=weighed.unknown + in_passing)
        return Belief(measurements, odds, weighed, weighed.confidence)


def _odds_of_passing_talk(decoding: Decoding, measurements: Measurements, nearby: float) -> float:
    """That the words are only part of the talk around them, however clearly they were said."""
    spans, step = decoding.alignment.word_spans, decoding.frame_seconds
    stray = np.count_nonzero(measurements.stray_speech > 0.5) * step + nearby
    return float(max(stray - _HARMLESS_SECONDS, 0) / ((spans[:, 1] - spans[:, 0]).sum() * step))
