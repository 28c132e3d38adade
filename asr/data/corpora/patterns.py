"""A path such as recordings/{speaker}/{word}, which says outright what the names mean."""

import logging
import os
import re
from dataclasses import replace
from pathlib import Path

from asr.data.corpora.corpus import Corpus, Source
from asr.data.corpora.tree import Tree
from asr.errors import AsrError
from asr.language.text import tokenize

logger = logging.getLogger(__name__)

_FIELDS = {"{word}": "(?P<word>[^/]+)", "{speaker}": "(?P<speaker>[^/]+)", "*": "[^/]*"}
_FIELD = re.compile(f"({'|'.join(map(re.escape, _FIELDS))})")


def split_pattern(path: Path) -> tuple[Path, str] | None:
    """The folder, and the pattern for the names below it; None for an ordinary path."""
    if "{word}" not in str(path) or os.path.lexists(path):
        return None
    first = next(place for place, part in enumerate(path.parts) if _FIELD.search(part))
    return Path(*path.parts[:first]), "/".join(path.parts[first:])


def read_pattern(tree: Tree, pattern: str) -> Corpus:
    """The recordings that match, with or without their suffix, or lie in a folder that does."""
    if pattern.count("{word}") > 1 or pattern.count("{speaker}") > 1:
        raise AsrError(f"{tree.root / pattern}: {{word}} and {{speaker}} may each be used once")
    parts = (_FIELDS.get(part, re.escape(part)) for part in _FIELD.split(pattern))
    expression = re.compile("".join(parts) + "(?:/.*)?")
    utterances = []
    for name, each in tree.recordings.items():
        bare = name.removesuffix(each.path.suffix)
        if match := expression.fullmatch(bare) or expression.fullmatch(name):
            speaker = match.groupdict().get("speaker")
            utterances.append(replace(each, words=tokenize(match["word"]), speaker=speaker))
    if not utterances:
        example = next(iter(tree.recordings))
        raise AsrError(f"{tree.root / pattern}: no recording matches; one is called {example}")
    if left_out := len(tree.recordings) - len(utterances):
        logger.warning("%s: %d recording(s) do not match", tree.root / pattern, left_out)
    return Corpus(f"names of the form {pattern}", utterances, source=Source.NAMES)


def choices(root: Path, *patterns: str) -> str:
    """Patterns as they would be typed."""
    return " or ".join(f'"{root / pattern}"' for pattern in patterns)
