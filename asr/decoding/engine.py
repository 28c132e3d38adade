"""A model joined to a language: decodes one segment and says how far to believe it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from asr.arrays import Bools, Floats, Ints
from asr.decoding.evidence import Decoding
from asr.decoding.limits import check_trellis
from asr.decoding.scoring import Scores, score_each
from asr.features.transforms import affine
from asr.language.continuation import Continuations
from asr.language.lexicon import Lexicon
from asr.model.model import Model, System
from asr.search.alignment import with_talk
from asr.search.compiler import SearchGraph, compile_network
from asr.search.decoder import Hypothesis, search
from confidence.fusion import Odds, inputs_of
from confidence.measures import Measurements
from confidence.sounds import PAUSE
from confidence.together import measured_together

_LEAST_SPEECH_FRAMES = 10
_HARMLESS_SECONDS = 0.4  # of unexplained speech: a cough, or an "um"


class Belief(NamedTuple):
    """How far to believe a decoding's words, and why.

    Attributes:
        odds, weighed: Of each way of being wrong, before and after the priors.
        confidences: (words,) the probability that each is right.
    """

    decoding: Decoding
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
        graph, (states, talk, heard, _) = graph or self.graph(), scores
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
            talk=scores.talk,
        )

    def believe(self, decoding: Decoding) -> Belief:
        return self.believe_each([decoding])[0]

    def believe_each(self, decodings: Sequence[Decoding]) -> list[Belief]:
        """Quicker than one by one, and the same."""
        fusion = self.system.fusion
        recordings = [Measurements(each, self.system.norms) for each in decodings]
        odds = fusion.odds(inputs_of(measured_together(recordings, fusion.names), fusion.names))
        bounds = accumulate((len(each.alignment.words) for each in decodings), initial=0)
        return [
            self.weigh(decoding, measurements, Odds(*(way[first:end] for way in odds)))
            for decoding, measurements, (first, end) in zip(
                decodings, recordings, pairwise(bounds), strict=True
            )
        ]

    def weigh(
        self, decoding: Decoding, measurements: Measurements, odds: Odds, more_talk: float = 0.0
    ) -> Belief:
        """`more_talk` corrects the seconds of stray speech, for talk beside it or far away."""
        if decoding.talk is None or not self.model.oov_rate or len(odds.unknown) == 0:
            weighed = odds.at(self.model.oov_rate)
        else:
            # Someone who follows a grammar strays by the sentence, so its words share the priors.
            lengths = measurements["set_length"]
            weighed = odds.at(self.model.oov_rate / lengths)
            if in_passing := _odds_of_passing_talk(decoding, measurements, more_talk):
                weighed = weighed._replace(unknown=weighed.unknown + in_passing / lengths)
        return Belief(decoding, measurements, odds, weighed, weighed.confidence)


def stray_frames(measurements: Measurements) -> Bools:
    """(frames,) where there is speech outside the words."""
    return measurements.stray_speech > 0.5


def _odds_of_passing_talk(decoding: Decoding, measurements: Measurements, more: float) -> float:
    """That the words are only part of the talk around them, however clearly they were said."""
    spans, step = decoding.alignment.word_spans, decoding.frame_seconds
    stray = np.count_nonzero(stray_frames(measurements)) * step + more
    if stray <= _HARMLESS_SECONDS:
        return 0.0
    return float((stray - _HARMLESS_SECONDS) / ((spans[:, 1] - spans[:, 0]).sum() * step))
