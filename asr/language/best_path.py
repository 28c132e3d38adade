"""The best path that spells out given words: Viterbi's recursion, over words in place of frames."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from asr.language.text import word_key


class _Path(NamedTuple):
    log_prob: float
    last_arc: int
    before: "_Path | None"


class PathFinder:
    """Arcs from node 0, looked up by node and word. No word-less cycle may gain weight.

    Args:
        words: What the arcs say.
        arcs: Each arc's source, target, index into `words` (negative for none) and weight.
        finals: The weight of ending at a node.
    """

    def __init__(
        self,
        words: Sequence[str],
        arcs: Iterable[tuple[int, int, int, float]],
        finals: Mapping[int, float],
    ) -> None:
        keys = [word_key(word) for word in words]
        self._finals = {node: weight for node, weight in finals.items() if weight > -math.inf}
        self._leaving: dict[tuple[int, str | None], list[tuple[int, int, float]]]
        self._leaving = defaultdict(list)
        for arc, (source, target, word, log_prob) in enumerate(arcs):
            self._leaving[source, keys[word] if word >= 0 else None].append((arc, target, log_prob))

    def best_arcs(self, words: Sequence[str]) -> list[int]:
        """The arcs of the best path that accepts the words, in order; none if no path does."""
        path, arcs = self._best(words), []
        while path.before is not None:
            arcs.append(path.last_arc)
            path = path.before
        return arcs[::-1]

    def best_log_prob(self, words: Sequence[str]) -> float:
        """Of that path, with its ending; minus infinity if there is none."""
        return self._best(words).log_prob

    def _best(self, words: Sequence[str]) -> _Path:
        paths = self._with_wordless_arcs({0: _Path(0.0, -1, None)})
        for word in words:
            paths = self._with_wordless_arcs(self._follow(paths, word_key(word), {}))
        ended = [
            path._replace(log_prob=path.log_prob + self._finals[node])
            for node, path in paths.items()
            if node in self._finals
        ]
        return max(ended, key=lambda path: path.log_prob, default=_Path(-math.inf, -1, None))

    def _follow(
        self, paths: dict[int, _Path], key: str | None, best: dict[int, _Path]
    ) -> dict[int, _Path]:
        """Extend paths by one arc, record improvements in `best`, and return those."""
        improved = {}
        for node, path in paths.items():
            for arc, target, weight in self._leaving.get((node, key), ()):
                log_prob = path.log_prob + weight
                if target not in best or log_prob > best[target].log_prob:
                    best[target] = improved[target] = _Path(log_prob, arc, path)
        return improved

    def _with_wordless_arcs(self, paths: dict[int, _Path]) -> dict[int, _Path]:
        best = dict(paths)
        while paths:
            paths = self._follow(paths, None, best)
        return best
