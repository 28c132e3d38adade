"""Finding signatures in a file of any size."""

import re
from collections.abc import Iterator
from typing import IO

_BLOCK_BYTES = 1 << 16
_LONGEST_MATCH = 32


def places_of(pattern: re.Pattern[bytes], file: IO[bytes], start: int) -> Iterator[int]:
    """Where each match begins, from `start` on. The caller may seek in between."""
    while True:
        file.seek(start)
        block = file.read(_BLOCK_BYTES + _LONGEST_MATCH)
        for match in pattern.finditer(block):
            if match.start() < _BLOCK_BYTES:
                yield start + match.start()
        if len(block) <= _BLOCK_BYTES:
            return
        start += _BLOCK_BYTES
