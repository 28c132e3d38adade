"""Read back-off language models in the ARPA text format."""

import logging
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from asr.errors import AsrError
from asr.language.ngram import END, NOT_WORDS, START, Ngram, NgramModel
from asr.language.text import read_text, tidied, word_key

logger = logging.getLogger(__name__)

MAX_NGRAMS = 2_000_000
MAX_ORDER = 20

_COUNT = re.compile(r"ngram\s+(\d{1,9})\s*=\s*(\d{1,18})", re.IGNORECASE)
_SECTION = re.compile(r"\\(\d{1,9})-grams\s*:", re.IGNORECASE)
_MAX_LOG10 = 99.0


def read_arpa(path: Path) -> NgramModel:
    """Read an ARPA file. Of n-grams that differ only in case, the likelier is kept."""
    log_probs: dict[Ngram, float] = {}
    back_offs: dict[Ngram, float] = {}
    spellings: dict[str, str] = {}
    key_of = cache(word_key)
    lines = _lines(read_text(path, exact=True))
    if not any(line.lower() == "\\data\\" for _, line in lines):
        raise AsrError(f"{path}: not an ARPA language model, as it has no \\data\\ line")
    declared: dict[int, int] = {}
    for number, order, fields in _entries(lines, declared, path):
        try:
            log_prob, back_off = _weights(fields, order)
        except ValueError as error:
            raise AsrError(f"{path}, line {number}: {error}") from None
        ngram = tuple(map(key_of, fields[1 : order + 1]))
        if order > 1:
            for key in ngram:
                if key not in spellings and key not in (START, END):
                    raise AsrError(f"{path}, line {number}: '{key}' is not among the 1-grams")
        if log_prob >= log_probs.get(ngram, -math.inf):
            log_probs[ngram] = log_prob
            if back_off or ngram in back_offs:
                back_offs[ngram] = back_off
            if order == 1:
                spellings[ngram[0]] = unicodedata.normalize("NFC", fields[1])
    if NOT_WORDS.issuperset(spellings):
        raise AsrError(f"{path}: the language model has no words")
    log_probs.setdefault((END,), 0.0)  # without sentence markers, a sentence may end anywhere
    return NgramModel(max(declared), log_probs, back_offs, spellings)


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Only a line that starts with a number may end in an odd space, which is then its word."""
    for number, line in enumerate(text.split("\n"), start=1):
        line = line.strip(" \t")
        if line := line if line.isascii() or line[0] in "-0" else tidied(line).strip():
            yield number, line


def _fields(line: str, order: int) -> list[str]:
    """Only spaces and tabs part them, unless an editor has put other spaces in their place."""
    fields = line.split() if line.isascii() else re.split("[ \t]+", line)
    is_sound = len(fields) > order and all(map(str.isascii, [fields[0], *fields[order + 1 :]]))
    return fields if is_sound else tidied(line).split()


def _entries(
    lines: Iterator[tuple[int, str]], declared: dict[int, int], path: Path
) -> Iterator[tuple[int, int, list[str]]]:
    """Yield the line number, order and fields of each n-gram; fill in the declared counts."""
    found: Counter[int] = Counter()
    order = 0
    ended = False
    for number, line in lines:
        if order and line[0] not in "\\#":
            found[order] += 1
            if found[order] > declared[order] and found.total() > MAX_NGRAMS:
                raise _too_large(path)
            yield number, order, _fields(line, order)
        elif line.lower() == "\\end\\":
            ended = True
            break
        elif count := _COUNT.fullmatch(line):
            if not 1 <= int(count[1]) <= MAX_ORDER:
                raise AsrError(f"{path}, line {number}: the order must be from 1 to {MAX_ORDER}")
            declared[int(count[1])] = int(count[2])
            if sum(declared.values()) > MAX_NGRAMS:
                raise _too_large(path)
        elif section := _SECTION.fullmatch(line):
            order = int(section[1])
            if order not in declared:
                raise AsrError(f"{path}, line {number}: \\data\\ gives no count of {order}-grams")
        elif line[0] != "#":
            raise AsrError(
                f"{path}, line {number}: expected 'ngram N=COUNT', \\N-grams: or \\end\\, "
                f"not '{line[:40]}'"
            )
    for order, expected in declared.items():
        if found[order] != expected:
            problem = f"{path}: {found[order]} {order}-grams are listed but {expected} are declared"
            if not ended:
                raise AsrError(f"{problem}, and \\end\\ is missing; the file is cut short")
            logger.warning("%s", problem)


def _too_large(path: Path) -> AsrError:
    return AsrError(f"{path}: more than the limit of {MAX_NGRAMS:,} n-grams; prune the model")


def _weights(fields: list[str], order: int) -> tuple[float, float]:
    """The probability and back-off weight of one line, as natural logarithms."""
    if len(fields) - order not in (1, 2):
        raise ValueError(
            f"a {order}-gram needs a log probability, {order} word(s) and at most a back-off weight"
        )
    log_prob = _logarithm(fields[0])
    if log_prob > 1e-3:  # rounding can lift a certain word just above zero
        raise ValueError(f"the log probability {fields[0]} is above zero")
    return log_prob, _logarithm(fields[-1]) if len(fields) > order + 1 else 0.0


def _logarithm(field: str) -> float:
    try:
        value = float(field)
    except ValueError:
        value = math.nan
    if not value <= _MAX_LOG10:
        raise ValueError(f"expected a base-10 logarithm, not '{field[:40]}'")
    return value * math.log(10)
