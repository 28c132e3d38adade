"""Results for people to read."""

import unicodedata

from asr.decoding.results import Result, Word
from asr.export.escaping import printable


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
    details += [f"<{each.rule}> {each.text}  {each.confidence:.2f}" for each in result.rules]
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
        parts.append(f"{result.text}  (confidence {result.confidence:.2f})")
    if result.final and result.status == "ok" and not result.accepted:
        parts.append(" (not accepted)")
    return " ".join(parts)


def _assessment(word: Word) -> str:
    parts = [f"{word.confidence:.2f}"]
    if not word.accepted:
        parts.append("(not accepted)")
    parts += [f"{name}={value:.4g}" for name, value in word.measures.items()]
    return "  ".join(parts)


def _columns(text: str) -> int:
    """The width on a terminal, where a Chinese character takes two cells and an accent none."""
    return sum(
        2 if unicodedata.east_asian_width(character) in ("W", "F") else 1
        for character in text
        if unicodedata.category(character) not in ("Mn", "Me", "Cf")
    )
