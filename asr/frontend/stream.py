"""The network's features of a stream, kept so that everything that needs them shares them.

The endpointer, partial results, the final result and the spotter all ask for overlapping stretches.
A step's features are settled once the network has heard all that it looks ahead to. Until then they
are provisional, and each layer computes again only the steps that the new sound can reach.
"""

import numpy as np

from asr.audio.resampling import resample
from asr.frontend.network import ANALYSIS, BANDS, CONTEXT, STRIDE, Network
from asr.frontend.normalisation import LEVEL_MEMORY, MEAN_MEMORY, SMOOTHING, sliding_levels
from asr.frontend.transforms import rows_at
from asr.frontend.vad.levels import STEPS_A_SECOND
from asr.runtime.arrays import Floats
from asr.runtime.blas import one_blas_thread

_MARGIN = 3  # steps that a frame's window, and the resampler's filter, may reach
_HISTORY = (LEVEL_MEMORY + MEAN_MEMORY) // STRIDE + SMOOTHING + CONTEXT


class _Rows:
    """The latest rows of a table that grows without end."""

    def __init__(self) -> None:
        self._first, self._rows = 0, np.zeros(0, np.float32)

    def since(self, row: int) -> Floats:
        assert row >= self._first
        return self._rows[row - self._first :]

    def replace_from(self, row: int, rows: Floats) -> None:
        kept = self._rows[: row - self._first]
        self._rows = np.concatenate([kept, rows]) if len(kept) else rows

    def forget_before(self, row: int) -> None:
        if row > self._first:
            self._first, self._rows = row, self._rows[row - self._first :]


class FeatureStream:
    """For the sound from sample `origin` on. It gives what that would give as one recording."""

    def __init__(self, network: Network, rate: int, origin: int = 0) -> None:
        self._network, self._step = network, rate // STEPS_A_SECOND
        self._origin, self._heard, self._settled = origin, 0, 0
        self._samples, self._bands, self._features, self._levels = (_Rows() for _ in range(4))
        self._units = [_Rows() for _ in network.blocks]

    def hear(self, samples: Floats, first: int) -> None:
        """Take whatever is new of some samples, which begin at sample `first` of the sound."""
        if len(new := samples[self._origin + self._heard - first :]) == 0:
            return
        self._samples.replace_from(self._heard, new)
        framed = max(self._heard // self._step - _MARGIN, 0)  # the steps whose frames are settled
        self._heard += len(new)
        self._bands.replace_from(STRIDE * framed, self._bands_since(framed))
        with one_blas_thread:
            self._run_since(self._settled)
        assert self._network.lookahead is not None
        reach = _MARGIN + SMOOTHING + -(-(self._network.lookahead + CONTEXT) // STRIDE)
        self._settled = max(self._heard // self._step - reach, 0)
        self._samples.forget_before((self._heard // self._step - 2 * _MARGIN) * self._step)
        self._bands.forget_before(STRIDE * (self._settled - _HISTORY))

    def features(self, first: int, end: int) -> Floats:
        """(steps, features) for the samples from `first` to before `end`."""
        whole, part = divmod(first - self._origin, self._step)
        steps = (end - first) // self._step + 1
        return rows_at(self._features.since(whole), steps, 1.0, first=part / self._step)

    def levels(self, first: int, end: int) -> Floats:
        """(steps,) the level in decibels that the network heard each of those steps against."""
        levels = self._levels.since((first - self._origin) // self._step)
        return np.asarray(levels.take(range((end - first) // self._step + 1), mode="clip"))

    def forget_before(self, sample: int) -> None:
        """Nothing before this sample will be asked for again."""
        reach = sum(block.reach for block in self._network.blocks)
        step = min((sample - self._origin) // self._step, self._settled - reach)
        self._features.forget_before(step)
        self._levels.forget_before(step)

    def _bands_since(self, step: int) -> Floats:
        start = max(step - _MARGIN, 0)
        samples = self._samples.since(start * self._step)
        # At a rate that is no multiple of 50, this changes the pitch too little to matter.
        samples = resample(samples, self._step * STEPS_A_SECOND, ANALYSIS.rate)
        samples = np.pad(samples, (0, max(ANALYSIS.window - len(samples), 0)))
        return BANDS.mel_energies(samples)[STRIDE * (step - start) :]

    def _run_since(self, step: int) -> None:
        network, start = self._network, max(step - _HISTORY, 0)
        assert network.lookahead is not None
        bands, known = self._bands.since(STRIDE * start), STRIDE * (step - start)
        own, peaks = sliding_levels(bands, network.lookahead)
        self._levels.replace_from(step, peaks[known::STRIDE])
        units = network.entered(network.inputs_at_levels(bands, own, peaks, first=known))
        for number, (block, below) in enumerate(zip(network.blocks, self._units, strict=True)):
            below.replace_from(step, units)
            below.forget_before(step - 2 * block.reach)
            start, step = max(step - 2 * block.reach, 0), max(step - block.reach, 0)
            units = below.since(start).copy()
            network.through_block(number, units, np.array([0, len(units)]))
            units = units[step - start :]
        self._features.replace_from(step, network.bottleneck(units))
