"""A stream whose last seconds can be heard again."""

from collections import deque
from collections.abc import Iterable, Iterator

from asr.runtime.arrays import Floats


class Tape:
    """One reader plays it through. Others may start from up to `kept` samples behind that one."""

    def __init__(self, blocks: Iterable[Floats], kept: int) -> None:
        self._blocks, self._kept = iter(blocks), kept
        self._stored: deque[Floats] = deque()
        self.first = self.end = 0

    def play(self) -> Iterator[Floats]:
        place = 0
        for block in self.since(0):
            while self.first + len(self._stored[0]) < place - self._kept:
                self.first += len(self._stored.popleft())
            place += len(block)
            yield block

    def since(self, place: int) -> Iterator[Floats]:
        """From sample `place`, which is at least `first`, to the end of the stream."""
        while place < self.end or self._take_more():
            start = self.end
            for block in reversed(self._stored):
                if (start := start - len(block)) <= place:
                    break
            rest = block[place - start :]
            place += len(rest)
            yield rest

    def _take_more(self) -> bool:
        if (block := next(filter(len, self._blocks), None)) is not None:
            self._stored.append(block)
            self.end += len(block)
        return block is not None
