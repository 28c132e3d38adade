"""Clips a few seconds apart, with other sound behind them: for figures and benchmarks."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soundfile

from asr.audio.files import read_audio
from asr.data.augmentation.rooms import loudest_power
from asr.runtime.arrays import Floats

RATE, GAP_SECONDS = 16_000, 3
_RESTLESS_DB, _RESTLESS_PAUSES, _LONGEST_PAUSE_SECONDS = 12, 0.3, 8


def levelled(path: Path) -> Floats:
    samples = read_audio(path).samples
    return np.asarray(samples / loudest_power(samples, RATE) ** 0.5)


def in_a_row(paths: Sequence[Path]) -> tuple[Floats, Floats]:
    """The samples, and (clips, 2) when each starts and ends."""
    clips = [np.pad(levelled(path), (GAP_SECONDS * RATE, 0)) for path in paths]
    ends = np.cumsum([len(clip) for clip in clips]) / RATE
    starts = np.append(0, ends[:-1]) + GAP_SECONDS
    return np.pad(np.concatenate(clips), (0, GAP_SECONDS * RATE)), np.column_stack([starts, ends])


def behind(
    paths: Sequence[Path], length: int, decibels: float, *, restless: bool = False
) -> Floats:
    """Random files end to end. A restless talker varies in level, and pauses now and then."""
    rng, parts, filled = np.random.default_rng(0), list[Floats](), 0
    while filled < length:
        part = levelled(paths[int(rng.integers(len(paths)))])
        if restless:
            pause = rng.uniform(1, _LONGEST_PAUSE_SECONDS) * (rng.random() < _RESTLESS_PAUSES)
            part = part * 10 ** (-rng.uniform(0, _RESTLESS_DB) / 20)
            part = np.append(part, rng.normal(0, 1e-3, int(pause * RATE)))
        parts.append(part.astype(np.float32))
        filled += len(part)
    return np.asarray(np.concatenate(parts)[:length] * 10 ** (-decibels / 20))


def saved(path: Path, samples: Floats) -> Path:
    soundfile.write(path, 0.5 * samples / np.abs(samples).max(), RATE)
    return path
