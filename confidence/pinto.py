"""Pinto and Sitaram (2005): where a likelihood, and a duration, fall among those of training."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from confidence.arrays import Floats, Ints
from confidence.evidence import Alignment, along, span_means
from jitcache.kernels import brief_kernel

# Either confidence can be exactly 0, which would silence the rest of a geometric mean.
FLOOR = 1e-4
# Likelihoods are tabulated in standard deviations from their state's mean.
GRID = np.linspace(-8.0, 4.0, 97)
_STEP = GRID[1] - GRID[0]
LONGEST_PHONE = 100
_POOLED_FRAMES = 20.0
_POOLED_PHONES = 5.0


def normalised_log_likelihood(log_likelihoods: Floats, alignment: Alignment) -> Floats:
    """(words,) the baseline, equations 1 and 2: a word's log likelihood over its frames."""
    start, end = alignment.word_spans.T
    per_frame = along(log_likelihoods, alignment.states) + alignment.transitions
    # The transition that leaves the word is not part of it.
    leaving = alignment.transitions[end - 1] / (end - start)
    return np.asarray(span_means(per_frame, alignment.word_spans) - leaving)


@dataclass(frozen=True, eq=False)
class LikelihoodDistributions:
    """Each state's (states,) mean and deviation of log likelihood, and (states, GRID) its CDF."""

    mean: Floats
    deviation: Floats
    cumulative: Floats

    @classmethod
    def fit(cls, states: Ints, log_likelihoods: Floats, *, count: int) -> "LikelihoodDistributions":
        """Parzen estimates (equations 11 and 12) for `count` states from aligned (frames,) values.

        A rare state leans on the distribution pooled over all states.
        """
        frames = np.bincount(states, minlength=count)
        values = log_likelihoods.astype(np.float64)
        mean = (np.bincount(states, values, count) + values.mean()) / (frames + 1)
        squares = (values - mean[states]) ** 2
        variance = np.bincount(states, squares, count) + _POOLED_FRAMES * squares.mean()
        deviation = np.sqrt(variance / (frames + _POOLED_FRAMES)) + 1e-6
        # The histogram's bins are centred on the grid points.
        standard = (values - mean[states]) / deviation[states]
        bins = np.clip(np.rint((standard - GRID[0]) / _STEP), 0, len(GRID) - 1).astype(int)
        histogram = np.zeros((count, len(GRID)))
        np.add.at(histogram, (states, bins), 1.0)
        histogram += _POOLED_FRAMES * histogram.sum(axis=0) / len(values)
        histogram /= histogram.sum(axis=1, keepdims=True)
        # A rectangular kernel of width h integrates to a ramp. Silverman's rule gives h.
        widths = 3.7 * (frames + _POOLED_FRAMES) ** -0.2
        distance = GRID[:, None] - GRID
        ramps = (np.clip(distance / width + 0.5, 0, 1) for width in widths)
        cumulative = [ramp @ row for ramp, row in zip(ramps, histogram, strict=True)]
        return cls(mean, deviation, np.array(cumulative, dtype=np.float32))

    def frame_confidence(self, states: Ints, log_likelihoods: Floats) -> Floats:
        """(frames,) equation 8: the share of the state's training frames that scored lower."""
        place = ((log_likelihoods - self.mean[states]) / self.deviation[states] - GRID[0]) / _STEP
        values: Floats = place.astype(np.float64)
        _look_up(self.cumulative, states.astype(np.int64), values)
        return values


@brief_kernel
def _look_up(tables: Floats, rows: Ints, values: Floats) -> None:
    """Replace each of `values`, a fractional index into its row, by interpolating there."""
    for frame in range(len(rows)):
        place = min(max(values[frame], 0.0), tables.shape[1] - 1.000001)
        below, above = tables[rows[frame], int(place)], tables[rows[frame], int(place) + 1]
        values[frame] = max(below + (place - int(place)) * (above - below), FLOOR)


@dataclass(frozen=True, eq=False)
class DurationDistributions:
    """(phones, LONGEST_PHONE + 1) the probability of each duration in frames.

    The paper keeps one for each triphone; small corpora only support one for each phone.
    """

    probability: Floats

    @classmethod
    def fit(cls, phones: Ints, durations: Ints, *, count: int) -> "DurationDistributions":
        """Smoothed histograms. A rare phone leans on the histogram of all phones."""
        histogram = np.zeros((count, LONGEST_PHONE + 1))
        np.add.at(histogram, (phones, np.minimum(durations, LONGEST_PHONE)), 1.0)
        histogram += _POOLED_PHONES * histogram.sum(axis=0) / len(durations)
        # Durations vary in proportion to their length, and so does the smoothing.
        frames = np.arange(LONGEST_PHONE + 1)
        spread = np.exp(-0.5 * ((frames - frames[:, None]) / (0.5 + 0.1 * frames[:, None])) ** 2)
        smoothed = histogram @ (spread / spread.sum(axis=1, keepdims=True))
        return cls((smoothed / smoothed.sum(axis=1, keepdims=True)).astype(np.float32))

    def confidence(
        self, phones: Ints, durations: Ints, *, centre: Literal["mean", "mode"] = "mean"
    ) -> Floats:
        """(phones,) equation 13: the chance of a duration at least this far from the centre.

        The bounds are strict, as in equation 14 and not 15: only that gives 1 at the centre.
        """
        return self._tables[centre][phones, np.minimum(durations, 2 * LONGEST_PHONE)]

    @cached_property
    def mean(self) -> Floats:
        """(phones,) in frames."""
        return np.asarray(self.probability @ np.arange(self.probability.shape[1]))

    @cached_property
    def _tables(self) -> dict[str, Floats]:
        """(phones, durations) for each centre. Twice the longest is beyond every deviation."""
        probability, tables = self.probability, {}
        frames, durations = np.arange(probability.shape[1]), np.arange(2 * LONGEST_PHONE + 1)
        for centre, expected in (("mean", self.mean), ("mode", probability.argmax(axis=1))):
            rows = [
                (abs(frames - middle) >= abs(durations - middle)[:, None] - 1e-6) @ row
                for middle, row in zip(expected, probability, strict=True)
            ]
            tables[centre] = np.maximum(np.array(rows, dtype=np.float64), FLOOR)
        return tables


def geometric_mean(confidences: Floats, spans: Ints) -> Floats:
    """Equation 9, which takes frames to states or phones, and phones to words."""
    return np.exp(span_means(np.log(confidences), spans))


def hybrid(acoustic: Floats, duration: Floats, *, acoustic_weight: float) -> Floats:
    """Equation 16: the weighted geometric mean of the two confidences."""
    return acoustic**acoustic_weight * duration ** (1 - acoustic_weight)
