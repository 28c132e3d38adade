"""The word network: what every word list, grammar and n-gram model becomes."""

from dataclasses import dataclass

from asr.arrays import Floats, Ints

NO_WORD = -1
NO_TAG = -1


@dataclass(frozen=True, eq=False)
class WordNetwork:
    """A weighted finite-state acceptor that starts at node 0.

    Arcs without a word never form a cycle. Logarithms are natural.

    Attributes:
        words: The vocabulary as the user spelt it; no two share a `word_key`.
        source, target: (arcs,) int32 nodes that each arc joins.
        word: (arcs,) int32 index into `words`, or NO_WORD.
        log_prob: (arcs,) float64 weight of each arc.
        tag: (arcs,) int32 index into `tags`, or NO_TAG.
        final_log_prob: (nodes,) float64 weight of ending there; minus infinity where none may.
        tags: The grammar's tags.
    """

    words: tuple[str, ...]
    source: Ints
    target: Ints
    word: Ints
    log_prob: Floats
    tag: Ints
    final_log_prob: Floats
    tags: tuple[str, ...] = ()
