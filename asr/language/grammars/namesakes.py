"""The values of a template's lists that can be said alike, and stand for different things."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import chain, combinations, islice, product

from asr.language.automaton import NO_RULE, NO_WORD, Automaton, RuleNetwork
from asr.language.grammars.intents import VALUE, facts_of
from asr.language.text import word_key

_MOST_WAYS = 64  # of wording one value, and of pronouncing one wording

_Leaving = Mapping[int, Sequence[tuple[int, int]]]


def namesakes_in(
    automaton: Automaton, sounds: Mapping[str, Sequence[Sequence[Hashable]]]
) -> Iterator[str]:
    """Each pair, in words for a warning. `sounds` has the pronunciations of each word's key."""
    for values in _lists(automaton.rules):
        said_as = defaultdict[tuple[Hashable, ...], dict[str, str]](dict)
        for value, words in values:
            ways = (sounds.get(key, [(key,)]) for key in map(word_key, words))
            for way in islice(product(*ways), _MOST_WAYS):
                said_as[tuple(chain(*way))].setdefault(value, " ".join(words))
        for alike in said_as.values():
            for (one, text), (other, other_text) in combinations(islice(alike.items(), 3), 2):
                if text != other_text:
                    yield f'"{text}" and "{other_text}" sound the same'
                else:
                    first, second = ((facts_of(each, VALUE) or {})["out"] for each in (one, other))
                    yield f'"{text}" stands for both {first} and {second}'


def _lists(rules: RuleNetwork) -> Iterator[list[tuple[str, tuple[str, ...]]]]:
    """For each list, the mark and the words of every wording of its values."""
    is_value = {n for n, name in enumerate(rules.names) if name.startswith(f"{VALUE} {{")}
    leaving, lists = defaultdict(list), defaultdict(list)
    columns = rules.source, rules.target, rules.word, rules.rule, rules.rule_end
    arcs = zip(*(column.tolist() for column in columns), strict=True) if is_value else ()
    for source, target, word, rule, end in arcs:
        leaving[source].append((word, target))
        if rule != NO_RULE and rule in is_value:
            lists[source, end].append((rule, target))
    # A list has a copy for each of its uses.
    copies = {tuple(rule for rule, _ in own): (own, end) for (_, end), own in lists.items()}
    for own, end in copies.values():
        yield [
            (rules.names[rule], tuple(rules.words[word] for word in words))
            for rule, start in own
            for words in islice(_wordings(leaving, start, end), _MOST_WAYS)
            if words
        ]


def _wordings(leaving: _Leaving, start: int, end: int) -> Iterator[tuple[int, ...]]:
    paths: list[tuple[int, tuple[int, ...]]] = [(start, ())]
    while paths:
        node, words = paths.pop()
        if node == end:
            yield words
        else:
            paths += [(to, words + (word,) * (word != NO_WORD)) for word, to in leaving[node]]
