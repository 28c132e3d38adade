"""What to ask someone to say, so that a model of whole words can learn a language from it.

A word said alone is slower and clearer than in a sentence, and a model of such takes fails on
sentences. So the prompts are the language's own sentences: few, but with every word often enough.
Each word is first said alone too, or training could not tell where one ends and the next begins.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from random import Random
from typing import NamedTuple

from asr.language.automaton import GARBAGE, Arc, Automaton, arcs_of, trim
from asr.language.numbers.foreign import is_foreign, names_of, written_name
from asr.language.numbers.numerals import spelt
from asr.language.numbers.ranges import bounds_of
from asr.language.parts import spoken
from asr.language.text import word_key
from asr.pipeline.vocabulary.readings import usual_reading

_TAKES_ALONE, _TRIES, _WANDERING_ARCS, _MOST_NUMBERS = 2, 12, 12, 2000


class Prompt(NamedTuple):
    """As it is shown, such as "einundzwanzig"; and the words to learn, "ein und zwanzig"."""

    text: str
    words: tuple[str, ...]


def prompts_for(
    automaton: Automaton, code: str | None, takes: int, had: Mapping[str, int], rng: Random
) -> list[Prompt]:
    """Enough for `takes` of each word, beside those `had` by its key. The rarest come first."""
    walker, sayings = _Walker(spoken(automaton), rng), cache(lambda word: _sayings(word, code, rng))
    sources = defaultdict(list)  # for each key, the arcs and the prompts that have it
    for word, arcs in walker.arcs_by_word.items():
        for prompt in sayings(word):
            for key in set(map(word_key, prompt.words)):
                sources[key].append((arcs, prompt))
    needed = +Counter({key: takes - had.get(key, 0) for key in sources})

    def gain(prompt: Prompt) -> float:
        return sum(needed[key] for key in set(map(word_key, prompt.words)))

    def sentence_with(key: str) -> Prompt:
        arcs, own = rng.choice(sources[key])
        before, after = walker.around(rng.choice(arcs))
        parts = [
            *(rng.choice(sayings(w)) for w in before),
            own,
            *(rng.choice(sayings(w)) for w in after),
        ]
        return Prompt(" ".join(p.text for p in parts), tuple(w for p in parts for w in p.words))

    spelt = {word_key(word): word for own in sources.values() for _, p in own for word in p.words}
    prompts = [
        Prompt(spelt[key], (spelt[key],))
        for done in range(min(_TAKES_ALONE, (takes + 1) // 2))
        for key in rng.sample(list(spelt), len(spelt))
        if had.get(key, 0) <= done
    ]
    needed -= Counter(word_key(prompt.text) for prompt in prompts)
    while needed:
        most = max(needed.values())
        key = rng.choice([key for key, count in needed.items() if count == most])
        prompts.append(max((sentence_with(key) for _ in range(_TRIES)), key=gain))
        needed -= Counter(map(word_key, prompts[-1].words))
    return prompts


def _sayings(word: str, code: str | None, rng: Random) -> list[Prompt]:
    """One, but for a range: there, one for each number, or for some of each size."""
    if (bounds := bounds_of(word)) is None:
        words = tuple(usual_reading(word, code))
        return [Prompt(" ".join(words), words)]
    low, high = bounds
    numbers: Sequence[int] = range(low, high + 1)
    if len(numbers) > _MOST_NUMBERS:
        sizes = (rng.choice([-1, 1]) * int(10 ** rng.uniform(0, 12)) for _ in range(_MOST_NUMBERS))
        some = {low, high, *range(-100, 101), *sizes, *rng.sample(numbers, _MOST_NUMBERS)}
        numbers = sorted(number for number in some if low <= number <= high)
    return [_name(number, code) for number in numbers]


def _name(number: int, code: str | None) -> Prompt:
    if code is None or not is_foreign(code):
        return Prompt(spelt(number), tuple(spelt(number).split()))
    if not (names := names_of(number, code)):  # then each number is a word of its own
        return Prompt(str(number), (str(number),))
    return Prompt(written_name(number, code), names[0])


class _Walker:
    """Draws sentences that pass through a given arc."""

    def __init__(self, automaton: Automaton, rng: Random) -> None:
        arcs = [
            arc._replace(word=None) if arc.word == GARBAGE else arc for arc in arcs_of(automaton)
        ]
        arcs, finals = trim(arcs, dict(enumerate(automaton.final_log_prob.tolist())))
        self._rng, self.arcs_by_word = rng, defaultdict[str, list[Arc]](list)
        self._ways = [defaultdict[int, list[tuple[int, str | None]]](list) for _ in "<>"]
        for arc in arcs:
            self._ways[0][arc.target].append((arc.source, arc.word))
            self._ways[1][arc.source].append((arc.target, arc.word))
            if arc.word is not None:
                self.arcs_by_word[arc.word].append(arc)
        self._distances = [self._distances_to([0], 1), self._distances_to(list(finals), 0)]

    def around(self, arc: Arc) -> tuple[list[str], list[str]]:
        """Words that lead to it, and words that lead on from it to an end."""
        return list(self._walk(arc.source, 0))[::-1], list(self._walk(arc.target, 1))

    def _walk(self, node: int, direction: int) -> Iterator[str]:
        """At random at first, and then by the shortest way."""
        distances, steps = self._distances[direction], 0
        while distances[node] or (self._ways[direction][node] and self._rng.random() < 0.5):
            ways = self._ways[direction][node]
            if (steps := steps + 1) > _WANDERING_ARCS:
                ways = [way for way in ways if distances[way[0]] < distances[node]]
            if not ways:
                return
            node, word = self._rng.choice(ways)
            yield from filter(None, [word])

    def _distances_to(self, ends: list[int], direction: int) -> dict[int, int]:
        distances = dict.fromkeys(ends, 0)
        for node in ends:
            for other, _ in self._ways[direction][node]:
                if other not in distances:
                    distances[other] = distances[node] + 1
                    ends.append(other)
        return distances
