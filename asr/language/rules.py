"""Which rules of a grammar matched which words of a sentence."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from asr.language.best_path import PathFinder
from asr.language.network import NO_RULE, NO_WORD, RULES_END, WordNetwork


class RuleSpan(NamedTuple):
    """A rule's name, and the words that it matched: `words[first:end]`."""

    rule: str
    first: int
    end: int


def rules_of(network: WordNetwork, words: Sequence[str]) -> tuple[RuleSpan, ...]:
    """Each use of a rule on the best path that accepts the words; none if no path does.

    They are in order of time, and a rule comes before those inside it. Uses that match no word
    are left out.
    """
    rules = network.rules
    if not rules.names:
        return ()
    spans: list[RuleSpan] = []
    ending_at: dict[int, list[int]] = defaultdict(list)
    position = 0
    for arc in _finder(network).best_arcs(words):
        if rules.rule[arc] != NO_RULE:
            ending_at[int(rules.rule_end[arc])].append(len(spans))
            spans.append(RuleSpan(rules.names[rules.rule[arc]], position, position))
        position += int(rules.word[arc] != NO_WORD)
        for index in ending_at.pop(int(rules.target[arc]), ()):
            spans[index] = spans[index]._replace(end=position)
    return tuple(span for span in spans if span.end > span.first)


@lru_cache(maxsize=4)
def _finder(network: WordNetwork) -> PathFinder:
    rules = network.rules
    columns = rules.source, rules.target, rules.word, rules.log_prob
    arcs = zip(*(column.tolist() for column in columns), strict=True)
    return PathFinder(rules.words, arcs, {RULES_END: 0.0})
