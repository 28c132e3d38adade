"""Which rules of a grammar matched which words of a sentence, and which tags it has."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from asr.language.automaton import (
    GARBAGE,
    NO_RULE,
    NO_TAG,
    NO_WORD,
    RULES_END,
    Automaton,
    path_finder,
)
from asr.language.best_path import PathFinder
from asr.language.parts import Token, tokens_in


class RuleSpan(NamedTuple):
    """A rule's name, and the words that it matched: `words[first:end]`."""

    rule: str
    first: int
    end: int


def rules_of(automaton: Automaton, words: Sequence[str]) -> tuple[RuleSpan, ...]:
    """Each use of a rule on the best path that accepts the words; none if no path does.

    They are in order of time, and a rule comes before those inside it. Uses that match no word
    are left out.
    """
    rules = automaton.rules
    if not rules.names:
        return ()
    spans: list[RuleSpan] = []
    ending_at: dict[int, list[int]] = defaultdict(list)
    position = 0
    for arc in rule_finder(automaton).best_arcs(words):
        if rules.rule[arc] != NO_RULE:
            ending_at[int(rules.rule_end[arc])].append(len(spans))
            spans.append(RuleSpan(rules.names[rules.rule[arc]], position, position))
        position += int(rules.word[arc] != NO_WORD)
        for index in ending_at.pop(int(rules.target[arc]), ()):
            spans[index] = spans[index]._replace(end=position)
    return tuple(span for span in spans if span.end > span.first)


def rules_among(automaton: Automaton, tokens: Sequence[Token]) -> list[RuleSpan]:
    """As `rules_of`, with the rules inside parts, and with spans of the words as they were said."""
    spans = [
        RuleSpan(rule, tokens[first].first, tokens[end - 1].end)
        for rule, first, end in rules_of(automaton, [token.word for token in tokens])
    ]
    for token in tokens:
        if token.word == GARBAGE:
            spans.append(RuleSpan(GARBAGE.strip("<>"), token.first, token.end))
        elif token.part and token.inner:
            spans += rules_among(token.part.automaton, token.inner)
    return sorted(spans, key=lambda span: (span.first, -span.end))


def tags_among(automaton: Automaton, tokens: Sequence[Token]) -> list[str]:
    """The tags along the best path. Those inside a part come before any that follow the part."""
    return [tag for _, tag in placed_tags(automaton, tokens)]


def placed_tags(automaton: Automaton, tokens: Sequence[Token]) -> list[tuple[int, str]]:
    """Each of those tags, after the end of the words that it follows."""
    if not (automaton.tags or automaton.parts):
        return []
    tags, place = [], tokens[0].first if tokens else 0
    steps = path_finder(automaton, written=True).best_steps([token.word for token in tokens])
    for arc, first, end, _ in steps:
        for token in tokens[first:end]:
            place = token.end
            if token.part and token.inner:
                tags += placed_tags(token.part.automaton, token.inner)
        if automaton.tag[arc] != NO_TAG:
            tags.append((place, automaton.tags[automaton.tag[arc]]))
    return tags


@lru_cache(maxsize=64)
def rule_finder(automaton: Automaton) -> PathFinder:
    rules = automaton.rules
    columns = rules.source, rules.target, rules.word, rules.log_prob
    arcs = zip(*(column.tolist() for column in columns), strict=True)
    return PathFinder(rules.words, arcs, {RULES_END: 0.0})


def tags_of(automaton: Automaton, words: Sequence[str]) -> tuple[str, ...]:
    """The tags of a sentence as it was said; none if the automaton does not accept it."""
    return tuple(tags_among(automaton, tokens_in(automaton, words)))
