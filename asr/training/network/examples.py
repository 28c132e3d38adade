"""What the network learns from: pieces of aligned speech, altered afresh every time.

Read sentences are all that there is, but users say single words, slowly, in rooms. So many pieces
are a word or two cut out and padded, and each piece gets a new voice, tempo, home and microphone.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from numpy.random import Generator

from asr.acoustic.tying import SILENCE
from asr.frontend.front_end import network_inputs
from asr.frontend.mfcc import Mfcc
from asr.frontend.network import ANALYSIS, BANDS, CONTEXT, STRIDE, Network
from asr.runtime.arrays import Floats, Ints
from asr.training.network.gradients import Minibatch
from asr.training.network.homes import Homes
from asr.training.network.sentences import BACKGROUND, UNLABELLED, Sentence

_RATE, _STEP = ANALYSIS.rate, ANALYSIS.step
_TOLERANCE = np.arange(-3, 4)  # the frames by which the sequence criterion lets a state move
_PAUSE_FRAMES, _LEAST_FRAMES = 10, 12
_TALKER_SHARE, _MADE_CHILD_SHARE, _LONG_PAUSE_SHARE = 0.22, 0.16, 0.1
# The factors by which pitch and formants are raised.
_ADULT_WARPS = np.linspace(0.86, 1.16, 11).round(2).tolist()
_CHILD_WARPS = np.linspace(0.86, 1.1, 9).round(2).tolist()
_MADE_CHILD_WARPS = np.linspace(1.19, 1.37, 7).round(2).tolist()
_BAND_HZ = BANDS.filterbank.argmax(axis=0) * _RATE / ANALYSIS.fft_size
_RIPPLES = np.cos(np.pi * np.outer(np.arange(1, 7), np.linspace(0, 1, ANALYSIS.filters)))


@dataclass(frozen=True)
class Examples:
    """A source of minibatches.

    Attributes:
        shares: (sentences,) how often each is drawn, in any unit.
        state_part: (states,) the network's output that each state belongs to.
    """

    sentences: Sequence[Sentence]
    shares: Floats
    homes: Homes
    state_part: Ints

    def minibatch(self, network: Network, steps: int, rng: Generator) -> Minibatch:
        """`steps` steps of new examples; the last is cut short."""
        inputs, states, bounds = [], [], [0]
        while bounds[-1] < steps:
            energies, targets = self.example(rng)
            inputs.append(_masked(network_inputs(network, energies), rng))
            frames = np.arange(0, len(targets), STRIDE)
            states.append(targets.take(frames[:, None] + _TOLERANCE, mode="clip"))
            bounds.append(min(bounds[-1] + len(states[-1]), steps))
        nearby = np.concatenate(states)[:steps]
        labels = np.ascontiguousarray(nearby[:, len(_TOLERANCE) // 2])
        parts = np.where(labels == UNLABELLED, UNLABELLED, self.state_part[labels])
        nearby[nearby == BACKGROUND] = SILENCE
        return Minibatch(np.concatenate(inputs)[:steps], np.array(bounds), labels, parts, nearby)

    def example(self, rng: Generator) -> tuple[Floats, Ints]:
        """(frames, bands) energies and (frames,) states."""
        kind, warps, trimmed_share = rng.random(), _ADULT_WARPS, 0.12
        if kind < 0.07:
            frames = int(rng.integers(60, 160))
            samples = self.homes.noise(frames * _STEP, rng) + np.float32(1e-9)
            states, tempo = np.full(frames, SILENCE), 1.0
        else:
            few, talker = kind < 0.62, rng.random() < _TALKER_SHARE
            sentence = self.sentences[int(np.searchsorted(self._ladder, rng.random()))]
            count = int(rng.integers(1, 4) if few else rng.integers(5, 14))
            first = _first_word(sentence, count, rng)
            padding = 70 if talker or rng.random() < _LONG_PAUSE_SHARE else 22
            piece = sentence.cut(first, count, rng, most_padding=padding)
            samples, states = self.homes.heard(*piece, rng, talker=talker)
            tempo = rng.uniform(0.62, 1.15) if few else rng.uniform(0.82, 1.2)
            trimmed_share = 0.28 if few else 0.12
            if sentence.by_child:  # who is slow already
                warps, tempo = _CHILD_WARPS, rng.uniform(0.85, 1.35)
            elif rng.random() < _MADE_CHILD_SHARE:
                warps = _MADE_CHILD_WARPS
        # Frames that are closer together stretch time, and leave the pitch alone.
        step = round(_STEP * tempo)
        energies = _warped_bands(step, warps[rng.integers(len(warps))]).mel_energies(samples)
        frames_before = (np.arange(len(energies)) * step + _STEP // 2) // _STEP
        targets = np.append(states, SILENCE)[np.minimum(frames_before, len(states))]
        energies *= _microphone(rng)
        kept = _trimmed(energies, rng) if rng.random() < trimmed_share else slice(None)
        return energies[kept], targets[kept]

    @cached_property
    def _ladder(self) -> Floats:
        return np.asarray(np.cumsum(self.shares) / np.sum(self.shares))[:-1]


def _first_word(sentence: Sentence, count: int, rng: Generator) -> int:
    words = sentence.words
    first = rng.integers(1 - count, len(words))
    if rng.random() < 0.4:
        # Words beside a pause start or end as commands do.
        pauses = 1 + np.flatnonzero(words[1:, 0] - words[:-1, 1] >= _PAUSE_FRAMES)
        first = rng.choice([0, *pauses, len(words)]) - count * rng.integers(2)
    return max(min(int(first), len(words) - count), 0)


@cache
def _warped_bands(step: int, warp: float) -> Mfcc:
    """The filters moved along the frequency axis, which moves the pitch and the formants."""
    bins = np.arange(len(BANDS.filterbank))
    knee = 0.7 * bins[-1] / max(warp / 1.16, 1)
    warped = np.interp(bins, [0, knee, bins[-1]], [0, knee * warp, bins[-1]])
    filterbank = np.column_stack([np.interp(warped, bins, band) for band in BANDS.filterbank.T])
    return Mfcc(replace(ANALYSIS, step_seconds=step / _RATE), filterbank.astype(np.float32))


def _trimmed(energies: Floats, rng: Generator) -> slice:
    """The frames that an editor's "trim silence" would keep, which may cut into the word."""
    power = energies @ _BAND_HZ**-1.0
    first, last = np.flatnonzero(power >= power.max() * 10 ** -rng.uniform(1.2, 3.5))[[0, -1]]
    return slice(first, last + 1) if last - first >= _LEAST_FRAMES else slice(None)


def _microphone(rng: Generator) -> Floats:
    """(bands,) gains in power: a smooth colour, and at times no bass, or no treble."""
    decibels = rng.normal(0, 3.5 / np.sqrt(np.arange(1, len(_RIPPLES) + 1))) @ _RIPPLES
    gains = 10 ** (decibels / 10)
    if rng.random() < 0.25:
        gains /= 1 + (rng.uniform(80, 400) / _BAND_HZ) ** 6
    if (kind := rng.random()) < 0.3:
        top_hz = rng.uniform(3300, 4000) if kind < 0.22 else rng.uniform(4000, 7500)
        gains /= 1 + (_BAND_HZ / top_hz) ** rng.uniform(30, 120)
    return np.asarray(gains, np.float32)


def _masked(inputs: Floats, rng: Generator) -> Floats:
    """With a few neighbouring bands hidden, so that the network leans on none of them."""
    if rng.random() < 0.5:
        first = rng.integers(ANALYSIS.filters)
        hidden = np.arange(first, min(first + rng.integers(1, 7), ANALYSIS.filters))
        inputs[:, hidden + ANALYSIS.filters * np.arange(2 * CONTEXT + 1)[:, None]] = 0
    return inputs
