"""Which rules of a large grammar to compile once, as parts, in place of at every use."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from asr.language.grammars.expansions import Choice, Expansion, Reference, Rule, children_of

_LARGE_GRAMMAR = 2000
_LEAST_WORDS, _MOST_WORDS = 8, 50_000


class _Size(NamedTuple):
    """The words of an expansion with its rules written out."""

    words: int
    may_be_empty: bool
    is_recursive: bool = False


def shared_rules(public: Sequence[Rule], meanings: Mapping[Reference, Rule]) -> set[Rule]:
    """Those that are used more than once and are worth it. A part always has a word or more."""
    sizes: dict[Rule, _Size] = {}
    uses: Counter[Rule] = Counter()

    def of_rule(rule: Rule) -> _Size:
        uses[rule] += 1
        if rule not in sizes:
            sizes[rule] = _Size(1, True, is_recursive=True)  # until its end is reached
            sizes[rule] = size_of(rule.expansion)
        return sizes[rule]

    def size_of(expansion: Expansion) -> _Size:
        if isinstance(expansion, str):
            return _Size(1, False)
        if isinstance(expansion, Reference):
            return of_rule(meanings[expansion])
        inner = [size_of(child) for child in children_of(expansion)]
        if isinstance(expansion, Choice):
            may_be_empty = any(each.may_be_empty for each in inner) or not inner
        else:
            may_be_empty = all(each.may_be_empty for each in inner)
        return _Size(sum(e.words for e in inner), may_be_empty, any(e.is_recursive for e in inner))

    try:
        if sum(of_rule(rule).words for rule in public) < _LARGE_GRAMMAR:
            return set()
    except RecursionError:  # the compiler will name the rule
        return set()
    return {
        rule
        for rule, (words, may_be_empty, is_recursive) in sizes.items()
        if uses[rule] > 1 and _LEAST_WORDS <= words <= _MOST_WORDS
        if not (may_be_empty or is_recursive)
    }
