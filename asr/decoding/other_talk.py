"""Tells a segment's commands from the other talk in it.

Talk as loud as a word may be the same speaker's sentence, of which the word is only a part. Talk
that is far fainter is someone else's, and says nothing against the word.
"""

from math import exp
from typing import NamedTuple

import numpy as np

from asr.arrays import Bools
from asr.decoding.engine import Belief, stray_frames
from asr.decoding.segments import Segment
from asr.model.model import DEFAULT_OOV_RATE
from confidence import ketabdar

_LEAST_CONFIDENCE = 0.05  # below this, a sentence is only the search's name for other talk
_LEAST_AMID_TALK = 0.5  # or when faint: voices in the background give many a passable word
_LEAST_UNEXPECTED_SECONDS = 0.15
_SECONDS_A_WORD = 0.5
_FAINT_POWER = 0.06  # 12 dB down


class Account(NamedTuple):
    """What a segment's speech is taken for.

    Attributes:
        kept: The sentences to report.
        unexpected: (frames,) where there is other speech.
        complete: The probability that no word was lost there.
        distant_seconds: How much stray speech is far fainter than all that is kept.
    """

    kept: list[slice]
    unexpected: Bools
    complete: float = 1.0
    distant_seconds: float = 0.0


def is_far_fainter(power: float, than: float) -> bool:
    return power < _FAINT_POWER * than


def account_for(belief: Belief, segment: Segment, *, guess: bool) -> Account:
    """With `guess`, the likeliest sentence is kept however unlikely it is."""
    decoding, step = belief.decoding, belief.decoding.frame_seconds
    sentences, spans = decoding.sentences, decoding.alignment.word_spans
    unexpected = np.zeros(len(segment.vectors), bool)
    if decoding.talk is None:
        return Account(sentences, unexpected)

    def power(start: int, end: int) -> float:
        return segment.power(segment.start + start * step, segment.start + end * step)

    talk = {(start, end): power(start, end) for start, end in _stray_stretches(belief)}
    for start, end in talk:
        unexpected[start:end] = True
    # At a fixed rate of unknown words, so that the words do not depend on the user's.
    confidences = belief.odds.at(DEFAULT_OOV_RATE).confidence.tolist()
    best = [max(confidences[each]) for each in sentences]
    kept, faintest, guessed_frames = [], np.inf, 0
    for sentence, confidence in zip(sentences, best, strict=True):
        start, end = spans[sentence.start, 0], spans[sentence.stop - 1, 1]
        own = power(start, end) if talk else np.inf
        amid_talk = not is_far_fainter(max(talk.values(), default=0.0), own)
        wary = amid_talk or segment.faint or segment.talk_nearby
        if confidence < (_LEAST_AMID_TALK if wary else _LEAST_CONFIDENCE):
            is_guess = guess and confidence == max(best)
            guessed_frames += is_guess * int((~unexpected[start:end]).sum())
            unexpected[start:end] = True
            if not is_guess:
                continue
        kept.append(sentence)
        faintest = min(faintest, own)
    seconds = (np.count_nonzero(unexpected) - guessed_frames) * step
    distant = 0
    if talk and kept:
        stray = stray_frames(belief.measurements)
        faint = (span for span, level in talk.items() if is_far_fainter(level, faintest))
        distant = sum(int(stray[start:end].sum()) for start, end in faint)
    return Account(kept, unexpected, exp(-seconds / _SECONDS_A_WORD), distant * step)


def _stray_stretches(belief: Belief) -> list[list[int]]:
    """The first and end frames of the speech outside the words."""
    stray, step = belief.measurements.stray_speech, belief.decoding.frame_seconds
    if stray.sum() * step <= _LEAST_UNEXPECTED_SECONDS / 2:
        return []
    stretches = ketabdar.unexpected_stretches(ketabdar.smooth(stray), threshold=0.5).tolist()
    return [each for each in stretches if (each[1] - each[0]) * step >= _LEAST_UNEXPECTED_SECONDS]
