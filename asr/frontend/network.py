"""The time-delay network that gives the bottleneck features.

It was trained once, on many voices, rooms and noises, to tell the sounds of speech apart. Using
them as the features of an HMM/GMM is the tandem method (Hermansky, Ellis and Sharma 2000).

    5 frames of log mel energies, at every other frame
      -> entry -> block -> ... -> block -> bottleneck -> softmax over the parts of phones

Each block filters every unit over time, passes the result through a layer of rectified units,
and adds that to its input. So each block sees a little further than the one before.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from asr.audio.resampling import resample
from asr.frontend.mfcc import FeatureOptions, Mfcc
from asr.frontend.normalisation import sliding_levels, sliding_mean
from asr.frontend.transforms import splice
from asr.runtime.arrays import Floats, Ints
from asr.runtime.products import product
from asr.runtime.quantised import Matrix
from jitcache.kernels import kernel

# The network has an analysis of its own, whatever the settings of the MFCCs beside it.
ANALYSIS = FeatureOptions(rate=16_000, filters=40, dynamic_range_db=50.0, mean_prior_frames=100.0)
BANDS = Mfcc.design(ANALYSIS)
CONTEXT = 2
STRIDE = 2
_RISE_FRAMES, _RISE_DB = 20, 20
INPUT_SCALE = 0.4
ENERGY_FLOOR = np.float32(10 ** (-ANALYSIS.dynamic_range_db / 10) / ANALYSIS.filters)


def input_count(lookahead: int | None) -> int:
    return (2 * CONTEXT + 1) * ANALYSIS.filters + (lookahead is not None)


def bands_of(samples: Floats, rate: int) -> Floats:
    """(frames, bands) energies, with each step centred on its own 20 ms of the samples."""
    margin = (ANALYSIS.window - STRIDE * ANALYSIS.step) // 2, ANALYSIS.window
    return BANDS.mel_energies(np.pad(resample(samples, rate, ANALYSIS.rate), margin, "reflect"))


class Block(NamedTuple):
    """(filters, taps, width), (filters * width, hidden), (hidden,) and (hidden, width) weights."""

    taps: Floats
    expand: Floats
    bias: Floats
    contract: Floats

    @property
    def reach(self) -> int:
        """How many steps it looks each way."""
        return int(self.taps.shape[1]) // 2


class Activity(NamedTuple):
    """What a block computed on the way, which training needs again on the way back."""

    normalised: Floats
    gain: Floats
    filtered: Floats
    hidden: Floats


@dataclass(frozen=True, eq=False)
class Network:
    """The weights, all float32. A "step" is STRIDE frames.

    Attributes:
        typical_spectrum: (bands,) the mean log energies of the training speech.
        entry, entry_bias: (spliced bands, width) and (width,).
        narrow, narrow_bias: The bottleneck: (width, features), the most telling first.
        output, output_bias: (features, parts) and (parts,).
        part_phone: (parts,) the phone that each output is the start, middle or end of. The first
            output is a pause. If the last is phone 0 too, it is a fainter voice in the background.
        phones: Their names; the first is anything but the nearest voice's speech.
        rounded: Whether its products may be quantised to 16 bits.
        lookahead: The frames by which the level of its input looks ahead. None if the input is
            normalised over a whole piece, as before format 4.
    """

    typical_spectrum: Floats
    entry: Floats
    entry_bias: Floats
    blocks: tuple[Block, ...]
    narrow: Floats
    narrow_bias: Floats
    output: Floats
    output_bias: Floats
    part_phone: Ints
    phones: tuple[str, ...]
    rounded: bool = field(default=False, metadata={"since": 3})
    lookahead: int | None = field(default=None, metadata={"since": 4})

    @property
    def parts(self) -> int:
        """The columns of `part_posteriors`."""
        return len(self.part_phone) - self._knows_background

    def sliding_inputs(self, bands: Floats) -> Floats:
        """(steps, spliced bands + 1) from (frames, bands) energies."""
        assert self.lookahead is not None
        return self.inputs_at_levels(bands, *sliding_levels(bands, self.lookahead), first=0)

    def inputs_at_levels(self, bands: Floats, own: Floats, peaks: Floats, *, first: int) -> Floats:
        """The same from frame `first` on, given the `sliding_levels`.

        The last input is how far the level has just risen. By that the network can tell that what
        it heard a moment before was fainter, though gain control made it as loud.
        """
        logs = np.log(bands * 10 ** (-peaks[:, None] / 10) + ENERGY_FLOOR)
        logs -= self.typical_spectrum
        start = max(first - CONTEXT, 0)
        logs = logs[start:] - sliding_mean(logs, own, peaks, ANALYSIS.mean_prior_frames, start)
        logs *= INPUT_SCALE
        frames = np.arange(first, len(bands), STRIDE)
        rise = peaks[frames] - peaks[np.maximum(frames - _RISE_FRAMES, 0)]
        spliced = splice(logs, CONTEXT, frames=frames - start)
        return np.column_stack([spliced, 2 * np.tanh(rise / _RISE_DB)])

    def features(self, inputs: Floats, bounds: Ints | None = None) -> Floats:
        """(steps, features) the bottleneck. Recordings begin at `bounds`; by default it is one."""
        if bounds is None:
            bounds = np.array([0, len(inputs)])
        units = self.entered(inputs)
        for number in range(len(self.blocks)):
            self.through_block(number, units, bounds)
        return self.bottleneck(units)

    def entered(self, inputs: Floats) -> Floats:
        """The (steps, width) units before the first block."""
        units = self._matrices[0].applied_to(inputs)
        units += self.entry_bias
        return units

    def through_block(self, number: int, units: Floats, bounds: Ints) -> Activity:
        """Add a block's output to its (steps, width) input, in place."""
        block, (expand, contract) = self.blocks[number], self._matrices[1][number]
        normalised, gain = normalise(units)
        filtered = np.zeros((len(units), len(block.expand)), units.dtype)
        _filter_over_time(normalised, block.taps, bounds, filtered)
        hidden = expand.applied_to(filtered)
        _rectify(hidden, block.bias)
        units += contract.applied_to(hidden, sparse=True)
        return Activity(normalised, gain, filtered, hidden)

    def bottleneck(self, units: Floats) -> Floats:
        """(steps, features) from the units after the last block."""
        return product(normalise(units)[0], self.narrow) + self.narrow_bias

    def part_posteriors(self, features: Floats) -> Floats:
        """(rows, parts) from (rows, features). A voice in the background counts as a pause."""
        return self.parts_and_background(features)[0]

    def parts_and_background(self, features: Floats) -> tuple[Floats, Floats]:
        """`part_posteriors`, and (rows,) how likely it is that only a fainter voice is speaking."""
        outputs = self._outputs(features)
        background = outputs[:, -1] * self._knows_background
        outputs[:, 0] += background
        return np.ascontiguousarray(outputs[:, : self.parts]), background

    def phone_posteriors(self, features: Floats) -> Floats:
        """(rows, phones) from (rows, features)."""
        return self._outputs(features) @ self._membership

    def _outputs(self, features: Floats) -> Floats:
        return softmax(product(features, self.output) + self.output_bias)

    @property
    def _knows_background(self) -> bool:
        return len(self.part_phone) > 1 and bool(self.part_phone[-1] == 0)

    @cached_property
    def _matrices(self) -> tuple[Matrix, list[tuple[Matrix, Matrix]]]:
        """The weights, prepared for fast products. They are cached, so never change a `Network`."""
        exact = not self.rounded
        return Matrix(self.entry, exact=exact), [
            (Matrix(block.expand, exact=exact), Matrix(block.contract, exact=exact))
            for block in self.blocks
        ]

    @cached_property
    def _membership(self) -> Floats:
        return np.asarray(self.part_phone[:, None] == np.arange(len(self.phones)), np.float32)


def softmax(scores: Floats) -> Floats:
    """Turn each row of scores into probabilities, in place."""
    scores -= scores.max(axis=1, keepdims=True)
    np.exp(np.maximum(scores, -40, out=scores), out=scores)
    scores /= scores.sum(axis=1, keepdims=True)
    return scores


def normalise(units: Floats) -> tuple[Floats, Floats]:
    """Each row scaled to a mean square of one, and the (rows,) gains that do it."""
    scaled, gain = np.empty_like(units), np.empty(len(units), units.dtype)
    _normalise(units, scaled, gain)
    return scaled, gain


@kernel
def _normalise(units: Floats, scaled: Floats, gain: Floats) -> None:
    steps, width = units.shape
    for step in range(steps):
        total = units.dtype.type(1e-3)
        for unit in range(width):
            total += units[step, unit] * units[step, unit]
        gain[step] = factor = units.dtype.type(np.sqrt(width / total))
        for unit in range(width):
            scaled[step, unit] = units[step, unit] * factor


@kernel
def _filter_over_time(units: Floats, taps: Floats, bounds: Ints, filtered: Floats) -> None:
    """Convolve each unit over time, and add that to (steps, filters * width).

    Steps beyond a recording's ends count as zero.
    """
    filters, length, width = taps.shape
    for recording in range(len(bounds) - 1):
        first, end = bounds[recording], bounds[recording + 1]
        for step in range(first, end):
            start = step - length // 2
            for number in range(filters):
                total = filtered[step, number * width :]
                for source in range(max(start, first), min(start + length, end)):
                    weights, row = taps[number, source - start], units[source]
                    for unit in range(width):
                        total[unit] += weights[unit] * row[unit]


@kernel
def _rectify(sums: Floats, bias: Floats) -> None:
    zero = sums.dtype.type(0)
    for step in range(len(sums)):
        row = sums[step]
        for unit in range(len(row)):
            row[unit] = max(row[unit] + bias[unit], zero)
