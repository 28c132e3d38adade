"""Judges a stretch between pauses by its neighbours.

The "yes" of "are you ready? yes" is a well-formed command, and a murmur across the room is as loud
as any once its level is normalised. Only what was heard around them tells otherwise.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from statistics import median
from typing import NamedTuple

from asr.decoding.one_segment import Decoded
from asr.decoding.other_talk import is_far_fainter
from asr.decoding.segments import Segment

_REACH_SECONDS = 2.5
_LEAST_TALK_SECONDS = 0.7  # less may be just one command that was misheard
_OUTSPOKEN_POWER = 0.25  # among voices, a sentence 6 dB under its neighbour may be one of them
_KEPT_STRETCHES, _KEPT_LEVELS = 50, 5

Decode = Callable[[Segment], Decoded]


class _Speech(NamedTuple):
    """A stretch of talk or a sentence, and the power of its loudest moment."""

    start: float
    end: float
    power: float

    def seconds_within(self, first: float, last: float) -> float:
        return max(min(self.end, last) - max(self.start, first), 0.0)


class Conversation:
    """Remembers the latest speech of a recording, and how loud its commands were."""

    def __init__(self, decode: Decode) -> None:
        self._decode = decode
        self._talk: deque[_Speech] = deque(maxlen=_KEPT_STRETCHES)
        self._sentences: deque[_Speech] = deque(maxlen=_KEPT_STRETCHES)
        self._levels: deque[float] = deque(maxlen=_KEPT_LEVELS)

    def hear(self, part: Decoded) -> Decoded:
        """The part, judged by the talk before it: all that a stream can wait for."""
        self._remember(part)
        return self._reconsidered(part)

    def in_hindsight(self, parts: Iterable[Decoded]) -> Iterator[Decoded]:
        """A file's parts, each judged by the talk on both sides."""
        waiting: deque[Decoded] = deque()
        for part in parts:
            self._remember(part)
            waiting.append(part)
            now = part.segment.end if part.segment else 0.0
            while waiting and _end_of(waiting[0]) + _REACH_SECONDS < now:
                yield self._reconsidered(waiting.popleft())
        yield from map(self._reconsidered, waiting)

    def _remember(self, part: Decoded) -> None:
        if (segment := part.segment) is not None:
            self._talk += _speech(segment, ((s.start, s.end) for s in part.result.unexpected))
            self._sentences += _sentences_of(part, segment)

    def _reconsidered(self, part: Decoded) -> Decoded:
        """The segment is dropped here, or a long recording would stay in memory."""
        words, segment = part.result.words, part.segment
        if words and segment is not None:
            reach = words[0].start - _REACH_SECONDS, words[-1].end + _REACH_SECONDS
            own = min(each.power for each in _sentences_of(part, segment))
            level, talk = segment.power(0.0, segment.end), _within(self._talk, *reach)
            inside = {each.start for each in part.result.unexpected}
            seconds = sum(
                each.seconds_within(*reach)
                for each in talk
                if each.start not in inside and not is_far_fainter(each.power, own)
            )
            if seconds < _LEAST_TALK_SECONDS:
                seconds = 0.0
            loudest = max((each.power for each in _within(self._sentences, *reach)), default=own)
            faint = bool(talk) and own < _OUTSPOKEN_POWER * loudest
            faint |= bool(self._levels) and is_far_fainter(level, median(self._levels))
            if seconds or faint:
                part = self._decode(segment._replace(talk_nearby=seconds, faint=faint))
            if part.result.accepted:
                self._levels.append(level)
        return part._replace(segment=None)


def _speech(segment: Segment, times: Iterable[tuple[float, float]]) -> list[_Speech]:
    return [_Speech(start, end, segment.power(start, end)) for start, end in times]


def _sentences_of(part: Decoded, segment: Segment) -> list[_Speech]:
    return _speech(segment, ((words[0].start, words[-1].end) for words in part.sentences))


def _within(speech: Iterable[_Speech], first: float, last: float) -> list[_Speech]:
    return [each for each in speech if each.seconds_within(first, last)]


def _end_of(part: Decoded) -> float:
    return part.result.words[-1].end if part.result.words else -_REACH_SECONDS - 1
