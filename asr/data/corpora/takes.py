"""Finds the takes in a recording of one word said again and again.

Pauses alone would also cut a word from a cough, or a phrase in two. So the pieces count as takes
only if they sound alike.
"""

import logging
import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from asr.acoustic.file import shipped_network
from asr.data.corpora.length import seconds_of
from asr.data.corpora.sketch import (
    FRAMES_A_SECOND,
    RATE,
    SILENCE_DB,
    Sketch,
    likeness,
    outline_of,
    sketch_of,
)
from asr.data.corpora.utterance import Utterance, part_of
from asr.errors import AsrError
from asr.frontend.vad.by_loudness import Piece
from asr.frontend.vad.by_voice import VoiceEndpointer
from asr.runtime.arrays import Bools, Floats
from asr.runtime.progress import Progress

logger = logging.getLogger(__name__)

_LEAST_SECONDS = 1.05  # two takes and a pause do not fit in less
_PAUSES = (30, 45, 70, 100, 150)  # frames; the closure of a stop is shorter than the first
_CLICK_FRAMES, _LEAST_FRAMES, _NEARBY_FRAMES, _MARGIN_FRAMES = 5, 8, 151, 35
_WORD_RANGE_DB, _NOISE_MARGIN_DB, _INAUDIBLE_DB = 20.0, 8.0, 35.0
# A voice may be faint if it is so many decibels below this percentile of the voices' levels.
_FAINT_BARS = ((75, 12.0), (90, 8.0), (100, 8.0))
# The likeness that takes need. The fewer the sounds, the likelier that they are parts of one take.
_ALIKE_IF_MANY, _ALIKE_IF_FEW, _ALIKE_IF_A_SOUND_A_WORD = 0.45, 0.55, 0.75
_CLEARLY_BETTER, _STRAY_BY, _FAINT_STRAY_BY = 0.15, 0.3, 0.1
_NEIGHBOURS = 3
_SHORTEST_TAKE_FRAMES, _LENGTH_RATIO, _TIMBRE_DB = 12, 1.8, 6.5
_SAMPLE_SECONDS = 10.0
_FILES_TO_NAME = 20


class _Voice(NamedTuple):
    """The first and end frame of what the endpointer takes for one voice, and its decibels."""

    first: int
    end: int
    level: float


class _Sound(NamedTuple):
    """What lies between two pauses. A faint one may be a breath, or the background."""

    first: int
    end: int
    outline: Floats
    spectrum: Floats
    faint: bool


class _Cut(NamedTuple):
    """The sounds between pauses of some length, and how alike the loud ones typically are."""

    sounds: list[_Sound]
    loud: list[_Sound]
    likeness: float


def split_takes(
    utterances: Sequence[Utterance], progress: Progress, *, phrases: bool
) -> list[Utterance]:
    """Replace each utterance of one word, or with `phrases` of any number, by its takes."""
    found, counts = [], []
    for done, utterance in enumerate(utterances, start=1):
        words = len(utterance.words or ())
        takes = _takes_of(utterance) if words == 1 or (words and phrases) else [utterance]
        found += takes
        if len(takes) > 1:
            counts.append(len(takes))
            if len(counts) <= _FILES_TO_NAME:
                logger.info("%s: %d takes", utterance.path, len(takes))
        progress("looking for takes", done, len(utterances))
    if len(counts) > _FILES_TO_NAME:
        logger.info("in all, %d takes in %d recordings", sum(counts), len(counts))
    return found


def outline_of_a_take(utterance: Utterance) -> Floats:
    """Of the first, if there are several; empty if the recording cannot be read."""
    try:
        end = min((utterance.start or 0.0) + _SAMPLE_SECONDS, utterance.end or np.inf)
        sketch, voices = _heard(replace(utterance, end=end))
    except AsrError:
        return np.zeros((0, 0))
    if (cut := _best_cut(sketch, voices)) and _is_repetition(cut, 1):
        return cut.loud[0].outline
    return outline_of(sketch.power) if len(sketch.power) else np.zeros((0, 0))


def _takes_of(utterance: Utterance) -> list[Utterance]:
    if seconds_of(utterance) < _LEAST_SECONDS:
        return [utterance]
    try:
        sketch, voices = _heard(utterance)
    except AsrError:  # named later, with every other recording that cannot be read
        return [utterance]
    cut, text = _best_cut(sketch, voices), " ".join(utterance.words or ())
    words = len(re.split("[ _-]", text))  # "lights_on" is said as two
    if cut is None:
        return [utterance]
    if not _is_repetition(cut, words):
        if len(cut.loud) > words + 1:
            unlike = f"its {len(cut.loud)} sounds are too unlike to be takes of '{text}'"
            logger.warning("%s: read as one recording, since %s", utterance.path, unlike)
        return [utterance]
    offset, takes = utterance.start or 0.0, list[Utterance]()
    sounds = [sound for sound in cut.sounds if not sound.faint or _belongs(sound, cut)]
    for sound, frames in zip(sounds, _widened(sounds, len(sketch.decibels)), strict=True):
        start, end = (round(offset + frame / FRAMES_A_SECOND, 3) for frame in frames)
        if _belongs(sound, cut):
            takes.append(replace(part_of(utterance, len(takes) + 1), start=start, end=end))
        else:
            where = f"{utterance.path}, {start:.1f} to {end:.1f} s"
            logger.warning("%s: left out, as it is unlike the takes around it", where)
    return takes


def _is_repetition(cut: _Cut, words: int) -> bool:
    if len(cut.loud) > words + 1:
        return cut.likeness >= _ALIKE_IF_MANY
    needed = _ALIKE_IF_FEW if len(cut.loud) > words else _ALIKE_IF_A_SOUND_A_WORD
    return cut.likeness >= needed and all(_are_a_pair(*pair) for pair in pairwise(cut.loud))


def _are_a_pair(first: _Sound, second: _Sound) -> bool:
    """Whether both are long enough for a word, and of much the same length and timbre."""
    shorter, longer = sorted((len(first.outline), len(second.outline)))
    even = shorter >= _SHORTEST_TAKE_FRAMES and longer <= _LENGTH_RATIO * shorter
    return even and float(np.std(first.spectrum - second.spectrum)) < _TIMBRE_DB


def _heard(utterance: Utterance) -> tuple[Sketch, list[_Voice]]:
    pause = _PAUSES[0] / FRAMES_A_SECOND
    endpointer = VoiceEndpointer(
        shipped_network, RATE, pause_seconds=pause, live=False, any_sound=True
    )
    voices: list[_Voice] = []

    def note(pieces: list[Piece]) -> None:
        for piece in (each for each in pieces if each.level > -np.inf):
            first, end = ((piece.first + at) * FRAMES_A_SECOND // RATE for at in piece.spoken)
            voices.append(_Voice(first, end, piece.level))

    sketch = sketch_of(utterance, lambda samples: note(endpointer.feed(samples)))
    note(endpointer.finish())
    return sketch, voices


def _best_cut(sketch: Sketch, voices: list[_Voice]) -> _Cut | None:
    """The first of the cuts, unless the sounds of a later one are clearly more alike."""
    if len(sketch.decibels) < _PAUSES[0] or not voices:
        return None
    best = None
    for cut in _cuts(sketch, voices):
        if best is None or cut.likeness > best.likeness + _CLEARLY_BETTER:
            best = cut
    return best


def _cuts(sketch: Sketch, voices: list[_Voice]) -> Iterator[_Cut]:
    """Longer pauses suit a phrase, and fewer voices a television that has much to say."""
    is_sounding = _is_sounding(np.median(_around(sketch.decibels, _CLICK_FRAMES), axis=1))
    levels = np.array([each.level for each in voices])
    audible = levels[levels > levels.max() - _INAUDIBLE_DB]
    bars = [np.percentile(audible, percentile) - below for percentile, below in _FAINT_BARS]
    for faintest in dict.fromkeys(float(levels[levels > bar].min()) for bar in bars):
        near, far = np.zeros((2, len(is_sounding)), bool)
        for voice in voices:
            if voice.level > levels.max() - _INAUDIBLE_DB:
                (near if voice.level >= faintest else far)[voice.first : voice.end] = True
        faint = _sounds(sketch, far & is_sounding, _PAUSES[0], faint=True)
        for pause in _PAUSES:
            if len(loud := _sounds(sketch, near & is_sounding, pause, faint=False)) < 2:
                break
            alike = float(np.median([likeness(a.outline, b.outline) for a, b in pairwise(loud)]))
            apart = [f for f in faint if not any(s.first < f.first < s.end for s in loud)]
            yield _Cut(sorted(loud + apart, key=lambda sound: sound.first), loud, alike)


def _around(values: Floats, frames: int) -> Floats:
    """(len(values), frames) each value among its neighbours."""
    return sliding_window_view(np.pad(values, frames // 2, mode="edge"), frames)


def _is_sounding(level: Floats) -> Bools:
    """(frames,) which stand above the background, and near the top of their word."""
    recorded = level[level > SILENCE_DB + 10]  # digital silence is no background
    if len(recorded) == 0:
        return np.zeros(len(level), bool)
    above_noise = min(
        np.percentile(recorded, 10) + _NOISE_MARGIN_DB, level.max() - _NOISE_MARGIN_DB
    )
    near_top = _around(level, _NEARBY_FRAMES).max(axis=1) - _WORD_RANGE_DB
    return np.asarray(level > np.maximum(near_top, above_noise))


def _sounds(sketch: Sketch, is_sounding: Bools, pause: int, *, faint: bool) -> list[_Sound]:
    frames = np.flatnonzero(is_sounding)
    runs = np.split(frames, np.flatnonzero(np.diff(frames) > pause) + 1)
    spans = [slice(int(run[0]), int(run[-1]) + 1) for run in runs if len(run) >= _LEAST_FRAMES]
    return [
        _Sound(s.start, s.stop, outline_of(sketch.power[s]), _spectrum(sketch.power[s]), faint)
        for s in spans
    ]


def _spectrum(power: Floats) -> Floats:
    mean = power.mean(axis=0)
    decibels: Floats = 10 * np.log10(mean + mean.max() * 10 ** (-_INAUDIBLE_DB / 10))
    return decibels


def _belongs(sound: _Sound, cut: _Cut) -> bool:
    """Whether a sound is like any of the loud ones around it; or if it is faint, like most."""
    if sound.faint:
        needed = max(cut.likeness - _FAINT_STRAY_BY, _ALIKE_IF_FEW)
    else:
        needed = min(cut.likeness - _STRAY_BY, _ALIKE_IF_FEW)
    place = bisect_left(cut.loud, sound.first, key=lambda other: other.first)
    nearby = cut.loud[max(place - _NEIGHBOURS, 0) : place + _NEIGHBOURS + 1]
    alike = [likeness(sound.outline, other.outline) for other in nearby if other is not sound]
    return bool((np.median(alike) if sound.faint else max(alike)) >= needed)


def _widened(sounds: list[_Sound], frames: int) -> list[tuple[int, int]]:
    """First and end frames, with some of the pause on each side, where the weak consonants are."""
    middles = [(before.end + after.first) // 2 for before, after in pairwise(sounds)]
    return [
        (max(sound.first - _MARGIN_FRAMES, low), min(sound.end + _MARGIN_FRAMES, high))
        for sound, (low, high) in zip(sounds, pairwise([0, *middles, frames]), strict=True)
    ]
