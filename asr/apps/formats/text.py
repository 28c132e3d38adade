"""Results for people to read."""

import unicodedata

from asr.apps.formats.escaping import printable
from asr.pipeline.results import Phone, Result, Word, is_unsaid, needs_mending


def to_text(result: Result) -> str:
    """A line for the utterance, then an indented line for each word and any extras."""
    words = [printable(word.word) for word in result.words]
    width = max(map(_columns, words), default=0)
    digits = len(f"{max((word.end for word in result.words), default=0):.2f}")
    details = [
        f"{word.start:{digits}.2f}  {word.end:{digits}.2f}  "
        f"{text}{' ' * (width - _columns(text))}  {_assessment(word)}"
        for word, text in zip(result.words, words, strict=True)
    ]
    if result.tags:
        details.append(f"tags: {', '.join(result.tags)}")
    details += [
        f"<{each.rule}> {each.text or f'{each.start:.2f} to {each.end:.2f}'}  {each.confidence:.2f}"
        for each in result.rules
    ]
    details += [
        f"{name} = {each.value}  {each.confidence:.2f}" for name, each in result.slots.items()
    ]
    if wake := result.wake:
        details.append(
            f"wake: {wake.word}, {wake.start:.2f} to {wake.end:.2f}  {wake.confidence:.2f}"
        )
    details += [f"unexpected: {each.start:.2f} to {each.end:.2f}" for each in result.unexpected]
    details += [
        f"alternative {rank}: {each.text or '(no words)'}  "
        f"(posterior {each.posterior:.3f}, score {each.score:.1f})"
        for rank, each in enumerate(result.alternatives, 1)
    ]
    lines = [_headline(result), *(f"  {line}" for line in details)]
    return "".join(f"{printable(line)}\n" for line in lines)


def _headline(result: Result) -> str:
    parts = [f"{result.id}:"] if result.id else []
    if not result.final:
        parts.append("[partial]")
    elif result.status != "ok":
        parts.append(f"[{result.status}]")
    if result.error:
        parts.append(result.error)
    if result.words:
        mark = "" if result.pronunciation is None else f", pronunciation {result.pronunciation:.2f}"
        parts.append(f"{result.text}  (confidence {result.confidence:.2f}{mark})")
    if result.final and result.status == "ok" and not result.accepted:
        parts.append(" (not accepted)")
    return " ".join(parts)


def _assessment(word: Word) -> str:
    parts = [f"{word.confidence:.2f}"]
    if not word.accepted:
        parts.append("(not said)" if is_unsaid(word) else "(not accepted)")
    if word.pronunciation is not None and word.phones:
        parts += [f"pronunciation {word.pronunciation:.2f}:", *map(_marked, word.phones)]
    parts += [f"{name}={value:.4g}" for name, value in word.measures.items()]
    return "  ".join(parts)


def _marked(phone: Phone) -> str:
    text = f"{phone.phone} {phone.pronunciation:.2f}"
    if not needs_mending(phone):
        return text
    return f"*{text}*" if phone.heard == phone.phone else f"*{text}, heard {phone.heard}*"


def _columns(text: str) -> int:
    """The width on a terminal, where a Chinese character takes two cells and an accent none."""
    return sum(
        2 if unicodedata.east_asian_width(character) in ("W", "F") else 1
        for character in text
        if unicodedata.category(character) not in ("Mn", "Me", "Cf")
    )
