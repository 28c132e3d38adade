"""Taking out of a transcript the HTML and Markdown that came along with it."""

import html
import re

_MAY_HAVE_MARKUP = re.compile(r"[<&*_~`{]")
_CLASS_NAME = re.compile(r"<\w+>|_[^\W_]\w*_")  # such as _noise_, when it is the whole text
_TAG = re.compile(r"<(/?)([a-z][\w:-]*)([ .][^<>]{0,500}?)?(/?)>", re.IGNORECASE)
_WITHIN_WORDS = frozenset({"a", "b", "c", "em", "font", "i", "mark", "span", "strong", "u"})
_OFTEN_UNCLOSED = frozenset({"b", "i", "p", "u", "v"})
_SUBTITLE_STYLE = re.compile(r"\{\\[^{}]{0,200}\}")
_ENTITY = re.compile(r"&#?\w{1,30};")
_EMPHASIS = re.compile(r"(?<![\w*`])(\*{1,3}|_{1,3}|~~|`)(?!\s|\1)(.{1,500}?)(?<!\s)\1(?![\w*`])")


def without_markup(text: str) -> str:
    """A name in angle brackets that is never closed, such as <unk>, is a word and stays."""
    if not _MAY_HAVE_MARKUP.search(text) or _CLASS_NAME.fullmatch(text):
        return text
    text = _SUBTITLE_STYLE.sub("", text)
    opened, closed = {*_WITHIN_WORDS, *_OFTEN_UNCLOSED}, set()
    for tag in _TAG.finditer(text):
        if not tag[1]:
            opened.add(tag[2].lower())
        elif tag[2].lower() in opened:
            closed.add(tag[2].lower())

    def replacement(tag: re.Match[str]) -> str:
        name = tag[2].lower()
        opens_a_word = name in _OFTEN_UNCLOSED and _is_at_an_edge(text, tag.start())
        if name in closed or name == "br" or opens_a_word or tag[4] or "=" in tag[0]:
            return "" if name in _WITHIN_WORDS else " "
        return tag[0]

    text = _TAG.sub(replacement, text)
    text = _ENTITY.sub(lambda entity: html.unescape(entity[0]), text)
    return _EMPHASIS.sub(r"\2", _EMPHASIS.sub(r"\2", text))  # one may lie within another


def _is_at_an_edge(text: str, place: int) -> bool:
    return place == 0 or text[place - 1].isspace() or text[place - 1] == ">"
