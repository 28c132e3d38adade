"""Cuts a stream into overlapping windows, for talk that need never pause."""

import numpy as np

from asr.frontend.network import Network
from asr.frontend.stream import FeatureStream
from asr.frontend.vad.by_loudness import Piece
from asr.runtime.arrays import Floats


class Windows:
    """Feed it samples; after each hop it returns them, after the end of the window before.

    With a `network`, the windows bring its features with them, and share those of their overlap.
    """

    def __init__(
        self, hop_seconds: float, overlap_seconds: float, rate: int, network: Network | None = None
    ) -> None:
        self._stream = None if network is None else FeatureStream(network, rate)
        self._hop, self._overlap = round(hop_seconds * rate), round(overlap_seconds * rate)
        self._first = self._heard = 0
        self._samples: Floats = np.zeros(0, np.float32)

    def feed(self, samples: Floats) -> list[Piece]:
        self._samples = np.append(self._samples, samples)
        pieces = []
        while len(self._samples) >= (size := self._heard + self._hop):
            pieces.append(self._piece(self._samples[:size]))
            self._heard = min(size, self._overlap)
            self._first += size - self._heard
            self._samples = self._samples[size - self._heard :]
        return pieces

    def finish(self) -> list[Piece]:
        return [self._piece(self._samples)] if len(self._samples) > self._heard else []

    def _piece(self, samples: Floats) -> Piece:
        if self._stream is None:
            return Piece(self._first, samples)
        self._stream.hear(samples, self._first)
        self._stream.forget_before(self._first)
        features = self._stream.features(self._first, self._first + len(samples))
        return Piece(self._first, samples, features=features)
