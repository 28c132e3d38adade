"""Recordings with one speaker to a channel, as telephone calls and interviews have."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import count, takewhile
from pathlib import Path

import numpy as np

from asr.audio.files import open_audio
from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError
from asr.runtime.arrays import Bools, Floats

logger = logging.getLogger(__name__)

_SIDES = {"a": 1, "b": 2, "l": 1, "r": 2, "left": 1, "right": 2}
_MOST_CHANNELS = 64
_STEPS_A_SECOND = 10
_CLEARLY_LOUDER = 4.0  # 6 dB
_UNRELATED = 0.5  # the correlation of two channels' levels, below which they hold different sound


def with_channels(utterances: list[Utterance], cells: Sequence[str]) -> list[Utterance]:
    """By a manifest's column of numbers, or of A and B. Numbers count from 0 if any is 0.

    A column of anything else, such as the names of broadcasters, is not about the files.
    """
    names = [cell.strip().lower().removesuffix(".0") for cell in cells]
    numbers = {str(n): n + ("0" in names) for n in range(_MOST_CHANNELS)} | _SIDES
    if not set(names) <= {"", *numbers}:
        return utterances
    is_mono = cache(lambda path: not has_channel(path, 2))
    return [
        replace(
            each,
            channel=None if is_mono(each.path) else numbers[name],  # each side has its own file
            side=cell.strip(),
        )
        if name
        else each
        for each, name, cell in zip(utterances, names, cells, strict=True)
    ]


def has_channel(path: Path, channel: int) -> bool:
    """False too if it cannot be read: whoever needs its sound will say why."""
    with suppress(AsrError), open_audio(path, channel=channel):
        return True
    return False


def on_their_channels(turns: list[Utterance]) -> list[Utterance]:
    """The turns of one recording, each on the channel in which its speaker is clearly loudest."""
    speakers, path = list(dict.fromkeys(each.speaker for each in turns)), turns[0].path
    if len(speakers) < 2 or not has_channel(path, 2):
        return turns
    try:
        power = _power(path)
    except AsrError:
        return turns
    speaking = np.array([_speaking(turns, speaker, power.shape[1]) for speaker in speakers])
    alone = speaking & (speaking.sum(axis=0) == 1)
    channels = [_loudest(power[:, own]) for own in alone]
    levels = np.log(power + 1e-4 * power.max() + 1e-30)
    if None in channels and np.ptp(levels[:2], axis=1).min() > 0:
        # With no clear stretch of each alone, the order of the tiers is all there is to go by.
        is_apart = np.corrcoef(levels[:2])[0, 1] < _UNRELATED or any(channels)
        in_order: list[int | None] = list(range(1, len(power) + 1))
        agrees = all(own in (None, n) for own, n in zip(channels, in_order, strict=False))
        if is_apart and agrees and len(speakers) == len(power):
            logger.warning(
                "%s: cannot hear who is on which channel, so the speakers take them in the order "
                "of their tiers: %s",
                *(path, ", ".join(map(str, speakers))),
            )
            channels = in_order
    if len(set(channels)) == 1:
        return turns
    return [replace(each, channel=channels[speakers.index(each.speaker)]) for each in turns]


def _speaking(turns: list[Utterance], speaker: str | None, steps: int) -> Bools:
    times, marked = (np.arange(steps) + 0.5) / _STEPS_A_SECOND, np.zeros(steps, bool)
    for each in turns:
        if each.speaker == speaker:
            marked[slice(*np.searchsorted(times, [each.start or 0, each.end or np.inf]))] = True
    return marked


def _power(path: Path) -> Floats:
    """(channels, steps)."""
    rows = []
    for channel in takewhile(lambda number: has_channel(path, number), count(1)):
        with open_audio(path, channel=channel) as reader:
            size, left, row = reader.rate // _STEPS_A_SECOND, np.zeros(0, np.float32), []
            for block in reader.blocks():
                whole, left = np.split(
                    joined := np.append(left, block), [len(joined) // size * size]
                )
                row += whole.reshape(-1, size).var(axis=1).tolist()
        rows.append(row)
    if not rows[0]:
        raise AsrError(f"{path}: too short")
    return np.array(rows)


def _loudest(power: Floats) -> int | None:
    """Counting from 1; None if no channel of (channels, steps) stands out."""
    totals = power.sum(axis=1)
    second, best = np.argsort(totals)[-2:]
    return int(best) + 1 if totals[best] > _CLEARLY_LOUDER * totals[second] else None
