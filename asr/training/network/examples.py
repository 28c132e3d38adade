"""What the network learns from: pieces of aligned speech, altered afresh every time.

Read sentences are all that there is, but users say single words, slowly, in rooms. So many pieces
are a word or two cut out and padded, and each piece gets a new voice, tempo, room and microphone.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from asr.arrays import Floats, Ints
from asr.audio.resampling import resample
from asr.features.front_end import network_inputs
from asr.features.mfcc import Mfcc
from asr.features.network import ANALYSIS, BANDS, STRIDE, Network
from asr.model.tying import SILENCE
from asr.simulation.noises import background_noise, non_speech
from asr.simulation.rooms import reverberate, stretch_of, synthetic_room, with_noise
from asr.training.data.augmentation import colour
from asr.training.network.gradients import Lesson

_RATE, _STEP = ANALYSIS.rate, ANALYSIS.step
_PAUSE_FRAMES, _LEAST_FRAMES = 10, 12
_FADE = np.linspace(0, 1, _STEP, dtype=np.float32)
_WARPS = np.linspace(0.86, 1.16, 11).round(2).tolist()
_BAND_HZ = BANDS.filterbank.argmax(axis=0) * _RATE / ANALYSIS.fft_size
_RIPPLES = np.cos(np.pi * np.outer(np.arange(1, 7), np.linspace(0, 1, ANALYSIS.filters)))


class Sentence(NamedTuple):
    """16-bit samples at 16 kHz, each frame's tied state, and each word's span of frames."""

    samples: NDArray[Any]
    states: Ints
    words: Ints
    text: tuple[str, ...] = ()

    def cut(self, first: int, count: int, rng: Generator) -> tuple[Floats, Ints]:
        """The samples and states of some words, often padded with silence."""
        samples, states, words, _ = self
        last = min(first + count, len(words)) - 1
        # The pauses beside the words come along, as they hold the real starts and ends.
        start = max(words[first - 1, 1] if first else 0, words[first, 0] - rng.integers(30))
        limit = words[last + 1, 0] if last + 1 < len(words) else len(states)
        end = min(limit, words[last, 1] + rng.integers(30))
        piece = samples[start * _STEP : end * _STEP + ANALYSIS.window - _STEP].astype(np.float32)
        piece[:_STEP] *= _FADE
        piece[-_STEP:] *= _FADE[::-1]
        before, after = rng.integers(25, size=2) * (rng.random() < 0.7)
        after += max(8 - (end - start), 0)
        return (
            np.pad(piece, (before * _STEP, after * _STEP)),
            np.pad(states[start:end], (before, after), constant_values=SILENCE),
        )


@dataclass(frozen=True)
class Surroundings:
    """Impulse responses, and several kinds of noise, each of which is as likely as the others."""

    rooms: Sequence[Floats]
    noises: Sequence[Sequence[Floats]]

    @classmethod
    def around(
        cls,
        rooms: Sequence[Floats],
        noises: Sequence[Sequence[Floats]],
        sentences: Sequence[Sentence],
        rng: Generator,
    ) -> "Surroundings":
        """The recorded ones at several speeds and colours, with synthetic ones and crowds."""

        def varied(sounds: Sequence[Floats], copies: int) -> list[Floats]:
            speeds = np.geomspace(0.7, 1.4, copies)
            faster = [resample(each, round(_RATE * s), _RATE) for each in sounds for s in speeds]
            return [colour(each, rng) for each in faster]

        def crowd() -> Floats:
            voices = [sentences[n].samples for n in rng.integers(len(sentences), size=20)]
            parts = [stretch_of(each, 8 * _RATE, rng) / np.float32(each.std()) for each in voices]
            return reverberate(
                np.sum(parts[: rng.integers(5, 20)], axis=0), synthetic_room(_RATE, rng), _RATE
            )

        measured = varied([room[:_RATE] for room in rooms], 11)
        return cls(
            [*measured, *(synthetic_room(_RATE, rng) for _ in range(300))],
            [
                *(varied(kind, 5) for kind in noises),
                [background_noise(5 * _RATE, _RATE, rng).astype(np.float32) for _ in range(100)],
                [non_speech(4.0, _RATE, rng) for _ in range(400)],
                [crowd() for _ in range(150)],
            ],
        )

    def noise(self, size: int, rng: Generator) -> Floats:
        kind = self.noises[int(rng.integers(len(self.noises)))]
        return stretch_of(kind[int(rng.integers(len(kind)))], size, rng)


@dataclass(frozen=True)
class Examples:
    """A source of lessons. `state_part` is the (states,) part of a phone that each state is."""

    sentences: Sequence[Sentence]
    surroundings: Surroundings
    state_part: Ints

    def lesson(self, network: Network, steps: int, rng: Generator) -> Lesson:
        """At least `steps` steps of new examples."""
        inputs, states, bounds = [], [], [0]
        while bounds[-1] < steps:
            energies, targets = self.example(rng)
            inputs.append(_masked(network_inputs(network, energies), rng))
            states.append(targets[::STRIDE])
            bounds.append(bounds[-1] + len(states[-1]))
        labels = np.concatenate(states)
        return Lesson(np.concatenate(inputs), np.array(bounds), labels, self.state_part[labels])

    def example(self, rng: Generator) -> tuple[Floats, Ints]:
        """(frames, bands) energies and (frames,) states."""
        kind = rng.random()
        if kind < 0.08:
            frames = int(rng.integers(60, 200))
            samples = self.surroundings.noise(frames * _STEP, rng) + np.float32(1e-9)
            states, tempo = np.full(frames, SILENCE), 1.0
        else:
            few = kind < 0.66
            count = rng.integers(1, 4) if few else rng.integers(5, 14)
            samples, states = self._words(int(count), rng)
            samples = self.surrounded(samples, rng)
            tempo = rng.uniform(0.62, 1.1) if few else rng.uniform(0.85, 1.2)
        # Frames that are closer together stretch time, and leave the pitch alone.
        step = round(_STEP * tempo)
        energies = _warped_bands(step, _WARPS[rng.integers(len(_WARPS))]).mel_energies(samples)
        frames_before = (np.arange(len(energies)) * step + _STEP // 2) // _STEP
        targets = np.append(states, SILENCE)[np.minimum(frames_before, len(states))]
        energies *= _microphone(rng)
        kept = _trimmed(energies, rng) if rng.random() < 0.18 else slice(None)
        return energies[kept], targets[kept]

    def _words(self, count: int, rng: Generator) -> tuple[Floats, Ints]:
        # Of two sentences the longer is likelier, so that short ones are not heard far more often.
        pair = (self.sentences[n] for n in rng.integers(len(self.sentences), size=2))
        sentence: Sentence = max(pair, key=lambda each: len(each.words) * rng.random())
        words = sentence.words
        first = rng.integers(1 - count, len(words))
        if rng.random() < 0.4:
            # Words beside a pause start or end as commands do.
            pauses = 1 + np.flatnonzero(words[1:, 0] - words[:-1, 1] >= _PAUSE_FRAMES)
            first = rng.choice([0, *pauses, len(words)]) - count * rng.integers(2)
        return sentence.cut(int(np.clip(first, 0, max(len(words) - count, 0))), count, rng)

    def surrounded(self, samples: Floats, rng: Generator) -> Floats:
        around = self.surroundings
        if rng.random() < 0.42:
            samples = reverberate(
                samples, around.rooms[int(rng.integers(len(around.rooms)))], _RATE
            )
        for chance, low_db, high_db in ((0.55, 5, 28), (0.6, 22, 55)):
            if rng.random() < chance:
                noise = around.noise(len(samples), rng)
                samples = with_noise(samples, noise, _RATE, snr_db=rng.uniform(low_db, high_db))
        if rng.random() < 0.06:
            limit = np.abs(samples).max() * np.float32(rng.uniform(0.15, 0.8))
            samples = samples.clip(-limit, limit)
        return samples


@cache
def _warped_bands(step: int, warp: float) -> Mfcc:
    """The filters moved along the frequency axis, as a longer or shorter throat moves formants."""
    bins = np.arange(len(BANDS.filterbank))
    knee = 0.7 * bins[-1]
    warped = np.interp(bins, [0, knee, bins[-1]], [0, knee * warp, bins[-1]])
    filterbank = np.column_stack([np.interp(warped, bins, band) for band in BANDS.filterbank.T])
    return Mfcc(replace(ANALYSIS, step_seconds=step / _RATE), filterbank.astype(np.float32))


def _trimmed(energies: Floats, rng: Generator) -> slice:
    """The frames that an editor's "trim silence" would keep, which may cut into the word."""
    power = energies @ _BAND_HZ**-1.0
    first, last = np.flatnonzero(power >= power.max() * 10 ** -rng.uniform(1.5, 3.5))[[0, -1]]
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
    by_band = inputs.reshape(len(inputs), -1, ANALYSIS.filters).copy()
    if rng.random() < 0.5:
        first = rng.integers(ANALYSIS.filters)
        by_band[:, :, first : first + rng.integers(1, 7)] = 0
    return by_band.reshape(inputs.shape)
