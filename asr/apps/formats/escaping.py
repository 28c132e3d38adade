"""Keeping words and file names from being taken for anything but text."""

import re

# Control characters, line separators, overrides of text direction, and the lone surrogates that
# stand for the undecodable bytes of a file name. Joiners stay: Persian and Hindi need them.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """Spell out, as Python would, whatever could break a line or command a terminal."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)
