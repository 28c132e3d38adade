"""Judges a stretch between pauses by its neighbours.

The "yes" of "are you ready? yes" is a well-formed command, and a murmur across the room is as loud
as any once its level is normalised. Only what was heard around them tells otherwise.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from statistics import median
from typing import NamedTuple

from asr.decoding.other_talk.within import Nearby, is_far_fainter, power_of
from asr.decoding.segments import Segment
from asr.decoding.trace import Trace

_REACH_SECONDS = 2.5
_LEAST_TALK_SECONDS = 0.7  # less may be just one command that was misheard
_OUTSPOKEN_POWER = 0.25  # among voices, a sentence 6 dB under its neighbour may be one of them
_KEPT_STRETCHES, _KEPT_LEVELS = 50, 5


class _Speech(NamedTuple):
    """A stretch of talk or a sentence, and the power of its loudest moment."""

    start: float
    end: float
    power: float

    def seconds_within(self, first: float, last: float) -> float:
        return max(min(self.end, last) - max(self.start, first), 0.0)


class Conversation:
    """Remembers the latest speech of a recording, and how loud its commands were."""

    def __init__(self, judge_again: Callable[[Trace, Nearby], Trace]) -> None:
        self._judge_again = judge_again
        self._talk: deque[_Speech] = deque(maxlen=_KEPT_STRETCHES)
        self._sentences: deque[_Speech] = deque(maxlen=_KEPT_STRETCHES)
        self._levels: deque[float] = deque(maxlen=_KEPT_LEVELS)

    def follow(self, traces: Iterable[Trace], *, live: bool) -> Iterator[Trace]:
        """A file's pieces wait for the talk after them. A live stream's cannot."""
        waiting: deque[Trace] = deque()
        for trace in traces:
            segment = trace.segment
            if not segment.final:
                yield trace
                continue
            self._talk += _speech(segment, ((s.start, s.end) for s in trace.result.unexpected))
            self._sentences += _sentences_of(trace)
            waiting.append(trace)
            while waiting and (live or _is_out_of_reach(waiting[0], segment.end)):
                yield self._reconsidered(waiting.popleft())
        yield from map(self._reconsidered, waiting)

    def _reconsidered(self, trace: Trace) -> Trace:
        words, segment = trace.result.words, trace.segment
        if not words:
            return trace
        reach = words[0].start - _REACH_SECONDS, words[-1].end + _REACH_SECONDS
        own = min(each.power for each in _sentences_of(trace))
        level, talk = power_of(segment, 0.0, segment.end), _within(self._talk, *reach)
        inside = {each.start for each in trace.result.unexpected}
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
            trace = self._judge_again(trace, Nearby(seconds, faint))
        if trace.is_believed:
            self._levels.append(level)
        return trace


def _speech(segment: Segment, times: Iterable[tuple[float, float]]) -> list[_Speech]:
    return [_Speech(start, end, power_of(segment, start, end)) for start, end in times]


def _sentences_of(trace: Trace) -> list[_Speech]:
    return _speech(trace.segment, ((words[0].start, words[-1].end) for words in trace.sentences))


def _within(speech: Iterable[_Speech], first: float, last: float) -> list[_Speech]:
    return [each for each in speech if each.seconds_within(first, last)]


def _is_out_of_reach(trace: Trace, now: float) -> bool:
    return not trace.result.words or trace.result.words[-1].end + _REACH_SECONDS < now
