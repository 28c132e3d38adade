"""Results as NIST's time-marked conversation format, which sclite scores."""

import re
from urllib.parse import quote

from asr.export.escaping import printable
from asr.recognizer.results import Result

# White space ends a field, ";;" starts a comment, and <ALT...> marks a choice of words.
_RESERVED = re.compile(r"\s|%(?=[0-9A-F]{2})|;(?=;)|^<(?=ALT)", re.IGNORECASE)


def to_ctm(result: Result) -> str:
    """A line for each word: id, channel, start, duration, word and confidence."""
    lines = []
    for word in result.words:
        start, end = round(word.start, 3), round(word.end, 3)
        lines.append(
            f"{_field(result.id)} 1 {start:.3f} {end - start:.3f} "
            f"{_field(word.word)} {word.confidence:.6f}\n"
        )
    return "".join(lines)


def _field(text: str) -> str:
    """Percent-encode as little as possible, keeping "a b" and "a_b" apart."""
    return printable(_RESERVED.sub(lambda match: quote(match[0]), text)) or "-"
