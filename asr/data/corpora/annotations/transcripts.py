"""What a transcript holds beside its words: marks of noise, and times."""

import re
from itertools import pairwise

from asr.data.corpora.utterance import Utterance
from asr.language.text import numbered_lines, tokenize

_NOISES = (
    r"noises?|laugh\w*|cough\w*|breath\w*|sigh\w*|sneez\w*|lip_?smack|smack|click|throat|music"
    r"|applause|silence|sil|pause|inaudible|unintelligible|crosstalk|blank_audio|spn|nsn"
)
_NOISE_MARK = re.compile(rf"[\[<{{](?:\w+[ _-]){{0,2}}(?:{_NOISES})/?[\]>}}]", re.IGNORECASE)
_KALDI_MARK = re.compile(
    r"(?<!\S)(<[^\s<>]+>|\[[^\s\[\]]+\]|\{[^\s{}]+\}|\+\+\w+\+\+|!SIL)(?!\S)", re.I
)

_CLOCK, _DECIMAL = r"\d+(?::\d\d){1,2}(?:[.,]\d+)?", r"\d+\.\d+"
_TIME = rf"(?:{_CLOCK}|{_DECIMAL})"
_SURE_TIME = re.compile(rf"{_CLOCK} *--> *{_CLOCK}|^\[{_CLOCK}\]|^\d+\.\d{{6}}\b", re.MULTILINE)
_LEADING_TIME = rf"{_TIME}|\d+,\d{{3,}}(?=[\t;])|\d+(?=\t| +\d{{4,}}\s)"
_BEFORE_A_LATER_TIME = rf"\t|[ ,;](?={_TIME}[\s,;]+{_TIME})"
_TIMED_LINE = re.compile(rf'^[\[("]?({_LEADING_TIME})|(?:{_BEFORE_A_LATER_TIME})({_TIME})')


def spoken_words(text: str) -> tuple[str, ...]:
    """Without marks such as [laughter]. One that stands alone names a class, and stays."""
    return tokenize(_NOISE_MARK.sub(" ", text)) or tokenize(text)


def as_written(utterance: Utterance) -> str | tuple[str, ...]:
    """Its text, unless a later step has changed its words, as finding takes does."""
    words, text = utterance.words or (), utterance.text
    return text if text is not None and spoken_words(text) == words else words


def kaldi_words(text: str) -> tuple[str, ...]:
    """Kaldi's recipes put in brackets whatever is not to be scored."""
    return tokenize(_NOISE_MARK.sub(" ", _KALDI_MARK.sub(" ", text)))


def first_timed_line(text: str) -> int | None:
    """Its number, if the text is laid out by time, as subtitles and labels are."""
    if sure := _SURE_TIME.search(text):
        return text.count("\n", 0, sure.start()) + 1
    lines = list(numbered_lines(text))
    timed = {n: _in_order(m[1] or m[2]) for n, line in lines if (m := _TIMED_LINE.search(line))}
    is_rising = all(earlier <= later for earlier, later in pairwise(timed.values()))
    return min(timed) if len(timed) >= max(2, len(lines) / 3) and is_rising else None


def _in_order(time: str) -> tuple[int, list[float]]:
    fields = [float(field) for field in time.replace(",", ".").split(":")]
    return len(fields), fields
