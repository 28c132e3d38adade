"""Pronunciation lexicons: CMUdict, Sphinx, Kaldi and HTK."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from asr.errors import AsrError
from asr.language.lexicons.dictionary import Dictionary, Variants
from asr.language.lexicons.probabilities import may_be_probabilities, phones_of
from asr.language.text import MARKERS, numbered_lines, read_text, usual_spellings, word_key
from asr.runtime.shipped import shipped_file

Lexicon = dict[str, Variants]
"""Maps a `word_key` to the word's distinct pronunciations."""

GivenLexicon = str | os.PathLike[str] | Mapping[str, str | Sequence[str] | Sequence[Sequence[str]]]

MAX_PHONES_IN_WORD = 200
CMUDICT_FILE = "cmudict.npz"

_VARIANT = re.compile(r"(?<=.)\(\d+\)$")
_COMMENT = re.compile(r"^(;;|#|//).*|\s#.*")
_HTK_OUTPUT = re.compile(r"^\[[^\]]*\](\s+|$)")
_HTK_ESCAPE = re.compile(rb"\\([0-3][0-7][0-7]|\W)")
_STRESSED_VOWEL = re.compile(r"(A[AEHOWXY]|AXR|E[HRY]|I[HXY]|O[WY]|U[HWX])[012]", re.IGNORECASE)


class _Entry(NamedTuple):
    word: str
    phones: tuple[str, ...]


def read_lexicon(path: Path) -> Lexicon:
    """Read lines of a word and its phones. Pronunciation probabilities are ignored."""
    lines = [(number, _COMMENT.sub("", line)) for number, line in numbered_lines(read_text(path))]
    lines = [(number, line) for number, line in lines if line.strip()]
    lines = [(number, line) for number, line in lines if line.split()[0].lower() not in MARKERS]
    entries = _parse_entries([line for _, line in lines])
    for (number, _), entry in zip(lines, entries, strict=True):
        if not entry.phones:
            raise AsrError(f"{path}, line {number}: '{entry.word}' has no phones after it")
        if len(entry.phones) > MAX_PHONES_IN_WORD:
            raise AsrError(
                f"{path}, line {number}: '{entry.word}' has more than the limit of "
                f"{MAX_PHONES_IN_WORD} phones"
            )
    if not entries:
        raise AsrError(f"{path}: no pronunciations; each line should be a word and its phones")
    return _collect(_without_stress(_without_pauses(entries)))


def lexicon_from(given: GivenLexicon) -> Lexicon:
    """From a file, or a dict such as {"zigbee": "Z IH G B IY"}. A list may hold several ways."""
    if isinstance(given, str | os.PathLike):
        return read_lexicon(Path(given))
    if not isinstance(given, Mapping):
        raise AsrError(f"lexicon must be a path or a dict, not {type(given).__name__}")
    entries = []
    for word, said in given.items():
        try:
            ways = [each.split() if isinstance(each, str) else [*each] for each in _ways(said)]
            are_names = all(len(phone.split()) == 1 for phones in ways for phone in phones)
        except (TypeError, AttributeError):
            ways, are_names = [], False
        fit = all(0 < len(phones) <= MAX_PHONES_IN_WORD for phones in ways)
        if not (isinstance(word, str) and word_key(word) and ways and are_names and fit):
            raise AsrError(f"the lexicon: {word!r} must be a word, with phones such as 'Y EH S'")
        entries += [_Entry(word, tuple(phones)) for phones in ways]
    return _collect(_without_stress(entries))


def name_of(given: GivenLexicon | None) -> str:
    return os.fspath(given) if isinstance(given, str | os.PathLike) else "the lexicon"


def _ways(said: str | Sequence[str] | Sequence[Sequence[str]]) -> Sequence[Sequence[str]]:
    """A list of single phones is one way of saying a word."""
    if isinstance(said, str):
        return [said]
    names = [each for each in said if isinstance(each, str) and len(each.split()) == 1]
    return [names] if len(names) == len(said) else said


@cache
def cmudict() -> Dictionary:
    """The shipped copy of the CMU Pronouncing Dictionary, without stress."""
    return Dictionary(shipped_file(CMUDICT_FILE))


def cmudict_pronunciations(keys: Iterable[str]) -> Lexicon:
    """What CMUdict knows of these words."""
    return {key: variants for key in keys if (variants := cmudict().look_up(key))}


def require_words(lexicon: Lexicon, sentences: Iterable[Sequence[str]], source: str) -> None:
    """Raise one error that lists every word the lexicon, called `source`, lacks."""
    missing = [word for words in sentences for word in words if word_key(word) not in lexicon]
    if missing:
        spellings = usual_spellings([missing])
        counts = Counter(spellings[word_key(word)] for word in missing)
        listing = ", ".join(f"{word} ({count})" for word, count in counts.most_common())
        number = "1 word" if len(counts) == 1 else f"{len(counts)} words"
        raise AsrError(f"{source}: no pronunciation for {number} (times used): {listing}")


def _parse_entries(lines: list[str]) -> list[_Entry]:
    # Tabs let a word hold spaces, but Kaldi also writes "word 1.0<tab>phones".
    has_tabs = all("\t" in line for line in lines)
    separator = "\t" if has_tabs and not all(map(_has_probability_before_tab, lines)) else None
    fields = [[*line.split(separator, 1), ""][:2] for line in lines]
    phones = phones_of([_HTK_OUTPUT.sub("", rest.lstrip()) for _, rest in fields])
    return [_Entry(_word(word), tuple(row)) for (word, _), row in zip(fields, phones, strict=True)]


def _has_probability_before_tab(line: str) -> bool:
    fields = line.partition("\t")[0].split()
    return len(fields) == 2 and may_be_probabilities(fields[1:])


def _word(word: str) -> str:
    if "\\" in word:
        word = _HTK_ESCAPE.sub(_unescape, word.encode()).decode(errors="replace")
    return _VARIANT.sub("", word.strip())


def _unescape(match: re.Match[bytes]) -> bytes:
    return bytes([int(match[1], 8)]) if match[1].isdigit() else match[1]


def _without_pauses(entries: list[_Entry]) -> list[_Entry]:
    """Drop the pause that ends each HTK pronunciation: the search allows one after any word."""
    if 3 * sum(phones[-1] == "sp" for _, phones in entries) < len(entries):
        return entries
    return [
        _Entry(word, phones[:-1] if len(phones) > 1 and phones[-1] in ("sp", "sil") else phones)
        for word, phones in entries
    ]


def _without_stress(entries: list[_Entry]) -> list[_Entry]:
    """Drop ARPAbet stress. If any other phone ends in a digit, the digits are tones or names."""
    inventory = {phone for _, phones in entries for phone in phones}
    numbered = {phone for phone in inventory if phone[-1].isdigit()}
    if not all(_STRESSED_VOWEL.fullmatch(phone) for phone in numbered):
        return entries
    plain = {phone: phone[:-1] if phone in numbered else phone for phone in inventory}
    return [_Entry(word, tuple(map(plain.__getitem__, phones))) for word, phones in entries]


def _collect(entries: list[_Entry]) -> Lexicon:
    # CMUdict's "in." is said "inch". Such an entry serves only a word with none of its own.
    plain: dict[str, dict[tuple[str, ...], None]] = {}
    dotted: dict[str, dict[tuple[str, ...], None]] = {}
    for word, phones in entries:
        table = dotted if word.strip('.,;:!?"()-') != word else plain
        table.setdefault(word_key(word), {})[phones] = None
    return {key: tuple(variants) for key, variants in (dotted | plain).items()}
