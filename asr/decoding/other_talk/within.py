"""Tells a segment's commands from the other talk in it.

Talk as loud as a word may be the same speaker's sentence, of which the word is only a part. Talk
that is far fainter is someone else's, and says nothing against the word.
"""

from math import exp
from typing import NamedTuple

import numpy as np

from asr.decoding.segments import Segment
from asr.decoding.trace import Found, Verdict
from asr.model.model import DEFAULT_OOV_RATE
from asr.simulation.rooms import loudest_power
from confidence import ketabdar
from confidence.fusion import Odds
from confidence.judgement import Judgement
from confidence.measures import Measurements

_HARMLESS_SECONDS = 0.4  # of unexplained speech: a cough, or an "um"
_LEAST_CONFIDENCE = 0.05  # below this, a sentence is only the search's name for other talk
_LEAST_AMID_TALK = 0.5  # or when faint: voices in the background give many a passable word
_LEAST_UNEXPECTED_SECONDS = 0.15
_SECONDS_A_WORD = 0.5
_FAINT_POWER = 0.06  # 12 dB down


class Nearby(NamedTuple):
    """What the segments beside one tell of it.

    Attributes:
        talk_seconds: Of unexplained speech in them that is about as loud.
        faint: Whether it is so much quieter than other commands that it may be another's voice.
    """

    talk_seconds: float = 0.0
    faint: bool = False


ALONE = Nearby()


def is_far_fainter(power: float, than: float) -> bool:
    return power < _FAINT_POWER * than


def power_of(segment: Segment, start: float, end: float) -> float:
    """Of the loudest moment between two times of the recording."""
    first, last = (
        max(round((time - segment.offset) * segment.rate) - segment.piece.first, 0)
        for time in (start, end)
    )
    return loudest_power(segment.piece.samples[first:last], segment.rate)


def allow_for_talk(found: Found, judgement: Judgement, nearby: Nearby) -> Verdict:
    """Drop the sentences that are only talk, and doubt the rest by the talk around them.

    A whole recording keeps its likeliest sentence, however unlikely that is.
    """
    segment, decoding, measurements = found.segment, found.decoding, judgement.measurements
    sentences, step = decoding.sentences, decoding.frame_seconds
    if decoding.talk is None:
        return Verdict(found, measurements, judgement.confidences, judgement.odds, sentences)

    def power(start: int, end: int) -> float:
        return power_of(segment, segment.start + start * step, segment.start + end * step)

    spans, unexpected = decoding.alignment.word_spans.tolist(), np.zeros(len(segment.vectors), bool)
    talk = {(start, end): power(start, end) for start, end in _stray_stretches(measurements, step)}
    for start, end in talk:
        unexpected[start:end] = True
    # At a fixed rate of unknown words, so that the words do not depend on the user's.
    confidences = judgement.evidence.at(DEFAULT_OOV_RATE).confidence.tolist()
    best = [max(confidences[each]) for each in sentences]
    kept, faintest, guessed_frames = [], np.inf, 0
    for sentence, confidence in zip(sentences, best, strict=True):
        start, end = spans[sentence.start][0], spans[sentence.stop - 1][1]
        own = power(start, end) if talk else np.inf
        amid_talk = not is_far_fainter(max(talk.values(), default=0.0), own)
        if confidence < (_LEAST_AMID_TALK if amid_talk or any(nearby) else _LEAST_CONFIDENCE):
            is_guess = segment.whole and confidence == max(best)
            guessed_frames += is_guess * int((~unexpected[start:end]).sum())
            unexpected[start:end] = True
            if not is_guess:
                continue
        kept.append(sentence)
        faintest = min(faintest, own)
    faint = [span for span, level in talk.items() if kept and is_far_fainter(level, faintest)]
    distant = sum(_stray_frames(measurements, slice(*span)) for span in faint)
    odds = with_passing_talk(judgement, step, nearby.talk_seconds - distant * step)
    frames = int(np.count_nonzero(unexpected))
    complete = exp(-(frames - guessed_frames) * step / _SECONDS_A_WORD)
    return Verdict(
        found, measurements, odds.confidence, odds, kept, unexpected if frames else None, complete
    )


def with_passing_talk(judgement: Judgement, step: float, more_seconds: float = 0.0) -> Odds:
    """Adds the odds that the words are only part of the talk around them, however clear they are.

    odds(unknown) += (stray seconds + `more_seconds` - 0.4) / seconds of words / sentence's length
    """
    measurements, odds = judgement.measurements, judgement.odds
    if measurements.evidence.talk is None or not judgement.oov_rate or len(odds.unknown) == 0:
        return odds
    stray = _stray_frames(measurements, slice(None)) * step + more_seconds
    if stray <= _HARMLESS_SECONDS:
        return odds
    spans = measurements.alignment.word_spans
    passing = float((stray - _HARMLESS_SECONDS) / ((spans[:, 1] - spans[:, 0]).sum() * step))
    return odds._replace(unknown=odds.unknown + passing / measurements["set_length"])


def _stray_frames(measurements: Measurements, frames: slice) -> int:
    """How many of these frames are speech outside the words."""
    return int(np.count_nonzero(measurements.stray_speech[frames] > 0.5))


def _stray_stretches(measurements: Measurements, step: float) -> list[list[int]]:
    """The first and end frames of the speech outside the words."""
    stray = measurements.stray_speech
    if stray.sum() * step <= _LEAST_UNEXPECTED_SECONDS / 2:
        return []
    stretches = ketabdar.unexpected_stretches(ketabdar.smooth(stray), threshold=0.5).tolist()
    return [each for each in stretches if (each[1] - each[0]) * step >= _LEAST_UNEXPECTED_SECONDS]
