"""Mel-frequency cepstral coefficients: frames, spectrum, mel filters, logarithm, cosines."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from asr.runtime.arrays import Bools, Floats, Ints
from jitcache.kernels import kernel

_TELEPHONE_TOP_HZ = 4400
_EMPTY_BAND_SHARE = 5e-5
_BLOCK_FRAMES = 128  # the spectra of a block stay in the processor's cache


@dataclass(frozen=True, kw_only=True)
class FeatureOptions:
    """The settings of the front end.

    Attributes:
        rate: Samples a second. Zero lets training choose from its recordings.
        high_hz: The top of the filterbank. Zero means 95% of half the rate.
        energy: Whether the log energy of the frame replaces the zeroth coefficient.
        dynamic_range_db: Sound this far below typical speech is levelled off.
        mean_prior_frames: The cepstral mean of a short recording says as much about its words as
            about its microphone, so it is drawn to the training mean with this weight.
        context: Frames on each side from which deltas or LDA features are computed.
    """

    rate: int = 0
    window_seconds: float = 0.025
    step_seconds: float = 0.01
    preemphasis: float = 0.97
    filters: int = 26
    low_hz: float = 60.0
    high_hz: float = 0.0
    cepstra: int = 13
    lifter: float = 22.0
    energy: bool = False
    dynamic_range_db: float = 38.0
    normalise_mean: bool = True
    normalise_variance: bool = False
    mean_prior_frames: float = 80.0
    context: int = 6

    def check(self) -> None:
        """Raise ValueError naming a setting that is out of range."""
        ranges = {
            "rate": (4000, 96_000) if self.rate else (0, 0),
            "window_seconds": (0.005, 0.1),
            "step_seconds": (0.002, self.window_seconds),
            "preemphasis": (0, 1),
            "filters": (4, 128),
            "low_hz": (0, 1000),
            "high_hz": (2000, self.rate / 2 or 48_000) if self.high_hz else (0, 0),
            "cepstra": (2, min(self.filters, 40)),
            "lifter": (0, 100),
            "dynamic_range_db": (20, 150),
            "mean_prior_frames": (0, 1e6),
            "context": (2, 15),
        }
        for name, (low, high) in ranges.items():
            if not low <= getattr(self, name) <= high:
                raise ValueError(f"features.{name} must be from {low:g} to {high:g}")

    @property
    def frame_seconds(self) -> float:
        """The step after rounding to whole samples."""
        return self.step / self.rate

    @property
    def window(self) -> int:
        return round(self.window_seconds * self.rate)

    @property
    def step(self) -> int:
        return round(self.step_seconds * self.rate)

    @property
    def fft_size(self) -> int:
        return 1 << (self.window - 1).bit_length()

    @property
    def top_hz(self) -> float:
        return self.high_hz or 0.475 * self.rate


@dataclass(frozen=True, eq=False)
class Mfcc:
    """The analysis, with its (fft_size / 2 + 1, filters) float32 mel filterbank."""

    options: FeatureOptions
    filterbank: Floats

    @classmethod
    def design(cls, options: FeatureOptions) -> "Mfcc":
        """Lay triangular filters evenly on the mel scale, 1127 ln(1 + f / 700)."""
        low, high = np.log1p(np.array([options.low_hz, options.top_hz]) / 700)
        corners = 700 * np.expm1(np.linspace(low, high, options.filters + 2))
        hertz = np.fft.rfftfreq(options.fft_size, 1 / options.rate)[:, None]
        rising = (hertz - corners[:-2]) / (corners[1:-1] - corners[:-2])
        falling = (corners[2:] - hertz) / (corners[2:] - corners[1:-1])
        return cls(options, np.maximum(0, np.minimum(rising, falling)).astype(np.float32))

    @cached_property
    def _bands(self) -> tuple[Floats, Ints]:
        """(filters, 2 * bins) weights of real and imaginary parts, and the span of each filter."""
        weights = np.repeat(self.filterbank.T, 2, axis=1) * np.float32(self.options.fft_size**2)
        used = weights > 0
        spans = np.column_stack([used.argmax(axis=1), used.shape[1] - used[:, ::-1].argmax(axis=1)])
        return np.ascontiguousarray(weights), spans.astype(np.uint32)

    @cached_property
    def _above_telephone(self) -> Bools:
        lowest_hz = (self.filterbank > 0).argmax(axis=0) * self.options.rate / self.options.fft_size
        return np.asarray(lowest_hz > _TELEPHONE_TOP_HZ)

    def is_narrow_band(self, spectrum: Floats) -> bool:
        """Whether (filters,) energies have next to nothing in filters above the telephone band."""
        above = spectrum[self._above_telephone]
        return len(above) > 0 and bool(above.sum() < _EMPTY_BAND_SHARE * spectrum.sum())

    @cached_property
    def taper(self) -> Floats:
        return np.hamming(self.options.window).astype(np.float32)

    @cached_property
    def cosines(self) -> Floats:
        """(filters, cepstra) the orthonormal DCT-II, with the lifter folded in."""
        filters, lifter = self.options.filters, self.options.lifter
        order = np.arange(self.options.cepstra)
        basis = np.cos(np.pi / filters * np.outer(np.arange(filters) + 0.5, order))
        basis *= np.sqrt(np.where(order == 0, 1, 2) / filters)
        if lifter:
            basis *= 1 + lifter / 2 * np.sin(np.pi * order / lifter)
        return np.asarray(basis, dtype=np.float32)

    def mel_energies(self, samples: Floats) -> Floats:
        """(frames, filters) power in each filter; frame t starts at sample t * step."""
        options = self.options
        frames = max(0, (len(samples) - options.window) // options.step + 1)
        samples = np.require(samples, np.float32, ["C", "W"])
        energies = np.empty((frames, self.filterbank.shape[1]), dtype=np.float32)
        for first in range(0, frames, _BLOCK_FRAMES):
            block = np.zeros((min(_BLOCK_FRAMES, frames - first), options.fft_size), np.float32)
            start = first * options.step
            _cut_frames(samples[start:], options.step, options.preemphasis, self.taper, block)
            spectrum = np.fft.rfft(block, norm="forward")  # this norm stays in single precision
            _filter(spectrum.view(np.float32), *self._bands, energies[first:])
        return energies

    def cepstra(self, energies: Floats) -> Floats:
        """(frames, cepstra) from (frames, filters) positive mel energies."""
        cepstra: Floats = np.log(energies) @ self.cosines
        if self.options.energy:
            cepstra[:, 0] = np.log(energies.sum(axis=1))
        return cepstra


@kernel
def _cut_frames(
    samples: Floats, step: int, preemphasis: float, taper: Floats, frames: Floats
) -> None:
    """Remove each frame's mean, pre-emphasise it and taper it."""
    size, factor = len(taper), np.float32(preemphasis)
    for index in range(len(frames)):
        raw, frame = samples[index * step : index * step + size], frames[index]
        total = np.float32(0)
        for n in range(size):
            total += raw[n]
        mean = total / np.float32(size)
        frame[0] = (raw[0] - mean) * (1 - factor) * taper[0]
        for n in range(size - 1):
            frame[n + 1] = (raw[n + 1] - mean - factor * (raw[n] - mean)) * taper[n + 1]


@kernel
def _filter(spectrum: Floats, weights: Floats, spans: Ints, energies: Floats) -> None:
    """The power in each filter. Real and imaginary parts lie side by side in `spectrum`."""
    for frame in range(len(spectrum)):
        for band in range(len(weights)):
            total = np.float32(0)
            for part in range(spans[band, 0], spans[band, 1]):
                total += weights[band, part] * spectrum[frame, part] * spectrum[frame, part]
            energies[frame, band] = total
