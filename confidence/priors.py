"""How often each thing happens. These describe how a recognizer is used, which no corpus shows."""

from typing import NamedTuple

import numpy as np

from confidence.arrays import Floats

USUAL_OOV_RATE = 0.1
TIMES_AN_HOUR = 20  # how often a spotted keyword, or a command, is taken to be said


def noise_rate(oov_rate: float | Floats) -> Floats:
    """The number of noises expected for each known word. It falls with the unknown-word rate."""
    return np.asarray(np.minimum(0.01 + 2 * oov_rate, 0.2))


def prior_odds(oov_rate: float) -> Floats:
    """The factors on the word model's odds of a confused word, an unknown word and a noise."""
    return np.array([1.0, oov_rate / (1 - oov_rate), noise_rate(oov_rate)])


def overheard_rate(oov_rate: float) -> float:
    """The prior weight of overheard speech. It is 0 if no unknown word is expected."""
    return min(oov_rate / USUAL_OOV_RATE, 1.0)


class Odds(NamedTuple):
    """The (words,) odds of each way of being wrong, against being right."""

    confused: Floats
    unknown: Floats
    noise: Floats
    overheard: Floats

    @classmethod
    def at(cls, oov_rate: float, log_odds: Floats) -> "Odds":
        """From the word model's (words, 3) log odds, by Bayes' rule."""
        confused, unknown, noise = (np.exp(-log_odds) * prior_odds(oov_rate)).T
        return cls(confused, unknown, noise, np.zeros(len(noise)))

    def of(self, words: slice) -> "Odds":
        return Odds._make(each[words] for each in self)

    @property
    def confidence(self) -> Floats:
        """(words,) the probability that each is right."""
        return np.asarray(1 / (1 + self.confused + self.unknown + self.noise + self.overheard))
