"""What an Ogg file's pages show, and libsndfile overlooks. See RFC 3533."""

import io
import re
from collections.abc import Iterator
from typing import IO

from asr.audio.codecs.scanning import places_of

_FIRST_PAGE = re.compile(rb"OggS\x00\x02")
_HEADER_BYTES = 27  # the last of them counts the page's segments, whose sizes follow
_MOST_SEGMENTS, _MAX_PAGE_BYTES = 255, 65_307
_LEAST_GAP_SECONDS = 0.25  # a packet that runs on from the last page lasts less
_OPUS_RATE = 48_000
# The samples in an Opus frame, by the top five bits of its packet (RFC 6716, section 3.1).
_OPUS_FRAMES = (480, 960, 1920, 2880) * 3 + (480, 960) * 2 + (120, 240, 480, 960) * 4


def chain_starts(file: IO[bytes]) -> Iterator[int]:
    """Where each later recording begins. Streams that play together begin side by side."""
    previous = 0
    for place in places_of(_FIRST_PAGE, file, 1):
        file.seek(previous)
        if place != previous + _page_bytes(file.read(_HEADER_BYTES + _MOST_SEGMENTS)):
            yield place
        previous = place


def has_several_streams(head: bytes) -> bool:
    return _FIRST_PAGE.match(head, _page_bytes(head)) is not None


def ends_inside_a_page(file: IO[bytes]) -> bool:
    file.seek(max(file.seek(0, io.SEEK_END) - _MAX_PAGE_BYTES, 0))
    page = b"OggS" + file.read().rpartition(b"OggS")[2]
    return len(page) < _page_bytes(page)


def has_gaps(file: IO[bytes], until_seconds: float | None) -> bool:
    """Whether the pages' times advance further than their packets can fill."""
    pages = _pages(file)
    codec = next(pages, b"")[_HEADER_BYTES + 1 :]
    if is_opus := codec.startswith(b"OpusHead"):
        rate, longest_packet = _OPUS_RATE, 0
    elif codec.startswith(b"\x01vorbis") and len(codec) > 28:
        rate, longest_packet = int.from_bytes(codec[12:16], "little"), 2 ** (codec[28] >> 4) // 2
    else:
        return False
    latest = filled = missing = 0
    for page in pages:
        sizes = page[_HEADER_BYTES : _HEADER_BYTES + page[_HEADER_BYTES - 1]]
        filled += _opus_samples(page, sizes) if is_opus else longest_packet * len(sizes)
        if (position := int.from_bytes(page[6:14], "little", signed=True)) <= 0:
            continue  # no sound ends on this page
        missing = max(missing + position - latest - filled, 0) if latest else 0
        if missing > _LEAST_GAP_SECONDS * rate:
            return True
        if until_seconds is not None and latest > until_seconds * rate:
            break
        latest, filled = position, 0
    return False


def _opus_samples(page: bytes, sizes: bytes) -> int:
    """In the packets that begin on a page."""
    place, samples, continues = _HEADER_BYTES + len(sizes), 0, bool(page[5] & 1)
    for size in sizes:
        if size and not continues:
            kind = page[place]
            frames = (1, 2, 2, page[place + (size > 1)] & 63)[kind & 3]
            samples += frames * _OPUS_FRAMES[kind >> 3]
        place, continues = place + size, size == 255
    return samples


def _pages(file: IO[bytes]) -> Iterator[bytes]:
    """Up to the first that is not whole."""
    file.seek(0)
    content = b""
    while more := file.read(_MAX_PAGE_BYTES):
        content += more
        while len(content) >= (size := _page_bytes(content)):
            if not content.startswith(b"OggS"):
                return
            yield content[:size]
            content = content[size:]


def _page_bytes(page: bytes) -> int:
    segments = sum(page[_HEADER_BYTES - 1 : _HEADER_BYTES])
    return _HEADER_BYTES + segments + sum(page[_HEADER_BYTES : _HEADER_BYTES + segments])
