"""Doubts a word that comes in the middle of other talk, though pauses set it apart.

The "yes" of "are you ready? yes" is a well-formed command. Only its neighbours tell otherwise.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator

from asr.decoding.one_segment import Decoded
from asr.decoding.results import Stretch
from asr.decoding.segments import Segment

_REACH_SECONDS = 2.5
_LEAST_TALK_SECONDS = 0.7  # less may be just one command that was misheard
_KEPT_STRETCHES = 50

Decode = Callable[[Segment], Decoded]


class Conversation:
    """Remembers the latest unexplained speech of one recording or stream."""

    def __init__(self, decode: Decode) -> None:
        self._decode = decode
        self._talk: deque[Stretch] = deque(maxlen=_KEPT_STRETCHES)

    def hear(self, part: Decoded) -> Decoded:
        """The part, judged by the talk before it: all that a stream can wait for."""
        self._talk += part.result.unexpected
        return self._reconsidered(part)

    def in_hindsight(self, parts: Iterable[Decoded]) -> Iterator[Decoded]:
        """A file's parts, each judged by the talk on both sides."""
        waiting: deque[Decoded] = deque()
        for part in parts:
            self._talk += part.result.unexpected
            waiting.append(part)
            now = part.segment.end if part.segment else 0.0
            while waiting and _end_of(waiting[0]) + _REACH_SECONDS < now:
                yield self._reconsidered(waiting.popleft())
        yield from map(self._reconsidered, waiting)

    def _reconsidered(self, part: Decoded) -> Decoded:
        """The segment is dropped here, or a long recording would stay in memory."""
        words, segment = part.result.words, part.segment
        if words and segment is not None:
            first, last = words[0].start - _REACH_SECONDS, words[-1].end + _REACH_SECONDS
            others = (each for each in self._talk if each not in part.result.unexpected)
            seconds = sum(max(min(each.end, last) - max(each.start, first), 0) for each in others)
            if seconds >= _LEAST_TALK_SECONDS:
                part = self._decode(segment._replace(talk_nearby=seconds))
        return part._replace(segment=None)


def _end_of(part: Decoded) -> float:
    return part.result.words[-1].end if part.result.words else -_REACH_SECONDS - 1
