"""Reads what a recognizer heard: NIST's CTM, or our own JSON Lines."""

import json
import logging
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from asr.errors import AsrError
from asr.language.text import read_text

_NO_WORD = "@"
_NO_CONFIDENCE = ("NA", "-")
_NOT_SPEECH = re.compile(r"<.*>|\[.*\]|\+\+.*\+\+|.+\(\d+\)")
_log = logging.getLogger(__name__)


class HeardWord(NamedTuple):
    """`confidence` is None if the file states none."""

    word: str
    start: float
    end: float
    confidence: float | None
    measures: dict[str, float]


class Heard(NamedTuple):
    """A line of either format.

    Attributes:
        name, path, channel: What it says of its recording.
        confidence: That of all its words together, if it states one.
        error: Why the recognizer could not read the recording.
    """

    line: int
    name: str
    words: list[HeardWord]
    path: str = ""
    channel: str = ""
    confidence: float | None = None
    error: str | None = None


def read_hypotheses(path: Path) -> list[Heard]:
    lines = [(n, line.strip()) for n, line in enumerate(read_text(path).split("\n"), start=1)]
    lines = [(number, line) for number, line in lines if line and not line.startswith(";;")]
    parse = _from_json if lines and lines[0][1].startswith("{") else _from_ctm
    heard: list[Heard] = []
    for number, line in lines:
        try:
            heard += parse(number, line)
        except ValueError as error:
            raise AsrError(f"{path}:{number}: {error}") from None
    if odd := [w.word for each in heard for w in each.words if _NOT_SPEECH.fullmatch(w.word)]:
        _log.warning(
            "%s: %d marker(s) such as %s are scored as words, as sclite would score them",
            *(path, len(odd), odd[0]),
        )
    return heard


def _from_ctm(number: int, line: str) -> Iterator[Heard]:
    fields = line.partition(";;")[0].split()
    if not 5 <= len(fields) <= 8:  # NIST's later form adds a type and a speaker
        raise ValueError("a CTM line is: recording, channel, start, duration, word, confidence")
    name, channel, start, duration, word, *more = fields
    if word.upper().startswith("<ALT"):
        raise ValueError("a choice of words cannot be scored; give only the best")
    begin, seconds = _number("start", start), _number("duration", duration)
    if seconds < 0:
        raise ValueError(f"the duration {duration} is negative")
    stated = None if not more or more[0] in _NO_CONFIDENCE else _number("confidence", more[0])
    words = [] if word == _NO_WORD else [HeardWord(word, begin, begin + seconds, stated, {})]
    yield Heard(number, name, words, channel=channel)


def _from_json(number: int, line: str) -> Iterator[Heard]:
    try:
        result = json.loads(line)
        if result.get("final", True):
            yield Heard(
                number,
                str(result["id"]),
                list(map(_word_from_json, result["words"])),
                path=str(result.get("path", "")),
                confidence=_stated(result),
                error=str(result["error"]) if "error" in result else None,
            )
    except (json.JSONDecodeError, RecursionError):
        raise ValueError("this is not one line of JSON") from None
    except (LookupError, TypeError, AttributeError):
        raise ValueError('a result needs "id", and "words" with "word", "start", "end"') from None


def _word_from_json(word: dict[str, Any]) -> HeardWord:
    given = word.get("measures", {}).items()
    measures = {name: _number(name, value) for name, value in given if value is not None}
    start, end = _number("start", word["start"]), _number("end", word["end"])
    return HeardWord(str(word["word"]), start, end, _stated(word), measures)


def _stated(fields: dict[str, Any]) -> float | None:
    value = fields.get("confidence")
    return None if value is None else _number("confidence", value)


def _number(what: str, value: Any) -> float:
    try:
        if math.isfinite(number := float(value)):
            return number
    except (ValueError, OverflowError):
        pass
    raise ValueError(f"the {what} must be a number, not {value!r}")
