"""The fusion of formats 1 to 3: a logistic regression for each way of being wrong."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate

import numpy as np

from confidence.arrays import Floats
from confidence.fusion import by_piece, inputs_of_all, said_or_not
from confidence.logistic import LARGEST_LOG_ODDS, Logistic
from confidence.measurements import Measurements
from confidence.measures import SCALES
from confidence.priors import USUAL_OOV_RATE, Odds, noise_rate
from confidence.sentence_model import SentenceModel

# These formats did not store them, so one fit served every model.
_OVERHEARD = Logistic(
    {
        "louder_adjoining": 0.35,
        "louder_near": 0.26,
        "louder_earlier": 1.32,
        "loud_adjoining": 0.01,
        "audible_near": 0.43,
        "clarity": 1.41,
    },
    bias=2.71,
)
_LOST_WORDS = 0.88
_HUGE = 1e6


@dataclass(frozen=True)
class LegacyFusion:
    """It offers what `Fusion` does.

    Attributes:
        near_misses: More kinds of unknown word, each a known one with a little more or less to it.
        alone: Models of `confused` and `unknown` for a word that is a whole sentence.
    """

    confused: Logistic
    unknown: Logistic
    noise: Logistic
    mistranscribed: Logistic
    sharing: float = 1.0
    completeness: float = 0.98
    spotted: Logistic | None = field(default=None, metadata={"since": 2})
    missing_power: float = field(default=0.0, metadata={"since": 3})
    near_misses: tuple[Logistic, ...] = field(default=(), metadata={"since": 3})
    alone: tuple[Logistic, ...] = field(default=(), metadata={"since": 3})

    @property
    def overheard(self) -> Logistic:
        return _OVERHEARD

    @cached_property
    def sentence(self) -> SentenceModel:
        return SentenceModel(self.sharing, self.completeness, self.missing_power, _LOST_WORDS)

    @cached_property
    def names(self) -> tuple[str, ...]:
        used = (name for way in self._ways for name, weight in way.weights.items() if weight)
        return tuple(dict.fromkeys([*used, *["alone"] * bool(self.alone)]))

    @property
    def needed(self) -> tuple[str, ...]:
        return self.names

    def odds_of_each(
        self, pieces: Sequence[Measurements], oov_rates: Sequence[float]
    ) -> list[list[Odds]]:
        if not pieces:
            return []
        confused, unknown, noise, *near_misses = self._ratios(inputs_of_all(pieces, self.names))
        # Under a grammar the unknown-word rate is per sentence, so it is divided among the words.
        # Models of format 1 were calibrated with a rate per word, and keep that.
        sharers = np.ones(len(noise))
        if pieces[0].evidence.ubm_log_likelihoods is not None:
            sharers = np.concatenate([each["set_length"] for each in pieces])
        firsts = accumulate((len(each.alignment.words) for each in pieces), initial=0)
        for piece, first in zip(pieces, firsts, strict=False):
            # A noise is decoded as a whole sentence or not at all.
            for sentence in piece.evidence.sentences:
                if sharers[first + sentence.start] > 1:
                    noise[first:][sentence] = np.exp(np.log(noise[first:][sentence]).mean())

        def at(oov_rate: float) -> Odds:
            rate, near_rate = oov_rate / sharers, min(oov_rate, USUAL_OOV_RATE)
            strange = unknown * (rate / (1 - rate)) + sum(near_misses) * near_rate / (1 - near_rate)
            return Odds(confused, strange, noise * noise_rate(rate), np.zeros(len(noise)))

        return by_piece(pieces, list(map(at, oov_rates)))

    def gradients(self, inputs: Mapping[str, Floats], word: int) -> dict[str, dict[str, float]]:
        """Of several kinds of unknown word, they are the likeliest's."""

        def log_odds(way: Logistic) -> float:
            return way.bias + sum(w * inputs[name][word] for name, w in way.weights.items() if w)

        is_alone = self.alone and inputs["alone"][word]
        confused, unknown = self.alone if is_alone else (self.confused, self.unknown)
        unknown = min((unknown, *self.near_misses), key=log_odds)
        ways = {"confused": confused, "unknown": unknown, "noise": self.noise}
        return {way: dict(model.weights) for way, model in ways.items()}

    def aligned_words(self, measurements: Measurements, *, error_rate: float | Floats) -> Floats:
        return said_or_not(self.mistranscribed, measurements, error_rate)

    def check(self) -> None:
        for model in filter(None, (*self._ways, self.mistranscribed, self.spotted)):
            if not model.weights or model.weights.keys() - SCALES.keys():
                raise ValueError("its confidence needs measures that do not exist")
            if max(map(abs, [model.bias, *model.weights.values()])) >= _HUGE:
                raise ValueError("its confidence cannot be right")
        if len(self.alone) not in (0, 2):
            raise ValueError("its confidence cannot be right")
        if not self.names:
            raise ValueError("its confidence uses no measure")
        self.sentence.check()

    @property
    def _ways(self) -> tuple[Logistic, ...]:
        return self.confused, self.unknown, self.noise, *self.near_misses, *self.alone

    def _ratios(self, inputs: Mapping[str, Floats]) -> Floats:
        """(ways, words) the odds against each word, before any prior."""
        weights, biases = self._together
        terms = weights[:, :, None] * np.array([inputs[name] for name in self.names])
        # A running sum: a matrix product's rounding would depend on the other words.
        log_odds = terms.cumsum(axis=1)[:, -1] + biases
        odds: Floats = np.exp(-log_odds.clip(-LARGEST_LOG_ODDS, LARGEST_LOG_ODDS))
        if self.alone:
            odds = np.concatenate([np.where(inputs["alone"], odds[-2:], odds[:2]), odds[2:-2]])
        return odds

    @cached_property
    def _together(self) -> tuple[Floats, Floats]:
        weights = [[way.weights.get(name, 0.0) for name in self.names] for way in self._ways]
        return np.array(weights), np.array([[way.bias] for way in self._ways])
