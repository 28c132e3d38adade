"""From the words that were heard to what the language wrote: "twenty five" was 25."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from asr.language.automaton import GARBAGE, Automaton, Part, path_finder
from asr.language.grammars.intents import Meaning, Written, has_intents, meaning_of, written_in
from asr.language.grammars.rules import RuleSpan, rules_among, tags_among
from asr.language.parts import Token, leaves, text_of, tokens_in
from asr.language.text import word_key
from asr.runtime.arrays import Floats, Ints

# Some likely sentences, each with its share of their probability.
Rivals = Mapping[tuple[str, ...], float]


@dataclass(frozen=True, eq=False)
class Sentence:
    """What was said, in order: each item is a word of the path, or a stretch of garbage.

    Attributes:
        said: Each item's word, which may be GARBAGE.
        first_word: Where among the path's words it begins.
        garbage: By item, its frames.
    """

    language: Automaton
    said: tuple[str, ...]
    first_word: int = 0
    garbage: Mapping[int, tuple[int, int]] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        language: Automaton,
        words: Sequence[str],
        first_word: int,
        starts: Ints,
        garbage: Ints,
    ) -> "Sentence":
        """`starts` are the words' first frames, and `garbage` has (spans, 2) frames."""
        said, spans = list(words), {}
        for number, (start, end) in enumerate(garbage.tolist()):
            said.insert(place := int(starts.searchsorted(start)) + number, GARBAGE)
            spans[place] = start, end
        return cls(language, tuple(said), first_word, spans)

    def words_of(self, first: int, end: int) -> slice:
        """The path's words among some items. An `end` of -1 is the sentence's."""
        bounds = (first, end % (len(self.said) + 1))
        return slice(
            *(self.first_word + n - sum(item < n for item in self.garbage) for n in bounds)
        )

    @cached_property
    def tokens(self) -> tuple[Token, ...]:
        return tokens_in(self.language, self.said)

    @cached_property
    def rules(self) -> list[RuleSpan]:
        return rules_among(self.language, self.tokens)

    @property
    def tags(self) -> list[str]:
        return tags_among(self.language, self.tokens)

    @cached_property
    def written(self) -> list[Written]:
        """The words of a result."""
        marks = self.rules if has_intents(self.language) else ()
        return written_in(self.tokens, marks, 0, len(self.said))

    @cached_property
    def meaning(self) -> Meaning | None:
        return meaning_of(self.tokens, self.rules) if has_intents(self.language) else None

    @property
    def has_other_wordings(self) -> bool:
        return self.meaning is not None or any(token.part for token in leaves(self.tokens))

    def other_wordings(self, rivals: Rivals) -> list[tuple[slice, float, float]]:
        """Find the spans that a rival sentence words differently, with the same meaning.

        Such a span is a number or a whole template. For each, return the probability of the rivals
        with the same meaning, and that of the ones among them with other words.
        """
        found = []
        for token in leaves(self.tokens):
            if token.part is not None:
                reading = tuple(map(word_key, self.said[token.first : token.end]))
                readings = [
                    (_readings_of(token.part, token.text, words), share)
                    for words, share in rivals.items()
                ]
                same = sum(share for own, share in readings if own)
                other = sum(share for own, share in readings if own and reading not in own)
                found.append((self.words_of(token.first, token.end), same, other))
        if self.meaning is not None and self.said in rivals:
            meanings = (
                (Sentence(self.language, words).meaning, share) for words, share in rivals.items()
            )
            same = sum(
                share for meaning, share in meanings if meaning and meaning.is_like(self.meaning)
            )
            found.append((self.words_of(0, -1), same, same - rivals[self.said]))
        return found


def raised_by(posteriors: Floats, wordings: Sequence[tuple[slice, float, float]]) -> Floats:
    """Add to each word's posterior that of its other wordings, up to that of their meaning."""
    raised = posteriors.copy()
    for words, same, other in wordings:
        raised[words] = (posteriors[words] + other).clip(None, same).clip(raised[words])
    return raised


def _readings_of(part: Part, text: str, words: Sequence[str]) -> list[tuple[str, ...]]:
    return [each for each in _readings_in(part, words) if text_of(part, each) == text]


def _readings_in(part: Part, words: Sequence[str]) -> Iterator[tuple[str, ...]]:
    """Find the numerals, taking the longest match: "twenty five" is 25, and not 20 and 5."""
    keys, first, finder = tuple(map(word_key, words)), 0, path_finder(part.automaton)
    while first < len(keys):
        end = max(finder.matches(keys, first), default=first)
        if end > first:
            yield keys[first:end]
        first = max(end, first + 1)


def text_as_written(language: Automaton, words: Sequence[str]) -> tuple[str, ...]:
    """Return spoken words in their written form, where their times are not known."""
    return tuple(each.text for each in Sentence(language, tuple(words)).written)
