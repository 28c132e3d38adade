"""Word graphs: their posteriors, best path and pruning."""

from typing import NamedTuple

from asr.arrays import Floats, Ints


class Lattice(NamedTuple):
    """An acyclic graph of word hypotheses, from node 0 to the last node.

    Every arc leads to a higher node, and arcs are sorted by source. Logarithms are natural.
    A path scores the sum of `acoustic + language_weight * language`, less `word_penalty` a word.

    Attributes:
        node_seconds: (nodes,) float64 time of each node.
        source, target: (arcs,) int32.
        word: (arcs,) int32 index into `words`; negative for pauses and empty arcs.
        acoustic, language: (arcs,) float64 log likelihood and unweighted log probability.
    """

    words: tuple[str, ...]
    node_seconds: Floats
    source: Ints
    target: Ints
    word: Ints
    acoustic: Floats
    language: Floats
    language_weight: float
    word_penalty: float
