"""Word errors: align a hypothesis with its reference, then count what differs."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from rapidfuzz.distance import Editops, Indel, Levenshtein

from asr.language.text import word_key

_INNER_HYPHEN = re.compile("(?<=\\w)[-\u2010\u2011](?=\\w)")

Pair = tuple[int | None, int | None]


@dataclass(frozen=True)
class ErrorCounts:
    """Errors against `words` reference words. Add the counts of utterances to get a corpus's."""

    words: int = 0
    substitutions: int = 0
    deletions: int = 0
    insertions: int = 0

    @property
    def errors(self) -> int:
        return self.substitutions + self.deletions + self.insertions

    @property
    def rate(self) -> float:
        """Errors per reference word, or NaN without any. Insertions can take it above 1."""
        return self.errors / self.words if self.words else math.nan

    def __add__(self, other: "ErrorCounts") -> "ErrorCounts":
        return ErrorCounts(
            self.words + other.words,
            self.substitutions + other.substitutions,
            self.deletions + other.deletions,
            self.insertions + other.insertions,
        )


def align_words(reference: Sequence[str], hypothesis: Sequence[str]) -> list[Pair]:
    """Pairs of (reference index, hypothesis index) along an alignment with the fewest errors.

    A deleted word has None on its right and an inserted word None on its left.
    """
    said, heard = _keys(reference), _keys(hypothesis)
    # "a b" heard as "b c" is two errors however it is aligned, but "b" should count as right, as
    # it does in sclite. So keep the longest common subsequence unless that costs an extra error.
    most_matches = _pairs(Indel.editops(said, heard))
    fewest_errors = Levenshtein.editops(said, heard)
    errors = sum(i is None or j is None or said[i] != heard[j] for i, j in most_matches)
    return most_matches if errors == len(fewest_errors) else _pairs(fewest_errors)


def right_words(reference: Sequence[str], hypothesis: Sequence[str]) -> list[bool]:
    """For each hypothesis word, whether it is aligned with the same word of the reference."""
    return [
        i is not None and word_key(reference[i]) == word_key(hypothesis[j])
        for i, j in align_words(reference, hypothesis)
        if j is not None
    ]


def count_errors(reference: Sequence[str], hypothesis: Sequence[str]) -> ErrorCounts:
    """The errors of one utterance."""
    pairs = align_words(reference, hypothesis)
    paired = [(reference[i], hypothesis[j]) for i, j in pairs if i is not None and j is not None]
    return ErrorCounts(
        words=len(reference),
        substitutions=sum(word_key(said) != word_key(heard) for said, heard in paired),
        deletions=len(reference) - len(paired),
        insertions=len(hypothesis) - len(paired),
    )


def hyphenated_like(reference: Sequence[str], hypothesis: Sequence[str]) -> list[str]:
    """The reference with "twenty-one" or "twenty one", whichever the hypothesis has."""
    heard = set(_keys(hypothesis))
    words: list[str] = []
    for word in reference:
        pieces = _INNER_HYPHEN.split(word)
        is_heard_apart = word_key(word) not in heard and not heard.isdisjoint(_keys(pieces))
        words += pieces if is_heard_apart else [word]
    for compound in hypothesis:
        if len(pieces := _keys(_INNER_HYPHEN.split(compound))) > 1:
            starts = (i for i in range(len(words)) if _keys(words[i : i + len(pieces)]) == pieces)
            if (start := next(starts, None)) is not None:
                words[start : start + len(pieces)] = [compound]
    return words


def _keys(words: Sequence[str]) -> list[str]:
    return [word_key(word) for word in words]


def _pairs(edits: Editops) -> list[Pair]:
    """Keep the matches of `edits`, and pair off the words between them from the left."""
    pairs: list[Pair] = []
    i = j = 0
    # The last block is empty and stands at the end of both sequences.
    for block in edits.as_matching_blocks():
        pairs += zip_longest(range(i, block.a), range(j, block.b))
        i, j = block.a + block.size, block.b + block.size
        pairs += zip(range(block.a, i), range(block.b, j), strict=True)
    return pairs
