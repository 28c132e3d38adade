"""Aligned recordings, and the pieces that are cut from them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from asr.acoustic.tying import FILLER, SILENCE
from asr.frontend.network import ANALYSIS
from asr.runtime.arrays import Floats, Ints

# Beside the tied states: a fainter voice while the nearest is silent; a frame not to learn from.
BACKGROUND, UNLABELLED = FILLER, -1

_STEP = ANALYSIS.step
_FADE = np.linspace(0, 1, _STEP, dtype=np.float32)


class Sentence(NamedTuple):
    """16-bit samples at 16 kHz, each frame's tied state, and each word's span of frames.

    `beside_pauses` holds (frames, 2) the states that a word has after a pause, and before one.
    """

    samples: NDArray[Any]
    states: Ints
    words: Ints
    text: tuple[str, ...] = ()
    by_child: bool = False
    beside_pauses: Ints | None = None

    def cut(
        self, first: int, count: int, rng: Generator, *, most_padding: int = 25
    ) -> tuple[Floats, Ints]:
        """The samples and states of some words, often padded with frames of silence."""
        samples, states, words = self.samples, self.states, self.words
        last = min(first + count, len(words)) - 1
        # The pauses beside the words come along, as they hold the real starts and ends.
        start = max(words[first - 1, 1] if first else 0, words[first, 0] - rng.integers(30))
        limit = words[last + 1, 0] if last + 1 < len(words) else len(states)
        end = min(limit, words[last, 1] + rng.integers(30))
        before, after = rng.integers(most_padding, size=2) * (rng.random() < 0.7)
        after += max(8 - (end - start), 0)
        labels = np.full(before + end - start + after, SILENCE)
        labels[before : before + end - start] = states[start:end]
        if self.beside_pauses is not None:  # the words that were cut off are no context any more
            for side, word in enumerate((first, last)):
                frames = np.arange(*words[word])
                frames = frames[self.beside_pauses[frames, side] != states[frames]]
                labels[before - start + frames] = self.beside_pauses[frames, side]
        padded = np.zeros((len(labels) - 1) * _STEP + ANALYSIS.window, np.float32)
        piece = padded[before * _STEP : len(padded) - after * _STEP]
        piece[:] = samples[start * _STEP :][: len(piece)]
        piece[:_STEP] *= _FADE
        piece[-_STEP:] *= _FADE[::-1]
        return padded, labels

    def stretch(self, size: int, rng: Generator) -> tuple[Floats, Ints]:
        """`size` samples from a random place, going round if need be, and their frames' states."""
        frames = (rng.integers(len(self.states)) + np.arange(size // _STEP + 1)) % len(self.states)
        by_frame = self.samples[: len(self.states) * _STEP].reshape(-1, _STEP)
        return by_frame[frames].ravel()[:size].astype(np.float32), self.states[frames]
