"""Background clips: speech of any kind, which every model learns to tell from its own words.

A few minutes of other people's talk ship as mel energies, from which any front end can make its
own vectors. They train the universal background model (UBM), and are wrong words in calibration.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from asr.data.corpora.utterance import Utterance
from asr.frontend.front_end import FrontEnd
from asr.frontend.mfcc import FeatureOptions, Mfcc
from asr.frontend.network import ANALYSIS, BANDS
from asr.frontend.transforms import rows_at
from asr.frontend.vad.speech_frames import find_speech
from asr.pipeline.segments import Recording
from asr.runtime.arrays import Floats
from asr.runtime.parallel import Executor, in_jobs
from asr.runtime.products import product
from asr.runtime.shipped import shipped_file

FINE_BANDS = Mfcc.design(replace(ANALYSIS, filters=64, low_hz=20.0, high_hz=8000.0))
_RANGE_DB = 80
_MOST_NEGATIVES, _NEGATIVE_SECONDS = 600, 900.0
_CLIPS_A_BLOCK = 8
_SYLLABLE_FRAMES = 13


class BackgroundClip(NamedTuple):
    """A clip: its words, its (frames, width) vectors, and (frames,) weights of speech."""

    words: tuple[str, ...]
    vectors: Floats
    speech: Floats


def save_clips(clips: Sequence[tuple[Sequence[str], Floats]], path: Path) -> None:
    """Keep each clip's words, and its energies in FINE_BANDS as whole decibels below its peak."""
    below = [-10 * np.log10(energies / energies.max() + 1e-12) for _, energies in clips]
    np.savez_compressed(
        path,
        words=np.array([" ".join(words) for words, _ in clips]),
        frames=np.array([len(each) for each in below]),
        decibels=np.rint(np.minimum(np.concatenate(below), _RANGE_DB)).astype(np.uint8),
    )


@cache
def shipped_clips() -> list[tuple[tuple[str, ...], Floats]]:
    """Each clip's words and (frames, fine bands) energies."""
    with np.load(shipped_file("talk.npz")) as file:
        powers = 10 ** (np.arange(_RANGE_DB + 1, dtype=np.float32) / -10)
        clips = np.split(powers[file["decibels"]], np.cumsum(file["frames"])[:-1])
        return [
            (tuple(text.split()), clip) for text, clip in zip(file["words"], clips, strict=True)
        ]


def background_clips(
    front_end: FrontEnd, negatives: Sequence[Utterance], executor: Executor
) -> list[BackgroundClip]:
    """The shipped talk as this front end would have heard it, and some of the user's own."""
    clips = shipped_clips()
    blocks = [clips[at : at + _CLIPS_A_BLOCK] for at in range(0, len(clips), _CLIPS_A_BLOCK)]
    shipped = executor.map(partial(_analysed, front_end), blocks)
    negatives = negatives[:: len(negatives) // _MOST_NEGATIVES + 1]
    share = _NEGATIVE_SECONDS / max(len(negatives), 1)
    own = in_jobs(executor, partial(_read, front_end, share), negatives)
    return [clip for some in (*shipped, *own) for clip in some]


def talker_under(
    front_end: FrontEnd, energies: Floats, rng: np.random.Generator, *, decibels: float
) -> Floats:
    """(frames, bands) energies of the shipped talk, at its loudest that far below `energies`.

    Two unrelated sounds add in power, so a talker can be put behind a clip by adding these.
    """
    clips, parts = shipped_clips(), list[Floats]()
    while sum(map(len, parts)) < 2 * len(energies):
        part = _energies(front_end, clips[rng.integers(len(clips))][1])
        parts.append(part / _loudest(front_end, part))
    talk = np.concatenate(parts)
    first = rng.integers(len(talk) - len(energies) + 1)
    gain = _loudest(front_end, energies) * np.float32(10 ** (-decibels / 10))
    return np.asarray(talk[first : first + len(energies)] * gain)


def _loudest(front_end: FrontEnd, energies: Floats) -> np.float32:
    """The power of the loudest syllable, without the pre-emphasis."""
    power = front_end.mel_energies_of(energies) @ _de_emphasis(front_end)
    return np.float32(np.convolve(power, np.ones(_SYLLABLE_FRAMES)).max())


@lru_cache(maxsize=1)
def _de_emphasis(front_end: FrontEnd) -> Floats:
    """(filters,) one over the pre-emphasis's mean gain in each."""
    filterbank = front_end.mfcc.filterbank
    return np.asarray(1 / (_emphasis(front_end.options) @ filterbank / filterbank.sum(axis=0)))


def _energies(front_end: FrontEnd, fine: Floats) -> Floats:
    """From (frames, fine bands) to the front end's own frames and bands."""
    pace = front_end.options.frame_seconds / ANALYSIS.frame_seconds
    return product(rows_at(fine, math.ceil(len(fine) / pace), pace), _into_bands(front_end))


@lru_cache(maxsize=1)
def _into_bands(front_end: FrontEnd) -> Floats:
    banks = [front_end.mfcc, BANDS] if front_end.network else [front_end.mfcc]
    top_hz = front_end.options.rate / 2
    return np.hstack([_rebinning(bank, top_hz) for bank in banks]).astype(np.float32)


def _analysed(
    front_end: FrontEnd, clips: list[tuple[tuple[str, ...], Floats]]
) -> list[BackgroundClip]:
    analyses = front_end.analyse_each([_energies(front_end, fine) for _, fine in clips])
    return [
        BackgroundClip(words, front_end.vectors(analysis), analysis.speech)
        for (words, _), analysis in zip(clips, analyses, strict=True)
    ]


def _read(front_end: FrontEnd, seconds: float, utterance: Utterance) -> list[BackgroundClip]:
    """The speech in about the first `seconds` of a recording."""
    clips = []
    for segment in Recording.of(utterance).segments(front_end):
        if not segment.steady:
            own = front_end.mel_energies_of(segment.energies)
            clips.append(
                BackgroundClip(utterance.words or (), segment.vectors, find_speech(own)[0])
            )
            if (seconds := seconds - segment.seconds) <= 0:
                break
    return clips


def _rebinning(bank: Mfcc, top_hz: float) -> Floats:
    """(fine bands, filters): spread each fine band over its frequencies, and filter those anew."""
    fine_hz, hertz = _frequencies(ANALYSIS), _frequencies(bank.options)
    density = FINE_BANDS.filterbank / FINE_BANDS.filterbank.sum(axis=0)
    density = density / _emphasis(ANALYSIS)[:, None]
    spectra = np.array([np.interp(hertz, fine_hz, band) for band in density.T])
    return np.asarray(spectra * _emphasis(bank.options) * (hertz <= top_hz) @ bank.filterbank)


def _frequencies(options: FeatureOptions) -> Floats:
    return np.fft.rfftfreq(options.fft_size, 1 / options.rate)


def _emphasis(options: FeatureOptions) -> Floats:
    """The gain in power of pre-emphasis at each frequency."""
    turn = np.exp(-2j * np.pi * _frequencies(options) / options.rate)
    return np.asarray(np.abs(1 - options.preemphasis * turn) ** 2)
