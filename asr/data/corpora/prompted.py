"""Cutting out what someone says after a prompt, and telling whether it is fit to train on."""

from collections import deque
from collections.abc import Iterable, Iterator
from enum import Enum

import numpy as np

from asr.acoustic.file import shipped_network
from asr.frontend.vad.by_loudness import Piece
from asr.frontend.vad.by_voice import VoiceEndpointer
from asr.frontend.vad.levels import STEPS_A_SECOND, levels_of
from asr.runtime.arrays import Floats

_PAUSE_SECONDS, _MARGIN_SECONDS, _LEAD_SECONDS = 0.6, 0.25, 0.03
_WAIT_SECONDS, _LONGEST_SECONDS = 5.0, 12.0
_LEAST_STEPS = 6  # a click or a key is over sooner
_REMEMBERED_SECONDS = 8
_CONTRAST_DB, _FAINTEST_DB = 9.0, -70.0
_FULL_SCALE, _MOST_CLIPPED = 0.98, 0.001


class Fault(Enum):
    """Why a take must be said again, in words for the speaker."""

    SILENT = "nothing was heard; speak up, or come closer"
    CLIPPED = "too loud; move back, or turn the microphone down"
    EARLY = "the start was cut off; wait for the prompt"
    ENDLESS = "no pause was heard; say it once, somewhere quieter"


class _Background:
    """How loud the room usually gets within a second, with its clock or its television."""

    def __init__(self, rate: int) -> None:
        self._rate = rate
        self._levels: deque[float] = deque(maxlen=_REMEMBERED_SECONDS * STEPS_A_SECOND)

    def add(self, piece: Piece) -> None:
        self._levels.extend(levels_of(piece.samples, self._rate).tolist())

    def is_below(self, piece: Piece) -> bool:
        seconds = np.array_split(np.array(self._levels), len(self._levels) // STEPS_A_SECOND + 1)
        usual = np.median([each.max(initial=-np.inf) for each in seconds])
        levels = levels_of(piece.samples, self._rate)
        steps = np.count_nonzero(levels > piece.level - 2 * _CONTRAST_DB)
        return bool(steps >= _LEAST_STEPS and piece.level > max(usual + _CONTRAST_DB, _FAINTEST_DB))


def prompted_takes(
    blocks: Iterable[Floats], rate: int, *, asked: int = 0
) -> Iterator[Floats | Fault]:
    """Each answer with a margin around it, as soon as a pause has followed it.

    The first prompt comes at sample `asked`, and each other as soon as something is yielded. Sound
    that does not stand out from the background is no answer.
    """
    endpointer = VoiceEndpointer(
        shipped_network, rate, pause_seconds=_PAUSE_SECONDS, any_sound=True
    )
    background, now = _Background(rate), 0
    for block in blocks:
        now += len(block)
        for piece in endpointer.feed(block):
            is_answer = piece.first + piece.spoken[1] > asked and background.is_below(piece)
            answer = _take_in(piece, rate, asked) if is_answer else None
            if answer is None or answer is Fault.EARLY:
                background.add(piece)
            if answer is not None:
                asked = piece.first + len(piece.samples)
                yield answer
        if now - asked >= _WAIT_SECONDS * rate:
            is_answering = background.is_below(endpointer.pending())
            if not is_answering or now - asked >= _LONGEST_SECONDS * rate:
                # The rest of endless talk is no answer to the next prompt.
                asked = now if is_answering else endpointer.pending().first
                yield Fault.ENDLESS if is_answering else Fault.SILENT


def _take_in(piece: Piece, rate: int, asked: int) -> Floats | Fault:
    (first, end), margin = piece.spoken, round(_MARGIN_SECONDS * rate)
    if piece.first + first < asked + _LEAD_SECONDS * rate:
        return Fault.EARLY
    take = piece.samples[max(first - margin, 0) : end + margin]
    return Fault.CLIPPED if (abs(take) >= _FULL_SCALE).mean() > _MOST_CLIPPED else take
