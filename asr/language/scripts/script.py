"""A transcript as people write it: lines with punctuation, speakers' labels and directions."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from asr.language.numbers.abbreviations import SYMBOLS
from asr.language.scripts.cue_markup import spoken_text
from asr.language.scripts.markup import without_markup
from asr.language.text import tokenize

_MOST_WORD_CHARACTERS = 20
# Thai, Lao, Burmese, Khmer, kana and Chinese characters.
_UNSPACED = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3000-\u30ff\u3400-\u9fff\uff00-\uffef"
_HAS_UNSPACED = re.compile(f"[{_UNSPACED}]")
_NEEDLESS_SPACE = re.compile(f"(?<=[{_UNSPACED}]) +(?=[{_UNSPACED}])")
_NAME = r"[^\W_][\w.'\u2019-]{0,20}"
_PART = re.compile(
    rf"""
    (?P<direction> \[[^\[\]]*\] | \{{[^{{}}]*\}} | <[^<>\s]+> | \u3010[^\u3011]*\u3011)
    | (?P<aside> \([^()]*\) | \uff08[^\uff09]*\uff09)
    | ^[->\s]* (?P<label> {_NAME} (?:[ ]\#?{_NAME}){{0,2}}) (?: :(?!\S) | \uff1a | (?=[ ]?\(.*\):))
    """,
    re.VERBOSE | re.MULTILINE,
)
_OPENING = re.compile(r"[^\s\w]*$")  # quotes and brackets that lean on the next word

IsWord = Callable[[str], bool]


class Token(NamedTuple):
    """A word of a script.

    Attributes:
        written: With the punctuation, directions and spaces that go with it.
        is_optional: Whether it is in a speaker's label or in parentheses, and so may go unread.
    """

    word: str
    written: str
    is_optional: bool = False


class Cue(NamedTuple):
    """A subtitle as its file has it. `name` and `settings` stand before and after its times.

    Attributes:
        repeated: How many characters at its start, spaces aside, only show earlier speech again.
    """

    start: float
    end: float
    text: str
    name: str = ""
    settings: str = ""
    repeated: int = 0


class Subtitles(NamedTuple):
    """The cues of a file, and all that comes before the first if their markup is WebVTT's."""

    cues: tuple[Cue, ...]
    header: str = ""


class Line(NamedTuple):
    """A line of a script, or the text of one cue."""

    text: str
    tokens: tuple[Token, ...]


class Script(NamedTuple):
    """If it came from `subtitles`, there is a line for each of their cues."""

    lines: tuple[Line, ...]
    subtitles: Subtitles | None = None

    @property
    def tokens(self) -> list[Token]:
        return [token for line in self.lines for token in line.tokens]


Transcript = str | Subtitles | tuple[str, ...]  # the last is words alone, as a corpus lists them


def script_of(transcript: Transcript, is_word: IsWord) -> Script:
    """`is_word` says what the lexicon has: it splits unspaced text, and keeps a word [noise]."""
    if isinstance(transcript, Subtitles):
        texts = (_new_text(cue) for cue in transcript.cues)
        return Script(tuple(_line(text, is_word) for text in texts), transcript)
    if isinstance(transcript, str):
        texts = (text.strip() for text in without_markup(transcript).splitlines())
        return Script(tuple(_line(text, is_word) for text in texts if text))
    words = [part for word in transcript for part in _split(word, is_word)]
    return Script((_spaced(" ".join(words), [(word, False) for word in words]),))


def plain_text(transcript: str | Subtitles) -> str:
    if isinstance(transcript, str):
        return transcript
    return "\n".join(spoken_text(cue.text) for cue in transcript.cues)


def _new_text(cue: Cue) -> str:
    return re.sub(rf"\A(?:\s*\S){{{cue.repeated}}}", "", spoken_text(cue.text))


def _line(text: str, is_word: IsWord) -> Line:
    text = unicodedata.normalize("NFC", text)
    words, spoken = [], ""
    for part, kind in _parts(text):
        if kind == "direction" and not is_word(part):
            spoken += "\0" * len(part)
            continue
        spoken += part
        own = [piece for word in tokenize(part) for piece in _split(word, is_word)]
        own = [word for word in own if _may_be_said(word) or is_word(word)]
        words += [(word, kind in ("aside", "label")) for word in own]
    return _spaced(text, _with_amounts_whole(words, spoken), spoken)


def _parts(text: str) -> Iterator[tuple[str, str | None]]:
    place = 0
    for match in _PART.finditer(text):
        label = match["label"]
        if label is None or not any(word[0].islower() for word in label.split()):
            yield text[place : match.start()], None
            yield match[0], match.lastgroup
            place = match.end()
    yield text[place:], None


def _may_be_said(word: str) -> bool:
    """A row of stars or a musical note is not."""
    return any(map(str.isalnum, word)) or "" not in SYMBOLS.get(word, ("",))


def _with_amounts_whole(words: list[tuple[str, bool]], text: str) -> list[tuple[str, bool]]:
    """$5 million is said "five million dollars", so it is one token."""
    joined: list[tuple[str, bool]] = []
    for word, is_optional in words:
        amount = f"{joined[-1][0]} {word}" if joined else ""
        if re.fullmatch(r"[$£€¥₹][\d.,]+ (thousand|[a-z]+illion)", amount) and amount in text:
            joined[-1] = amount, is_optional
        else:
            joined.append((word, is_optional))
    return joined


def _spaced(text: str, words: Sequence[tuple[str, bool]], spoken: str | None = None) -> Line:
    """Share the text out among its words, which are looked for in `spoken`, of the same length."""
    bounds, place = [], 0
    for word, _ in words:
        found = (spoken or text).find(word, place)
        start = place if found < 0 else found
        before = text[place:start]
        opening = _OPENING.search(before)
        bounds.append(start - (len(opening[0]) if opening and " " in before else 0))
        place = start + len(word) * (found >= 0)
    written = [text[start:end] for start, end in pairwise([0, *bounds[1:], len(text)])]
    # Spaces after every word of an unspaced script were only put there to mark the words.
    if all(part.endswith(" ") for part in written[:-1]) and _HAS_UNSPACED.search(text):
        written = [
            part.rstrip() if _NEEDLESS_SPACE.search(part[-2:] + after[:1]) else part
            for part, after in pairwise([*written, ""])
        ]
        text = "".join(written)
    pairs = zip(words, written, strict=False)
    return Line(text, tuple(Token(word, part, optional) for (word, optional), part in pairs))


def _split(word: str, is_word: IsWord) -> Iterable[str]:
    """Into as few of the lexicon's words as can be. What it lacks stays together, to be named."""
    if not _HAS_UNSPACED.search(word) or is_word(word):
        return [word]
    # best[n] is the split of the first n characters: how many it leaves over, its size, its words.
    best: list[tuple[int, int, tuple[tuple[str, bool], ...]]] = [(0, 0, ())]
    for end in range(1, len(word) + 1):
        options = []
        for start in range(max(end - _MOST_WORD_CHARACTERS, 0), end):
            (unknown, count, parts), part = best[start], word[start:end]
            known = is_word(part)
            options.append((unknown + len(part) * (not known), count + 1, (*parts, (part, known))))
        best.append(min(options, key=lambda option: option[:2]))
    return [part for part, _ in best[-1][2]]
