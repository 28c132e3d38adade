"""What the network learns from: pieces of aligned speech, augmented afresh every time.

Read sentences are all that there is, but users say single words, slowly, in rooms. So many pieces
are a word or two cut out and padded, and each piece gets a new voice, tempo, home and microphone.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from asr.acoustic.tying import SILENCE
from asr.data.augmentation.rooms import stretch_of
from asr.data.augmentation.spectra import BAND_HZ, channel_gains, mask_frequencies, warped_analysis
from asr.data.augmentation.steps import any_of, loud_span
from asr.frontend.front_end import network_inputs
from asr.frontend.network import ANALYSIS, STRIDE, Network
from asr.runtime.arrays import Floats, Ints
from asr.training.network.gradients import Minibatch
from asr.training.network.homes import Homes
from asr.training.network.sentences import BACKGROUND, UNLABELLED, Sentence

_STEP = ANALYSIS.step
_TOLERANCE = np.arange(-3, 4)  # the frames by which the sequence criterion lets a state move
_PAUSE_FRAMES, _LEAST_FRAMES = 10, 12
_NOISE_ALONE_SHARE, _TALKER_SHARE, _MADE_CHILD_SHARE = 0.07, 0.22, 0.16
_LONG_PAUSE_SHARE, _BESIDE_A_PAUSE_SHARE = 0.1, 0.4
_CHILD_TEMPOS = 0.85, 1.35  # a child is slow already
# The factors by which pitch and formants are raised.
_ADULT_WARPS = np.linspace(0.86, 1.16, 11).round(2).tolist()
_CHILD_WARPS = np.linspace(0.86, 1.1, 9).round(2).tolist()
_MADE_CHILD_WARPS = np.linspace(1.19, 1.37, 7).round(2).tolist()


class _Kind(NamedTuple):
    """Of example: how many words it has, its range of tempos, and how often it is trimmed."""

    words: range
    tempos: tuple[float, float]
    trimmed_share: float


_COMMAND, _SENTENCE = _Kind(range(1, 4), (0.62, 1.15), 0.28), _Kind(range(5, 14), (0.82, 1.2), 0.12)
_COMMAND_SHARE = 0.59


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
            inputs.append(mask_frequencies(network_inputs(network, energies), rng))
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
        kind, warps, tempo = _SENTENCE, _ADULT_WARPS, 1.0
        if rng.random() < _NOISE_ALONE_SHARE:
            states = np.full(rng.integers(60, 160), SILENCE)
            samples = stretch_of(self.homes.noise(rng), len(states) * _STEP, rng) + np.float32(1e-9)
        else:
            kind = _COMMAND if rng.random() < _COMMAND_SHARE else _SENTENCE
            sentence = self.sentences[int(np.searchsorted(self._ladder, rng.random()))]
            count, talker = any_of(kind.words, rng), rng.random() < _TALKER_SHARE
            padding = 70 if talker or rng.random() < _LONG_PAUSE_SHARE else 22
            first = _first_word(sentence, count, rng)
            piece = sentence.cut(first, count, rng, most_padding=padding)
            samples, states = self.homes.applied(*piece, rng, talker=talker)
            tempo = rng.uniform(*(_CHILD_TEMPOS if sentence.by_child else kind.tempos))
            if sentence.by_child:
                warps = _CHILD_WARPS
            elif rng.random() < _MADE_CHILD_SHARE:
                warps = _MADE_CHILD_WARPS
        step = round(_STEP * tempo)
        energies = warped_analysis(step, any_of(warps, rng)).mel_energies(samples)
        frames_before = (np.arange(len(energies)) * step + _STEP // 2) // _STEP
        targets = np.append(states, SILENCE)[np.minimum(frames_before, len(states))]
        energies *= channel_gains(rng)
        kept = _trimmed(energies, rng) if rng.random() < kind.trimmed_share else slice(None)
        return energies[kept], targets[kept]

    @cached_property
    def _ladder(self) -> Floats:
        return np.asarray(np.cumsum(self.shares) / np.sum(self.shares))[:-1]


def _first_word(sentence: Sentence, count: int, rng: Generator) -> int:
    words = sentence.words
    first = rng.integers(1 - count, len(words))
    if rng.random() < _BESIDE_A_PAUSE_SHARE:
        # Words beside a pause start or end as commands do.
        pauses = 1 + np.flatnonzero(words[1:, 0] - words[:-1, 1] >= _PAUSE_FRAMES)
        first = rng.choice([0, *pauses, len(words)]) - count * rng.integers(2)
    return max(min(int(first), len(words) - count), 0)


def _trimmed(energies: Floats, rng: Generator) -> slice:
    """The frames that an editor's "trim silence" would keep, which may cut into the word."""
    first, last = loud_span(energies @ BAND_HZ**-1.0, rng.uniform(12, 35))
    return slice(first, last + 1) if last - first >= _LEAST_FRAMES else slice(None)
