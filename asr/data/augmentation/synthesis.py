"""Synthetic speech from a source-filter model, for tests and lessons that need no download.

Pulses (the vocal folds) and noise (breath) pass through three moving resonances (the formants of
the mouth), and a band of hiss is added for fricatives. It is far more regular than real speech,
so error rates on it say nothing about real recordings.
"""

from typing import NamedTuple

import numpy as np
import soxr
from numpy.typing import NDArray

from asr.errors import AsrError
from asr.runtime.arrays import Floats

PRONUNCIATIONS: dict[str, tuple[str, ...]] = {
    "zero": ("Z", "IH", "R", "OW"),
    "one": ("W", "AH", "N"),
    "two": ("T", "UW"),
    "three": ("TH", "R", "IY"),
    "four": ("F", "AO", "R"),
    "five": ("F", "AY", "V"),
    "six": ("S", "IH", "K", "S"),
    "seven": ("S", "EH", "V", "AH", "N"),
    "eight": ("EY", "T"),
    "nine": ("N", "AY", "N"),
    "yes": ("Y", "EH", "S"),
    "no": ("N", "OW"),
    "go": ("G", "OW"),
    "stop": ("S", "T", "AA", "P"),
    "left": ("L", "EH", "F", "T"),
    "right": ("R", "AY", "T"),
    "up": ("AH", "P"),
    "down": ("D", "AW", "N"),
}

_RATE = 16000  # Everything is made at this rate, then resampled.
_HOP = 160  # The filters change every 10 ms.
_HZ = np.fft.rfftfreq(4 * _HOP, 1 / _RATE)
_EDGE_SECONDS = 0.2
_ROOM_LEVEL = 5e-4


class _Target(NamedTuple):
    """A position that the mouth aims for. The three sources' levels are relative to a vowel."""

    ms: float
    formants_hz: tuple[float, float, float]
    voice: float = 1.0
    breath: float = 0.02
    hiss: float = 0.0
    hiss_hz: float = 4500


def _stop(formants_hz: tuple[float, float, float], burst_hz: float, voiced: bool) -> list[_Target]:
    """A closure and a burst, then a puff of breath if the stop is voiceless."""
    closure = _Target(45, formants_hz, voice=0.08 if voiced else 0, breath=0)
    burst = closure._replace(ms=20, hiss=0.4, hiss_hz=burst_hz)
    return [closure, burst] if voiced else [closure, burst, closure._replace(ms=35, breath=0.15)]


# Typical formants of an adult male speaker of American English.
_PHONES: dict[str, list[_Target]] = {
    "AA": [_Target(170, (730, 1090, 2440))],
    "AH": [_Target(120, (640, 1190, 2390))],
    "AO": [_Target(170, (570, 840, 2410))],
    "EH": [_Target(120, (530, 1840, 2480))],
    "IH": [_Target(110, (390, 1990, 2550))],
    "IY": [_Target(180, (270, 2290, 3010))],
    "UW": [_Target(200, (300, 870, 2240))],
    "AW": [_Target(130, (720, 1400, 2500)), _Target(100, (450, 900, 2350))],
    "AY": [_Target(130, (720, 1200, 2500)), _Target(100, (400, 1950, 2550))],
    "EY": [_Target(120, (480, 1900, 2520)), _Target(100, (320, 2250, 2750))],
    "OW": [_Target(120, (540, 1050, 2350)), _Target(110, (400, 780, 2300))],
    "L": [_Target(80, (330, 1050, 2880), voice=0.5)],
    "R": [_Target(90, (330, 1060, 1400), voice=0.6)],
    "W": [_Target(90, (290, 610, 2150), voice=0.5)],
    "Y": [_Target(90, (260, 2070, 3020), voice=0.5)],
    "N": [_Target(90, (250, 1500, 2600), voice=0.35)],
    "F": [_Target(110, (340, 1100, 2080), voice=0, hiss=0.08, hiss_hz=3000)],
    "V": [_Target(70, (220, 1100, 2080), voice=0.2, hiss=0.05, hiss_hz=3000)],
    "TH": [_Target(110, (320, 1290, 2540), voice=0, hiss=0.06, hiss_hz=5000)],
    "S": [_Target(120, (320, 1390, 2530), voice=0, hiss=0.3, hiss_hz=5500)],
    "Z": [_Target(100, (240, 1390, 2530), voice=0.2, hiss=0.2, hiss_hz=5500)],
    "P": _stop((400, 1100, 2150), 900, voiced=False),
    "T": _stop((400, 1600, 2600), 4000, voiced=False),
    "K": _stop((300, 1990, 2850), 2000, voiced=False),
    "D": _stop((200, 1600, 2600), 4000, voiced=True),
    "G": _stop((200, 1990, 2850), 2000, voiced=True),
}


class _Voice(NamedTuple):
    """What stays the same for one speaker."""

    pitch_hz: float
    formant_scale: float  # A shorter vocal tract raises every formant.
    tempo: float
    tilt: float  # The microphone's gain goes as frequency to this power.


def synthesize(
    text: str, *, speaker: int = 0, seed: int = 0, rate: int = 16000
) -> NDArray[np.float32]:
    """Synthetic speech for words of `PRONUNCIATIONS`, (samples,), with room noise at each end.

    `speaker` sets pitch, vocal-tract length, tempo and microphone. `seed` picks one of that
    speaker's ways of saying the text.
    """
    return synthesize_with_times(text, speaker=speaker, seed=seed, rate=rate)[0]


def synthesize_with_times(
    text: str, *, speaker: int = 0, seed: int = 0, rate: int = 16000
) -> tuple[NDArray[np.float32], tuple[tuple[str, float, float], ...]]:
    """The samples of `synthesize`, and each word with its start and end in seconds."""
    words = text.lower().split()
    for word in words:
        if word not in PRONUNCIATIONS:
            raise AsrError(f"cannot synthesise {word!r}: the words are {', '.join(PRONUNCIATIONS)}")
    voice = _voice(speaker)
    # The text is part of the seed, or different texts would share their noise and timing.
    rng = np.random.default_rng([speaker, seed, *" ".join(words).encode()])

    pieces: list[Floats] = [_silence(_EDGE_SECONDS)]
    times: list[tuple[str, float, float]] = []
    for word in words:
        if times:
            pieces.append(_silence(rng.uniform(0.04, 0.12)))
        start = sum(map(len, pieces))
        pieces.append(_say(word, voice, rng))
        times.append((word, start / _RATE, (start + len(pieces[-1])) / _RATE))
    pieces.append(_silence(_EDGE_SECONDS))

    samples = np.concatenate(pieces)
    samples += _ROOM_LEVEL * rng.standard_normal(len(samples))
    if rate != _RATE:
        samples = soxr.resample(samples, _RATE, rate)
    return samples.astype(np.float32), tuple(times)


def _voice(speaker: int) -> _Voice:
    rng = np.random.default_rng(speaker)
    smallness = rng.random()  # Small speakers have both a high pitch and high formants.
    return _Voice(
        pitch_hz=(95 + 110 * smallness) * rng.uniform(0.9, 1.1),
        formant_scale=0.94 + 0.2 * smallness,
        tempo=rng.uniform(0.85, 1.15),
        tilt=rng.uniform(-0.25, 0.25),
    )


def _silence(seconds: float) -> Floats:
    return np.zeros(round(seconds * _RATE))


def _say(word: str, voice: _Voice, rng: np.random.Generator) -> Floats:
    """One word, (samples,)."""
    targets = [target for phone in PRONUNCIATIONS[word] for target in _PHONES[phone]]
    ms = np.array([target.ms for target in targets]) / voice.tempo
    ms *= rng.uniform(0.8, 1.2, len(ms))

    formants = np.array([target.formants_hz for target in targets]) * voice.formant_scale
    formants *= rng.normal(1, 0.025, formants.shape)
    # The tongue is slow and the sources switch fast, so formants carry a phone's context.
    tract = _vocal_tract(_glide(formants, ms, hold=0.3))
    sources = np.array([(t.voice, t.breath, t.hiss, t.hiss_hz) for t in targets])
    voicing, breath, hiss, hiss_hz = _glide(sources, ms, hold=0.8).T[:, :, None]
    band = _unit_power(_resonance(hiss_hz * voice.formant_scale, hiss_hz / 3) * _HZ)

    n = (len(tract) + 1) * _HOP
    pitch_hz = voice.pitch_hz * rng.uniform(0.93, 1.07) * np.linspace(1.1, 0.9, n)
    channel = ((_HZ + 100) / 1000) ** voice.tilt
    samples = _filter(_pulses(pitch_hz), channel * voicing * tract)
    samples += _filter(rng.standard_normal(n), channel * (breath * tract + hiss * band))
    return rng.uniform(0.04, 0.07) * samples


def _glide(values: Floats, ms: Floats, *, hold: float) -> Floats:
    """Turn (targets, k) into (frames, k): hold each for the middle share of its time, then move."""
    ends = np.cumsum(ms)
    knots = ((ends - ms / 2)[:, None] + np.outer(ms, [-hold / 2, hold / 2])).ravel()
    frames = np.arange(0, ends[-1], 1000 * _HOP / _RATE)
    return np.column_stack([np.interp(frames, knots, np.repeat(row, 2)) for row in values.T])


def _resonance(centre_hz: Floats, width_hz: Floats) -> NDArray[np.complex128]:
    """The response of a damped oscillator, (frames, bins), from two arrays of (frames, 1)."""
    return np.asarray(centre_hz**2 / (centre_hz**2 - _HZ**2 + 1j * width_hz * _HZ))


def _vocal_tract(formants_hz: Floats) -> NDArray[np.complex128]:
    """The formants (frames, 3) in series, (frames, bins)."""
    resonances = [_resonance(hz, 70 + 0.04 * hz) for hz in formants_hz.T[:, :, None]]
    # Higher formants, which barely move, would keep the spectrum from falling so steeply.
    return _unit_power(np.prod(resonances, axis=0) * (1 + (_HZ / 3000) ** 4))


def _unit_power(responses: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """Scale each filter of (frames, bins) so that it leaves the power of white noise unchanged."""
    return np.asarray(responses / np.sqrt(np.mean(abs(responses) ** 2, axis=1, keepdims=True)))


def _pulses(pitch_hz: Floats) -> Floats:
    """One click per period of the pitch (samples,), with no offset and about unit power."""
    cycles = np.cumsum(pitch_hz) / _RATE
    clicks = np.diff(np.floor(cycles), prepend=0) * np.sqrt(_RATE / pitch_hz)
    return np.asarray(clicks - clicks.mean())


def _filter(source: Floats, responses: NDArray[np.complex128]) -> Floats:
    """Give each half-overlapping frame of `source` its own response (frames, bins), and add up."""
    frames = np.lib.stride_tricks.sliding_window_view(source, 2 * _HOP)[::_HOP]
    # Padding to twice the frame leaves room for the resonances to ring.
    spectra = np.fft.rfft(frames * np.hanning(2 * _HOP), 4 * _HOP)
    quarters = np.fft.irfft(spectra * responses).reshape(len(frames), 4, _HOP)
    hops = np.zeros((len(frames) + 3, _HOP))
    for index in range(4):
        hops[index : index + len(frames)] += quarters[:, index]
    return hops.ravel()[: len(source)]
