"""The best path that spells out given words: Viterbi's recursion, over words in place of frames."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from asr.language.text import word_key


class Step(NamedTuple):
    """An arc, which says `words[first:end]`; and the steps inside it, if it is a part."""

    arc: int
    first: int
    end: int
    inner: tuple["Step", ...] = ()


class Match(NamedTuple):
    """A path so far."""

    log_prob: float
    steps: tuple[Step, ...]


class Labelling(NamedTuple):
    """The labels along some paths, each with the words before it; and the best path's weight."""

    labels: tuple[tuple[int, str], ...]
    log_prob: float


_MOST_LABELLINGS = 8  # at one node, or a loop would double them with every word
_NO_MATCH = Match(-math.inf, ())
_Matches = dict[int, Match]
_Labellings = dict[int, dict[tuple[tuple[int, str], ...], float]]


class PathFinder:
    """Arcs from node 0, looked up by node and word. No word-less cycle may gain weight.

    Args:
        words: What the arcs say.
        arcs: Each arc's source, target, index into `words` (negative for none) and weight.
        finals: The weight of ending at a node.
        parts: By index into `words`, those that are said as a sentence of another automaton.
    """

    def __init__(
        self,
        words: Sequence[str],
        arcs: Iterable[tuple[int, int, int, float]],
        finals: Mapping[int, float],
        parts: Mapping[int, "PathFinder"] | None = None,
    ) -> None:
        keys, parts = [word_key(word) for word in words], parts or {}
        self._finals = {node: weight for node, weight in finals.items() if weight > -math.inf}
        self._leaving: dict[tuple[int, str | None], list[tuple[int, int, float]]]
        self._leaving = defaultdict(list)
        self._entering: dict[int, list[tuple[int, int, float, PathFinder]]] = defaultdict(list)
        for arc, (source, target, word, log_prob) in enumerate(arcs):
            if word in parts:
                self._entering[source].append((arc, target, log_prob, parts[word]))
            else:
                key = keys[word] if word >= 0 else None
                self._leaving[source, key].append((arc, target, log_prob))

    def best_steps(self, words: Sequence[str]) -> tuple[Step, ...]:
        """The best path that accepts the words; no steps if none does."""
        return self._best(words).steps

    def best_arcs(self, words: Sequence[str]) -> list[int]:
        return [step.arc for step in self.best_steps(words)]

    def best_log_prob(self, words: Sequence[str]) -> float:
        """Of that path, with its ending; minus infinity if there is none."""
        return self._best(words).log_prob

    def matches(self, keys: Sequence[str], first: int) -> _Matches:
        """For each `end` at which `keys[first:end]` is a sentence, its best path."""
        chart: dict[int, _Matches] = defaultdict(dict, {first: {0: Match(0.0, ())}})
        found: _Matches = {}
        for place in range(first, len(keys) + 1):
            inside: dict[PathFinder, _Matches] = {}
            for node, (log_prob, steps) in self._with_wordless_arcs(chart[place], place).items():
                if node in self._finals:
                    _offer(found, place, log_prob + self._finals[node], steps)
                if place == len(keys):
                    continue
                for arc, target, weight in self._leaving.get((node, keys[place]), ()):
                    step = Step(arc, place, place + 1)
                    _offer(chart[place + 1], target, log_prob + weight, (*steps, step))
                for arc, target, weight, part in self._entering.get(node, ()):
                    if part not in inside:
                        inside[part] = part.matches(keys, place)
                    for end, inner in inside[part].items():
                        step = Step(arc, place, end, inner.steps)
                        _offer(
                            chart[end], target, log_prob + weight + inner.log_prob, (*steps, step)
                        )
        return found

    def labellings(self, words: Sequence[str], labels: Mapping[int, str]) -> list[Labelling]:
        """Of the paths that accept the words, best first. It enters no part.

        `labels` has those of some arcs, none of which may lie on a word-less cycle.
        """

        def follow(node: int, key: str | None, into: _Labellings) -> Iterator[int]:
            for arc, target, weight in self._leaving.get((node, key), ()):
                more = ((place, labels[arc]),) if arc in labels else ()
                known = into.get(target, {})
                better = {
                    before + more: log_prob + weight
                    for before, log_prob in paths[node].items()
                    if log_prob + weight > known.get(before + more, -math.inf)
                }
                merged = known | better
                if len(merged) > _MOST_LABELLINGS:
                    ranked = sorted(merged.items(), key=lambda each: -each[1])
                    merged = dict(ranked[:_MOST_LABELLINGS])
                if merged != known:
                    into[target] = merged
                    yield target

        paths: _Labellings = {0: {(): 0.0}}
        for place in range(len(words) + 1):
            improved = list(paths)
            for node in improved:
                improved += follow(node, None, paths)
            if place < len(words):
                after, key = _Labellings(), word_key(words[place])
                for node in paths:
                    list(follow(node, key, after))
                paths = after
        found = [
            Labelling(own, log_prob + self._finals[node])
            for node in paths.keys() & self._finals.keys()
            for own, log_prob in paths[node].items()
        ]
        return sorted(found, key=lambda each: -each.log_prob)

    def _best(self, words: Sequence[str]) -> Match:
        return self.matches([word_key(word) for word in words], 0).get(len(words), _NO_MATCH)

    def _with_wordless_arcs(self, paths: _Matches, place: int) -> _Matches:
        best, improved = dict(paths), list(paths)
        for node in improved:
            log_prob, steps = best[node]
            for arc, target, weight in self._leaving.get((node, None), ()):
                if _offer(best, target, log_prob + weight, (*steps, Step(arc, place, place))):
                    improved.append(target)
        return best


def _offer(best: _Matches, key: int, log_prob: float, steps: tuple[Step, ...]) -> bool:
    """Keep the path if it is the best so far, and say whether it is."""
    if is_better := key not in best or log_prob > best[key].log_prob:
        best[key] = Match(log_prob, steps)
    return is_better
