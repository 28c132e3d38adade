"""Judges a stretch between pauses by its neighbours.

The "yes" of "are you ready? yes" is a well-formed command, and a murmur across the room is as loud
as any once its level is normalised. Only what was heard around them tells otherwise.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from statistics import median

from asr.decoding.one_segment import Decoded
from asr.decoding.other_talk import is_distant
from asr.decoding.results import Stretch
from asr.decoding.segments import Segment

_REACH_SECONDS = 2.5
_LEAST_TALK_SECONDS = 0.7  # less may be just one command that was misheard
_FAINT_POWER = 0.06  # of the commands before: 12 dB down
_KEPT_STRETCHES, _KEPT_LEVELS = 50, 5

Decode = Callable[[Segment], Decoded]


class Conversation:
    """Remembers the latest unexplained speech of a recording, and how loud its commands were."""

    def __init__(self, decode: Decode) -> None:
        self._decode = decode
        self._talk: deque[tuple[Stretch, float]] = deque(maxlen=_KEPT_STRETCHES)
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
            self._talk += ((s, segment.power(s.start, s.end)) for s in part.result.unexpected)

    def _reconsidered(self, part: Decoded) -> Decoded:
        """The segment is dropped here, or a long recording would stay in memory."""
        words, segment = part.result.words, part.segment
        if words and segment is not None:
            first, last = words[0].start - _REACH_SECONDS, words[-1].end + _REACH_SECONDS
            own = min(segment.power(each[0].start, each[-1].end) for each in part.sentences)
            others = (
                each
                for each, power in self._talk
                if each not in part.result.unexpected and not is_distant(power, own)
            )
            seconds = sum(max(min(each.end, last) - max(each.start, first), 0) for each in others)
            if seconds < _LEAST_TALK_SECONDS:
                seconds = 0.0
            level = segment.power(0.0, segment.end)
            faint = bool(self._levels) and level < _FAINT_POWER * median(self._levels)
            if seconds or faint:
                part = self._decode(segment._replace(talk_nearby=seconds, faint=faint))
            if part.result.accepted:
                self._levels.append(level)
        return part._replace(segment=None)


def _end_of(part: Decoded) -> float:
    return part.result.words[-1].end if part.result.words else -_REACH_SECONDS - 1
