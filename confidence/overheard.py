"""Whether a sentence was said to the recognizer, or is only a scrap of the talk around it.

The "yes" of "are you ready? yes" is a well-formed command. So is a murmur from the television,
once its level has been normalised. Only the sound around them tells otherwise: how much other talk
there is, how near in time, and how loud beside the sentence.
"""

from typing import NamedTuple

import numpy as np

from confidence.arrays import Floats

# Talk is added up at three levels and over three spans of time. A fit weighs the nine sums.
_DECIBELS_BELOW = {"louder": -2.0, "loud": 3.0, "audible": 11.0}
_FADE_SECONDS = {"adjoining": 0.3, "near": 2.0, "earlier": 20.0}
_SOFTNESS_DB = 3.0
_LITTLE_SECONDS = 0.02  # keeps the logarithm finite
SPEECH_INPUTS = tuple(f"{level}_{span}" for level in _DECIBELS_BELOW for span in _FADE_SECONDS)
WORD_INPUTS = ("clarity", "length", "words")  # a long, clear sentence is seldom a scrap of talk
REMEMBERED_SECONDS = 3 * max(_FADE_SECONDS.values())


class UnexplainedSpeech(NamedTuple):
    """Speech that no sentence of the language explains, as (moments,) arrays.

    Attributes:
        times, levels: When each moment was, in seconds, and how loud, in decibels.
        seconds: How much speech each stands for.
    """

    times: Floats = np.zeros(0)
    levels: Floats = np.zeros(0)
    seconds: Floats = np.zeros(0)

    def plus(self, *others: "UnexplainedSpeech") -> "UnexplainedSpeech":
        parts = [each for each in (self, *others) if len(each.times)] or [self]
        return (
            UnexplainedSpeech(*map(np.concatenate, zip(*parts, strict=True)))
            if parts[1:]
            else parts[0]
        )

    def since(self, time: float) -> "UnexplainedSpeech":
        return UnexplainedSpeech(*(column[self.times >= time] for column in self))

    def seconds_as_loud_as(self, level: float) -> float:
        return float(self._seconds_above(level - _DECIBELS_BELOW["loud"]).sum())

    def around(self, start: float, end: float, level: float) -> dict[str, float]:
        """The TALK_INPUTS of a sentence: minus the log of the seconds of talk, of each kind."""
        gaps = np.maximum(np.maximum(start - self.times, self.times - end), 0)
        loudness = np.array([self._seconds_above(level - db) for db in _DECIBELS_BELOW.values()])
        nearness = np.exp(-gaps[:, None] / list(_FADE_SECONDS.values()))
        inputs = -np.log1p(loudness @ nearness / _LITTLE_SECONDS)
        return dict(zip(SPEECH_INPUTS, inputs.ravel().tolist(), strict=True))

    def _seconds_above(self, level: float) -> Floats:
        shares = (1 + np.tanh((self.levels - level) / _SOFTNESS_DB)) / 2
        return np.asarray(self.seconds * shares)
