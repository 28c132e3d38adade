"""What else the language allows in the place of a sentence's words, and how far behind it came."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher

from asr.errors import AsrError
from asr.pipeline.evidence import Decoding
from asr.search.nbest import shares_of

_SENTENCES, _MOST_FOR_A_WORD = 40, 5
_Change = tuple[str, int, int, int, int]


@dataclass(frozen=True, kw_only=True)
class Rival:
    """Other words in the place of a decoded one; `text` is empty if there are none.

    Attributes:
        behind: How much lower the log score of its best sentence is.
        share: Its sentences' share of the probability of the best few.
    """

    text: str
    behind: float
    share: float


def rivals_in(decoding: Decoding, sentence: slice, words: list[slice]) -> list[tuple[Rival, ...]]:
    """For each of some runs of `words` in the sentence, the nearest first."""
    own = decoding.words[sentence]
    edges = [0, *decoding.alignment.word_spans.ravel().tolist(), len(decoding.searched)]
    frames = slice(edges[2 * sentence.start], edges[2 * sentence.stop + 1])  # with its pauses
    try:
        alone = replace(decoding, searched=decoding.searched[frames])
        candidates = alone.single_sentences(_SENTENCES)
    except AsrError:  # too large a search
        candidates = []
    found: list[dict[str, Rival]] = [{} for _ in words]
    best = next((each for each in candidates if each.words == own), candidates and candidates[0])
    shares = shares_of(candidates, decoding.graph.weights.language)
    for (other, score), share in zip(candidates, shares, strict=True):
        changes = SequenceMatcher(None, own, other, autojunk=False).get_opcodes()
        for span, rivals in zip(words, found, strict=True):
            first, end = span.start - sentence.start, span.stop - sentence.start
            if (text := _in_place_of(first, end, changes, other)) != " ".join(own[first:end]):
                assert best
                earlier = rivals.get(text, Rival(text=text, behind=best.score - score, share=0.0))
                rivals[text] = replace(earlier, share=earlier.share + share)
    return [tuple(rivals.values())[:_MOST_FOR_A_WORD] for rivals in found]


def _in_place_of(first: int, end: int, changes: Sequence[_Change], other: Sequence[str]) -> str:
    """The other sentence's words where this one has those from `first` to `end`.

    An added word counts as a rival of the words on both sides of it.
    """
    words: list[str] = []
    for kind, start, stop, other_start, other_stop in changes:
        if kind == "equal":
            shift = other_start - start
            words += [other[at + shift] for at in range(max(start, first), min(stop, end))]
        elif (first <= start <= end) if kind == "insert" else (start < end and first < stop):
            words += other[other_start:other_stop]
    return " ".join(words)
