"""The chance that a sentence has lost a word, which no confidence of its own words can show.

In "oh seven" for "oh oh seven", both words are right. But the word graph has the longer sentence.
"""

from confidence.evidence import WordArcs

_MOST = 0.99


def missing_word(arcs: WordArcs, first: int, end: int, words: int) -> float:
    """The probability that a word is missing between two frames.

    It is the word graph's expected number of words there, less the number decoded.
    """
    middles = (arcs.start + arcs.end) / 2
    expected = arcs.posterior[(arcs.word >= 0) & (middles >= first) & (middles <= end)].sum()
    return min(max(float(expected) - words, 0.0), _MOST)
