"""Text as people have it: files become strings, sentences become words, words become keys."""

import gzip
import re
import unicodedata
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from asr.errors import AsrError
from asr.language.encoding import decode
from asr.language.scripts.markup import without_markup

MAX_TEXT_BYTES = 128 * 2**20
MARKERS = frozenset({"<s>", "</s>", "<sil>"})

_GZIP_MAGIC = b"\x1f\x8b"
_LINE_END = re.compile("\r\r\n|\r\n|[\r\x85\u2028\u2029]")
_NO_BREAK_SPACE = re.compile("[\xa0\u2007\u202f]")
# Soft hyphens, direction marks, stray byte-order marks and a terminal's colour codes.
# The two zero-width joiners are spelling, and stay.
_INVISIBLE = re.compile(r"[\xad\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]|\x1b\[[\d;]*m")

_APOSTROPHES = "'\u2018\u2019\u02bc\u2032`\xb4"
_HYPHENS = "-\u2010\u2011"
_PLAIN = str.maketrans(dict.fromkeys(_APOSTROPHES, "'") | dict.fromkeys(_HYPHENS, "-"))
_SEPARATORS = (
    '!?;"()\xa1\xbf\xab\xbb\u200b\u2012-\u2015\u201a\u201c-\u201f\u2026\u2039\u203a'
    "\u0589\u060c\u061b\u061f\u06d4"  # Armenian, Arabic, Urdu
    "\u0964\u0965\u0f0d\u104a\u104b\u1361-\u1368\u17d4"  # Indic, Tibetan, Burmese, Ethiopic, Khmer
    "\u3001\u3002\u3008-\u3011\uff01\uff08\uff09\uff0c\uff0e\uff1a\uff1b\uff1f"  # East Asian
)
# A comma or colon between digits is part of a number, and a lone dot may be part of "a.m".
_BETWEEN_WORDS = re.compile(rf"[\s{_SEPARATORS}]|--+|\.\.+|(?<!\d)[,:]|[,:](?!\d)")
# Single quotes differ from apostrophes only by coming in pairs around words.
_SINGLE_QUOTED = re.compile(r"(?<!\w)['\u2018](\w.{1,200}?)['\u2019](?!\w)")
_MARKER = re.compile("|".join(sorted(MARKERS)), re.IGNORECASE)
_OTHER_WIDTH = re.compile("[\uff01-\uffdc]+")  # full-width Latin, half-width kana and Hangul
RANGE_END = r"-?[0-9]+(?:[,.'_][0-9]+)*"
_RANGE = re.compile(rf"(?<![\w.])({RANGE_END}\.\.{RANGE_END})(?!\.?\w)")
# After Malayalam's virama, a joiner makes another letter.
_STRAY_JOINERS = re.compile(r"\A[\u200c\u200d]+|(?:\u200c|(?<!\u0d4d)\u200d)+\Z")
_NUMBER_START = re.compile(r"[-.]\d")


def read_text(
    path: Path, *, declaration: re.Pattern[bytes] | None = None, exact: bool = False
) -> str:
    """Read a text file in any usual encoding, gzipped or not, with every line ending as "\\n".

    Args:
        declaration: For a format that names its own encoding, matches the start of the file and
            captures that name.
        exact: Whether unusual spaces and invisible characters stay, as parts of words.
    """
    text = decode(_read_bytes(path), source=str(path), declaration=declaration)
    text = text.rstrip("\x1a")  # DOS ended its files with Ctrl-Z
    return re.sub("\r+\n?", "\n", text) if exact else tidied(text)


def tidied(text: str) -> str:
    """With every line ending as "\\n", plain spaces, and nothing invisible."""
    text = _LINE_END.sub("\n", text)
    return _NO_BREAK_SPACE.sub(" ", _INVISIBLE.sub("", text))


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == _GZIP_MAGIC else file
            data = stream.read(MAX_TEXT_BYTES + 1)
    except FileNotFoundError:
        raise AsrError(f"{path}: no such file") from None
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise AsrError(f"{path}: the gzip data is damaged ({error})") from None
    except OSError as error:
        raise AsrError(f"{path}: cannot be read ({error.strerror})") from None
    if len(data) > MAX_TEXT_BYTES:
        raise AsrError(f"{path}: holds more than the limit of {MAX_TEXT_BYTES // 2**20} MB of text")
    return data


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, trimmed, each after its number in the file."""
    for number, line in enumerate(text.split("\n"), start=1):
        if trimmed := line.strip():
            yield number, trimmed


def tokenize(text: str) -> tuple[str, ...]:
    """The words as they were spelt, without markup, sentence punctuation and sentence markers."""
    return _words(without_markup(text))


def tokenize_entry(text: str) -> tuple[str, ...]:
    """The same for a word list or a grammar. A range stays whole, and a picture joins a word."""
    if text.isalnum():
        return _words(text)
    words: list[str] = []
    for number, part in enumerate(_RANGE.split(text)):
        for word in [part] if number % 2 else tokenize(part):
            if words and not without_pictures(words[-1]).strip():
                word = f"{words.pop()} {word}"
            words.append(word)
    if len(words) > 1 and not without_pictures(words[-1]).strip():
        words[-2:] = [" ".join(words[-2:])]
    return tuple(words)


def without_pictures(text: str) -> str:
    """Without emoji, trade marks and the like, which nobody says."""
    return text if text.isascii() else _without_pictures(text)


def _without_pictures(text: str) -> str:
    """A joiner between two pictures makes them one, and goes with them."""
    marked = "".join("\0" if _is_picture(character) else character for character in text)
    return re.sub("\0[\0\u200d]*", "", marked)


def _is_picture(character: str) -> bool:
    is_symbol = (
        unicodedata.category(character) == "So" and character not in "\xb0\u2103\u2109\ufffd"
    )
    return (
        is_symbol or "\ufe00" <= character <= "\ufe0f" or "\U0001f3fb" <= character <= "\U0001f3ff"
    )


def _words(text: str) -> tuple[str, ...]:
    text = unicodedata.normalize("NFC", text)
    if text.replace(" ", "").isalnum():
        return tuple(text.split())
    text = _SINGLE_QUOTED.sub(r" \1 ", _INVISIBLE.sub("", text))
    words = (_trim(piece) for piece in _BETWEEN_WORDS.split(_MARKER.sub(" ", text)))
    return tuple(word for word in words if word.strip(_APOSTROPHES))


def _trim(piece: str) -> str:
    edges = "." + _HYPHENS
    return piece.rstrip(edges) if _NUMBER_START.match(piece) else piece.strip(edges)


def word_key(word: str) -> str:
    """What two spellings of one word share: "Don't", "DON\u2019T" and "don't." have one key."""
    if word.isascii() and word.isalnum():
        return word.lower()
    # A lexicon's "mr." has to meet the "Mr" that `tokenize` leaves of a transcript.
    # Markup stays, since saved models hold the keys of words that have it.
    bare = " ".join(_words(word)) or word
    folded = unicodedata.normalize("NFD", bare.translate(_PLAIN)).casefold()
    # The Turkish capital dotted I folds to an i with a second dot.
    return renewed_key(unicodedata.normalize("NFC", folded.replace("i\u0307", "i")))


def renewed_key(key: str) -> str:
    """Today's form of a key that an older model may hold: in plain widths, with no stray ending."""
    plain = _OTHER_WIDTH.sub(lambda run: unicodedata.normalize("NFKC", run[0]), key)
    return _STRAY_JOINERS.sub("", plain.rstrip("\0")) or plain


def usual_spellings(sentences: Iterable[Sequence[str]]) -> dict[str, str]:
    """Map each word's key to its most frequent spelling; on a tie, lower case wins."""
    counts = Counter(word for sentence in sentences for word in sentence)
    spellings: dict[str, str] = {}
    for word in sorted(counts, key=lambda word: (-counts[word], word != word.lower(), word)):
        spellings.setdefault(word_key(word), word)
    return dict(sorted(spellings.items()))
