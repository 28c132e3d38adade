"""Keeps a sentence whole when its speaker pauses inside it.

Each stretch between pauses is decoded alone, since each may have its own speaker and level. One
that looks unfinished is held back, and decoded again together with the next.
"""

from collections.abc import Callable, Iterable, Iterator

from asr.decoding.engine import Engine
from asr.decoding.one_segment import Decoded
from asr.decoding.segments import Segment, merged
from asr.pauses.by_loudness import LONGEST_SECONDS

_LONGEST_PAUSE_SECONDS = 2.0


class Joiner:
    """Takes the segments of one recording in order, and returns each outcome once it is settled."""

    def __init__(self, engine: Engine, decode: Callable[[Segment], Decoded]) -> None:
        self._engine, self._decode = engine, decode
        self._held: list[Segment] = []  # speech, and the quiet since
        self._decoded: Decoded | None = None

    def with_held(self, segment: Segment) -> Segment:
        """The segment, after whatever is waiting to be finished."""
        if segment.steady or not self._held:
            return segment
        return merged(self._engine.model.front_end, [*self._held, segment])

    def joined(self, segments: Iterable[Segment]) -> Iterator[Decoded]:
        """The outcomes of all of a recording's segments."""
        for segment in segments:
            yield from self.add(segment)
        yield from self.settle()

    def add(self, segment: Segment) -> list[Decoded]:
        if segment.steady:
            if not self._held:
                return [self._decode(segment)]
            self._held.append(segment)
            waited = segment.end - self._held[0].end
            return self.settle() if waited > _LONGEST_PAUSE_SECONDS else []
        if self._held and sum(each.seconds for each in [*self._held, segment]) <= LONGEST_SECONDS:
            whole = self.with_held(segment)
            decoded = self._decode(whole)
            pause = (self._held[0].end + segment.start) / 2
            if any(words[0].end < pause < words[-1].start for words in decoded.sentences):
                return self._hold_if_unfinished(whole, decoded)
        return self.settle() + self._hold_if_unfinished(segment, self._decode(segment))

    def settle(self) -> list[Decoded]:
        """Stop waiting for more."""
        decoded, self._decoded, self._held = self._decoded, None, []
        return [] if decoded is None else [decoded]

    def _hold_if_unfinished(self, segment: Segment, decoded: Decoded) -> list[Decoded]:
        self._held, self._decoded = [segment], decoded
        language = self._engine.continuations
        if self._engine.model.weights.repeat_penalty is None or not language.has_phrases:
            return self.settle()
        if decoded.result.accepted:
            last = [word.word for word in decoded.sentences[-1]]
            return [] if language.may_go_on(last) else self.settle()
        return []
