"""The markup inside a subtitle, in its two dialects.

WebVTT has classes, voices, times and HTML's escapes. SubRip has no escapes, a few of HTML's tags,
and by habit the codes of ASS: {\\an8}, \\N for a new line and \\h for a hard space.
"""

import html
import re

from asr.language.scripts.markup import without_markup

TIME_TAG = re.compile(r"<(?:\d+:)?\d\d:\d\d\.\d{3}>")

_STYLES = ("i", "b", "u")  # which both dialects have
_SPACE_CODE = re.compile(r"\\[hNn]")
_SRT_MARKUP = re.compile(
    r"(\{\\[^{}]*\}|\{[a-z]:[^{}]*\}|< ?/?(?:[ibus]|br|font|span|em|strong)(?:[ /][^<>]*)?>"
    rf"|{TIME_TAG.pattern})",
    re.IGNORECASE,
)
_STYLE_CODE = re.compile(r"\\([ibu])([01])(?!\d)")
_TAG_NAME = re.compile(r"< ?(/?)(\w*)")
_VTT_TAG = re.compile(r"(</?[^\W_][^<>\n]*>)")
_BLANK_LINES = re.compile(r"\n\s*\n")
# An invisible word joiner breaks up what a player would take for a tag, an entity, a style code or
# a line of times.
_MISTAKABLE = re.compile(r"[<{\\]|&(?=#?\w+;)|--(?=>)")


def spoken_text(text: str) -> str:
    """The words of a cue in either dialect, with their punctuation and lines."""
    return without_markup(_with_spaces(TIME_TAG.sub("", text)))


def srt_text(plain: str) -> str:
    return _MISTAKABLE.sub("\\g<0>\N{WORD JOINER}", plain)


def vtt_text(plain: str) -> str:
    return html.escape(plain, quote=False)


def srt_to_vtt(text: str) -> str:
    parts = _SRT_MARKUP.split(text)
    parts[::2] = [vtt_text(html.unescape(_bare_ampersands(_with_spaces(p)))) for p in parts[::2]]
    parts[1::2] = [tag if TIME_TAG.fullmatch(tag) else _shared(tag) for tag in parts[1::2]]
    return _as_one_block("".join(parts))


def vtt_to_srt(text: str) -> str:
    """A ruby's reading follows its word in parentheses."""
    parts = _VTT_TAG.split(text.replace("<rt>", "(").replace("</rt>", ")"))
    parts[::2] = [srt_text(html.unescape(_bare_ampersands(_with_spaces(p)))) for p in parts[::2]]
    parts[1::2] = map(_shared, parts[1::2])
    return _as_one_block("".join(parts))


def mended_vtt(text: str) -> str:
    """A player would hide all that follows a < which opens no tag."""
    parts = _VTT_TAG.split(text)
    parts[::2] = [part.replace("<", "&lt;") for part in parts[::2]]
    return "".join(parts).replace("-->", "--&gt;")


def _shared(markup: str) -> str:
    """What both dialects can show of a tag or a code."""
    if (tag := _TAG_NAME.match(markup)) is None:
        return "".join(f"<{'/' * (on == '0')}{name}>" for name, on in _STYLE_CODE.findall(markup))
    name = tag[2].lower()
    return f"<{tag[1]}{name}>" if name in _STYLES else "\n" * (name == "br")


def _with_spaces(text: str) -> str:
    return _SPACE_CODE.sub(lambda code: "\xa0" if code[0] == r"\h" else "\n", text)


def _bare_ampersands(text: str) -> str:
    """Or HTML would read "&copy" in "cut&copy" as a sign."""
    return re.sub(r"&(?!#?\w+;)", "&amp;", text)


def _as_one_block(text: str) -> str:
    """A blank line would end the cue."""
    return _BLANK_LINES.sub("\n", text).strip("\n")
