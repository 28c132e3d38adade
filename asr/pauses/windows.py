"""Cuts a stream into overlapping windows, for talk that need never pause."""

import numpy as np

from asr.numerics.arrays import Floats
from asr.pauses.by_loudness import Piece


class Windows:
    """Feed it samples; after each hop it returns them, after the end of the window before."""

    def __init__(self, hop_seconds: float, overlap_seconds: float, rate: int) -> None:
        self._hop, self._overlap = round(hop_seconds * rate), round(overlap_seconds * rate)
        self._first = self._heard = 0
        self._samples: Floats = np.zeros(0, np.float32)

    def feed(self, samples: Floats) -> list[Piece]:
        self._samples = np.append(self._samples, samples)
        pieces = []
        while len(self._samples) >= (size := self._heard + self._hop):
            pieces.append(Piece(self._first, self._samples[:size]))
            self._heard = min(size, self._overlap)
            self._first += size - self._heard
            self._samples = self._samples[size - self._heard :]
        return pieces

    def finish(self) -> list[Piece]:
        return [Piece(self._first, self._samples)] if len(self._samples) > self._heard else []
