"""One probability from many measures.

A decoded word is right, or wrong in one of four ways: another known word was said, an unknown word
was, nobody spoke, or it was overheard. One logistic model gives the odds of each way against being
right, and a prior scales them:

    P(right) = 1 / (1 + confused + rate / (1 - rate) * unknown + n * noise + m * overheard)

So the rate of unknown words can change without refitting. Only the first model sees the word graph:
with no rival in the grammar a posterior is 1 whatever was said. Only the last sees how loud the
word is (`overheard.py`), so that loudness cannot make a wrong word believed.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import prod
from typing import NamedTuple

import numpy as np

from confidence.arrays import Floats
from confidence.logistic import LARGEST_LOG_ODDS, Logistic
from confidence.measures import Measurements

USUAL_OOV_RATE = 0.1
TIMES_AN_HOUR = 20  # how often a spotted keyword, or a command, is taken to be said
_SURE_RATIO = 25.0


def noise_rate(oov_rate: float | Floats) -> Floats:
    """The number of noises expected for each known word. It falls with the unknown-word rate."""
    return np.asarray(np.minimum(0.01 + 2 * oov_rate, 0.2))


def overheard_rate(oov_rate: float) -> float:
    """The prior weight of overheard speech. It is 0 if no unknown word is expected."""
    return min(oov_rate / USUAL_OOV_RATE, 1.0)


def _log_odds(probability: Floats) -> Floats:
    """Log odds of a word-graph posterior, limited near 0 and 1, where it is overconfident."""
    probability = np.minimum(np.maximum(probability, 1e-7), 1 - 1e-7)
    return np.arcsinh(np.log(probability / (1 - probability)) / 4)


def _compress(value: Floats) -> Floats:
    return np.asarray(np.sign(value) * np.log1p(np.abs(value)))


# The models' inputs: measures, reshaped so that log odds are roughly linear in them.
INPUTS: dict[str, Callable[[Floats], Floats]] = {
    "c_max": _log_odds,
    "entropy_max": _log_odds,
    "neighbours": _log_odds,
    "set_length": np.log,
    "alone": np.asarray,
    "state_posterior": np.asarray,
    "state_gap": _compress,
    "speech": np.asarray,
    "state_rank": np.asarray,
    "worst_gap": _compress,
    "worst_fit": np.asarray,
    "lingering": np.asarray,
    "completeness": np.asarray,
    "frames": np.log,
    "state": np.log,
    "duration": np.log,
    "npcm_phone": _compress,
    "phone": np.asarray,
    "worst_phone": np.asarray,
    "talk_ratio": lambda ratio: np.minimum(np.maximum(ratio, -_SURE_RATIO), _SURE_RATIO),
    "isolation": np.asarray,
    "sound_match": np.asarray,
    "worst_sound": np.asarray,
    "voice": np.asarray,
    "clean_start": np.asarray,
    "clean_end": np.asarray,
    "phone_loop": lambda lead: _compress(10 * lead),
    "crowd": np.asarray,
    "stillness": np.asarray,
    "difficulty": lambda deviations: np.minimum(np.maximum(deviations, -2), 3),
    "weakest_sound": np.asarray,
    "company": _compress,
    "prominence": np.asarray,
    "faintest_phone": np.asarray,
    "phones": np.log,
    "margin": lambda log_odds: log_odds / 5,
    "words_before": np.sign,
    "words_after": np.sign,
    "articulation": lambda lead: np.arcsinh(lead / 50),
    "first_sound": np.asarray,
    "last_sound": np.asarray,
}


def inputs_of(
    measurements: Measurements | Mapping[str, Floats], names: tuple[str, ...]
) -> dict[str, Floats]:
    return {name: INPUTS[name](measurements[name]) for name in names}


class Odds(NamedTuple):
    """The (words,) odds of each way of being wrong."""

    confused: Floats
    unknown: Floats
    noise: Floats
    overheard: Floats

    def of(self, words: slice) -> "Odds":
        return Odds._make(each[words] for each in self)

    @property
    def confidence(self) -> Floats:
        """(words,) the probability that each is right."""
        return np.asarray(1 / (1 + self.confused + self.unknown + self.noise + self.overheard))


class Ratios(NamedTuple):
    """The (words,) odds against words that were said to us, before any priors."""

    confused: Floats
    unknown: Floats
    noise: Floats
    near_miss: Floats

    def at(self, oov_rate: float, sharers: float | Floats = 1.0) -> Odds:
        """Multiply by the priors that follow from a rate of unknown words.

        The rate is divided among so many `sharers`: the words of a grammar's sentence. That of near
        misses is not, as each kind befalls one word of a sentence. It stops at the usual rate.
        """
        rate, near_rate = oov_rate / sharers, min(oov_rate, USUAL_OOV_RATE)
        unknown = self.unknown * (rate / (1 - rate))
        unknown = unknown + self.near_miss * (near_rate / (1 - near_rate))
        noise = self.noise * noise_rate(rate)
        return Odds(self.confused, unknown, noise, overheard=np.zeros(len(noise)))


@dataclass(frozen=True)
class Fusion:
    """Each model gives the log odds of a right word against one way of being wrong.

    Attributes:
        mistranscribed: The same for forced alignment, against a word that was not said.
        spotted: The log odds that a candidate found by keyword spotting was really said.
        near_misses: More kinds of unknown word, each a known one with a little more or less to it.
            Each shows in its own way, which one model of all kinds would average away.
        alone: Models of `confused` and `unknown` for a word that is a whole sentence, if both kinds
            of word were fitted on. It is said more clearly, and has no neighbours to vouch for it.
        sharing, completeness: See `utterance`.
        missing_power: See `nothing_missing`.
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

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The measures that have a weight in some model, and so must be computed."""
        used = (name for way in self.ways for name, weight in way.weights.items() if weight)
        return tuple(dict.fromkeys([*used, *["alone"] * bool(self.alone)]))

    def odds(self, inputs: Mapping[str, Floats]) -> Ratios:
        weights, biases = self._together
        terms = weights[:, :, None] * np.array([inputs[name] for name in self.names])
        # A running sum: a matrix product's rounding would depend on the other words.
        log_odds = terms.cumsum(axis=1)[:, -1] + biases
        odds = np.exp(-np.minimum(np.maximum(log_odds, -LARGEST_LOG_ODDS), LARGEST_LOG_ODDS))
        if self.alone:
            odds = np.concatenate([np.where(inputs["alone"], odds[-2:], odds[:2]), odds[2:-2]])
        return Ratios(odds[0], odds[1], odds[2], near_miss=odds[3:].sum(axis=0))

    @property
    def ways(self) -> tuple[Logistic, ...]:
        """The models that decoding uses."""
        return self.confused, self.unknown, self.noise, *self.near_misses, *self.alone

    @cached_property
    def _together(self) -> tuple[Floats, Floats]:
        """(ways, names) weights and (ways, 1) biases."""
        weights = [[way.weights.get(name, 0.0) for name in self.names] for way in self.ways]
        return np.array(weights), np.array([[way.bias] for way in self.ways])

    def aligned_words(self, measurements: Measurements, *, error_rate: float | Floats) -> Floats:
        """(words,) the probability that each was said, if `error_rate` of such words are not."""
        inputs = inputs_of(measurements, tuple(self.mistranscribed.weights))
        odds = np.exp(-self.mistranscribed.log_odds(inputs)) * error_rate / (1 - error_rate)
        return np.asarray(1 / (1 + odds))

    def utterance(self, confidences: Floats) -> float:
        """The probability that all the words are right and that none is missing.

        Errors come together, so all but the weakest word count to the power `sharing`; and each
        gap between words is free of deletions with probability `completeness`.
        """
        if len(confidences) == 0:
            return 0.0
        weakest, *others = sorted(confidences.tolist())
        return float(weakest * prod(others) ** self.sharing * self.completeness ** len(others))

    def nothing_missing(self, measurements: Measurements, sentence: slice) -> float:
        """A factor on `utterance`: (1 - the graph's chance of a lost word) ** missing_power."""
        if not self.missing_power:
            return 1.0
        return float((1 - measurements.missing_word(sentence)) ** self.missing_power)

    def check(self) -> None:
        """Raise ValueError if the models could not have been fitted."""
        for model in filter(None, (*self.ways, self.mistranscribed, self.spotted)):
            if not model.weights or model.weights.keys() - INPUTS.keys():
                raise ValueError("its confidence needs measures that do not exist")
        if not 0 <= self.missing_power <= 10 or len(self.alone) not in (0, 2):
            raise ValueError("its confidence cannot be right")
        if not self.names:
            raise ValueError("its confidence uses no measure")
        if not (self.sharing >= 0 and 0 < self.completeness <= 1):
            raise ValueError("its utterance confidence cannot be right")
