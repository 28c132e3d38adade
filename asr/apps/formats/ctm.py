"""Results as NIST's time-marked conversation format, which sclite scores."""

import re
from itertools import filterfalse
from urllib.parse import quote

from asr.apps.formats.escaping import printable
from asr.pipeline.results import Result, is_unsaid

# White space ends a field, ";;" starts a comment, and <ALT...> marks a choice of words.
_RESERVED = re.compile(r"\s|%(?=[0-9A-F]{2})|;(?=;)|^<(?=ALT)", re.IGNORECASE)


def to_ctm(
    result: Result, *, recording: str | None = None, channel: int | str | None = None
) -> str:
    """A line for each word that was said: recording, channel, start, duration, word and confidence.

    Times count from the recording's start, so a stretch of one must give the name of the whole.
    A partial result has no lines, as the format cannot take words back.
    """
    return "".join(
        ctm_line(recording or result.id, channel or 1, w.word, w.start, w.end, w.confidence)
        for w in filterfalse(is_unsaid, result.words if result.final else ())
    )


def ctm_line(
    recording: str, channel: int | str, word: str, start: float, end: float, confidence: float
) -> str:
    start, end = round(start, 3), round(end, 3)
    times = f"{start:.3f} {end - start:.3f}"
    return f"{_field(recording)} {channel} {times} {_field(word)} {confidence:.6f}\n"


def sorted_ctm(text: str) -> str:
    """In the order that sclite requires: by the bytes of recording and channel, then by time."""

    def place(line: str) -> tuple[str, str, float]:
        recording, channel, start, *_ = line.split()
        return recording, channel, float(start)

    return "".join(sorted(text.splitlines(keepends=True), key=place))


def _field(text: str) -> str:
    """Percent-encode as little as possible, keeping "a b" and "a_b" apart."""
    return printable(_RESERVED.sub(lambda match: quote(match[0]), text)) or "-"
