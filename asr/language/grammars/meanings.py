"""Words of a grammar that sound the same: whether they also mean the same, or are a trap."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from asr.language.automaton import NO_TAG, NO_WORD, Automaton
from asr.language.text import word_key
from asr.runtime.arrays import Ints

# The tags that follow from a word, and the node where it leads.
_Outcome = tuple[tuple[int, ...], int]


class Homophones(NamedTuple):
    """Of the words that are offered in one place and can be said alike.

    Attributes:
        meaning: (words,) the first word that each shares its sound and its tags with; or itself.
        rivals: The pairs that mean different things. Without a tag, a word means itself.
    """

    meaning: Ints
    rivals: list[tuple[str, str]]


def homophones_in(automaton: Automaton, sounds: Mapping[str, Sequence[Hashable]]) -> Homophones:
    """`sounds` has the pronunciations of each word's key."""
    said_as = defaultdict(list)
    for number, word in enumerate(automaton.words):
        for sound in sounds.get(word_key(word), ()):
            said_as[sound].append(number)
    pairs = sorted({pair for words in said_as.values() for pair in combinations(words, 2)})
    meaning, rivals = np.arange(len(automaton.words)), []
    offers = _offers(automaton, {word for pair in pairs for word in pair}) if pairs else {}
    for first, second in pairs:
        places = offers[first].keys() & offers[second].keys()
        outcomes = [(offers[first][place], offers[second][place]) for place in places]
        if outcomes and all(a == b and all(tags for tags, _ in a) for a, b in outcomes):
            meaning[meaning == meaning[second]] = meaning[first]
        elif outcomes:
            rivals.append((automaton.words[first], automaton.words[second]))
    return Homophones(meaning, rivals)


def with_several_tags(automaton: Automaton) -> list[str]:
    """The words that lead from one place to another by several ways, with different tags."""
    tagged = set(automaton.word[automaton.tag != NO_TAG].tolist()) - {NO_WORD}
    return [
        automaton.words[word]
        for word, places in sorted(_offers(automaton, tagged).items() if tagged else ())
        if any(len({node for _, node in ways}) < len(ways) for ways in places.values())
    ]


def _offers(automaton: Automaton, words: set[int]) -> dict[int, dict[int, set[_Outcome]]]:
    """For each of these words, and each node where it can be said next, what saying it leads to."""
    source, target, word, tag = (
        column.tolist()
        for column in (automaton.source, automaton.target, automaton.word, automaton.tag)
    )
    leaving, silently_from = defaultdict(list), defaultdict(list)
    for arc in range(len(source)):
        leaving[source[arc]].append(arc)
        if word[arc] == NO_WORD:
            silently_from[target[arc]].append(source[arc])

    def outcome(arc: int) -> _Outcome:
        """An arc holds one tag, so any others follow on arcs without a word."""
        tags, node = [tag[arc]], target[arc]
        while [word[each] for each in leaving[node]] == [NO_WORD]:
            if automaton.final_log_prob[node] > -np.inf:
                break
            tags, node = [*tags, tag[leaving[node][0]]], target[leaving[node][0]]
        return tuple(each for each in tags if each != NO_TAG), node

    offers: dict[int, dict[int, set[_Outcome]]] = {each: {} for each in words}
    for arc in (arc for arc in range(len(source)) if word[arc] in words):
        places, result = [source[arc]], outcome(arc)
        while places:
            known = offers[word[arc]].setdefault(place := places.pop(), set())
            if result not in known:
                known.add(result)
                places += silently_from[place]
    return offers
