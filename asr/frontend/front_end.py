"""From samples to vectors that do not depend on gain or on surrounding silence.

A frame's vector is its normalised cepstra, followed by the network's bottleneck features if there
is a network. Only this module knows that order.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from asr.audio.resampling import resample
from asr.frontend.mfcc import FeatureOptions, Mfcc
from asr.frontend.network import ANALYSIS, BANDS, STRIDE, Network
from asr.frontend.normalisation import voice_weights
from asr.frontend.transforms import rows_at
from asr.frontend.vad.speech_frames import find_speech
from asr.legacy.normalisation import whole_piece_inputs
from asr.runtime.arrays import Floats
from asr.runtime.products import product


class Analysis(NamedTuple):
    """The analysis of one recording.

    Attributes:
        cepstra: (frames, cepstra) before normalisation.
        bottleneck: (frames, features) the network's; no columns without one.
        speech: (frames,) from 0 for background to 1 for clearly louder.
        contrast_db: How far the loudest stretch stands above the background.
    """

    cepstra: Floats
    bottleneck: Floats
    speech: Floats
    contrast_db: float


@dataclass(frozen=True, eq=False)
class FrontEnd:
    """MFCC analysis, what it needs to know of the training recordings, and the network.

    Attributes:
        training_mean: (cepstra,) the mean over their speech.
        knows_telephone: Whether many of them had nothing above 4 kHz.
        speech_like: Whether a network heard speech in them, and so can be trusted to find pauses.
    """

    mfcc: Mfcc
    training_mean: Floats
    knows_telephone: bool = False
    network: Network | None = field(default=None, metadata={"since": 2})
    speech_like: bool = field(default=False, metadata={"since": 2})

    @property
    def options(self) -> FeatureOptions:
        return self.mfcc.options

    @property
    def width(self) -> int:
        """The length of a frame's vector."""
        return self.options.cepstra + (len(self.network.output) if self.network else 0)

    @property
    def streamed_network(self) -> Network | None:
        """Its network, if a `FeatureStream` can run that."""
        return self.network if self.network and self.network.lookahead is not None else None

    def energies(self, samples: Floats) -> Floats:
        """(frames, bands) power in the MFCCs' filters, and then in the network's."""
        if self.network is None:
            return self.mfcc.mel_energies(samples)
        if self._both_banks is not None:
            return self._both_banks.mel_energies(samples)
        own = self.mfcc.mel_energies(samples)
        wide = resample(samples, self.options.rate, ANALYSIS.rate)
        bands = BANDS.mel_energies(np.pad(wide, (0, max(ANALYSIS.window - len(wide), 0))))
        lag = (self.options.window_seconds - ANALYSIS.window_seconds) / 2 / ANALYSIS.step_seconds
        return np.hstack([own, rows_at(bands, len(own), self._pace, first=lag)])

    def analyse(self, energies: Floats) -> Analysis:
        """Cepstra and bottleneck features of `energies`, relative to the level of the speech."""
        return self.analyse_each([energies])[0]

    def analyse_each(
        self, recordings: Sequence[Floats], known: Sequence[Floats | None] = ()
    ) -> list[Analysis]:
        """The same for several recordings' energies, which pass through the network together.

        Those whose features are `known` already do not.
        """
        options = self.options
        # The floor keeps digital silence from the logarithm, and makes all faint hiss alike.
        floor = np.float32(10 ** (-options.dynamic_range_db / 10) / options.filters)
        bands = [energies[:, options.filters :] for energies in recordings]
        bottleneck = self._bottleneck(bands, known or [None] * len(bands))
        analyses = []
        for energies, features in zip(recordings, bottleneck, strict=True):
            own = self.mel_energies_of(energies)
            speech, level, contrast_db = find_speech(own)
            cepstra = self.mfcc.cepstra(own / np.float32(level) + floor)
            analyses.append(Analysis(cepstra, features, speech, contrast_db))
        return analyses

    def vectors(self, analysis: Analysis) -> Floats:
        """(frames, width), after cepstral mean and, optionally, variance normalisation (CMVN)."""
        cepstra, bottleneck, speech, _ = analysis
        options = self.options
        frames = max(float(speech.sum()), 1e-6)
        mean = self.training_mean
        if options.normalise_mean:
            prior = options.mean_prior_frames
            mean = (speech @ cepstra + prior * mean) / (frames + prior)
        centred: Floats = cepstra - mean
        if options.normalise_variance:
            centred /= np.sqrt(speech @ centred**2 / frames + 0.01)
        return np.concatenate([centred, bottleneck], axis=1)

    def cepstra_of(self, vectors: Floats) -> Floats:
        return vectors[:, : self.options.cepstra]

    def bottleneck_of(self, vectors: Floats) -> Floats:
        """(frames, features); no columns without a network."""
        return vectors[:, self.options.cepstra :]

    def mel_energies_of(self, energies: Floats) -> Floats:
        """(frames, filters) the part of `energies` that the MFCCs are made from."""
        return np.ascontiguousarray(energies[:, : self.options.filters])

    def levels(self, vectors: Floats) -> Floats:
        """(frames,) roughly how loud each frame is, in decibels, recovered from its cepstra."""
        cepstra = self.cepstra_of(vectors) + self.training_mean.astype(np.float32)
        energies = np.exp(product(cepstra, self._into_bands).clip(-50, 50))
        return np.asarray(10 * np.log10((energies * voice_weights(energies.shape[1])).sum(axis=1)))

    @cached_property
    def _into_bands(self) -> Floats:
        """(cepstra, filters) undoes the cosine transform, as far as that can be done."""
        return np.ascontiguousarray(np.linalg.pinv(self.mfcc.cosines), np.float32)

    def _bottleneck(self, recordings: list[Floats], known: Sequence[Floats | None]) -> list[Floats]:
        network, pace = self.network, self._pace
        if network is None:
            return recordings
        inputs = []
        for bands in (bands for bands, own in zip(recordings, known, strict=True) if own is None):
            if pace != 1:
                bands = rows_at(bands, int((len(bands) - 1) * pace) + 1, 1 / pace)
            inputs.append(network_inputs(network, bands))
        bounds = np.cumsum([0, *map(len, inputs)])
        fresh = iter(
            np.split(network.features(np.concatenate(inputs), bounds), bounds[1:-1])
            if inputs
            else ()
        )
        return [
            rows_at(next(fresh) if features is None else features, len(bands), pace / STRIDE)
            for bands, features in zip(recordings, known, strict=True)
        ]

    @cached_property
    def _pace(self) -> float:
        """The number of the network's frames for each frame of MFCCs."""
        return self.options.frame_seconds / ANALYSIS.frame_seconds

    @cached_property
    def _both_banks(self) -> Mfcc | None:
        """Both filterbanks as one, if the MFCCs and the network use the same frames.

        The spectrum is then computed only once.
        """
        framing = ("rate", "window", "step", "preemphasis")
        if any(getattr(self.options, name) != getattr(ANALYSIS, name) for name in framing):
            return None
        return Mfcc(self.options, np.hstack([self.mfcc.filterbank, BANDS.filterbank]))


def network_inputs(network: Network, bands: Floats) -> Floats:
    """What the network hears of (frames, bands) energies."""
    if network.lookahead is not None:
        return network.sliding_inputs(bands)
    return whole_piece_inputs(network, bands)
