"""One decoded sentence, in the words and rules that its language was written in."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from asr.acoustic.vocabulary import Vocabulary
from asr.language.automaton import Automaton
from asr.language.grammars.ambiguity import Ambiguity, Rival
from asr.language.grammars.intents import INTENT, facts_of
from asr.language.text import word_key
from asr.language.tokens import Sentence
from asr.pipeline.assembly import Assembler, as_one_word
from asr.pipeline.results import Rule, Slot, Stretch, Word
from asr.pipeline.vocabulary.languages import NGRAM
from confidence.judgement import Judgement


class AsWritten:
    """Turns a path's spoken words into written ones: "twenty five" becomes one word, 25.

    `spoken` has a `Word` for each word of the path.
    """

    def __init__(
        self, sentence: Sentence, spoken: Sequence[Word], judgement: Judgement, assembler: Assembler
    ) -> None:
        self._sentence, self._judgement, self._assembler = sentence, judgement, assembler
        self._rivals, self.words = _rivals_of(sentence, assembler), []
        for text, first, end in sentence.written:
            own = sentence.words_of(first, end)
            chance = judgement.all_right(own) if end - first > 1 else spoken[own][0].confidence
            word = as_one_word(text, spoken[own], chance, threshold := assembler.model.threshold)
            if (share := self._share(first, end)) < 1:
                word = replace(
                    word, confidence=chance * share, accepted=chance * share >= threshold
                )
            self.words.append(word)

    @property
    def share(self) -> float:
        """Its meaning's probability among those of all the sentences that sound just like it."""
        return self._share(0, len(self._sentence.said))

    def _share(self, first: int, end: int) -> float:
        return 1 / (1 + sum(r.odds for r in self._rivals if r.first < end and first < r.end))

    def rules(self) -> Iterator[Rule]:
        """Yield the rules that matched. For a template, that is only its intent."""
        has_marks = self._sentence.meaning is not None
        for rule, first, end in self._sentence.rules:
            name = (facts_of(rule, INTENT) or {}).get("name") if has_marks else rule
            if name is not None:
                text = " ".join(word.word for word in self._words_in(first, end))
                yield Rule(rule=name, text=text, **self._judged(first, end))

    def slots(self) -> dict[str, Slot]:
        return {
            name: Slot(value=value, text=text, **self._judged(first, end))
            for name, value, (text, first, end) in (self._sentence.meaning or (None, ()))[1]
        }

    def _words_in(self, first: int, end: int) -> list[Word]:
        pairs = zip(self.words, self._sentence.written, strict=True)
        return [word for word, own in pairs if own.first < end and first < own.end]

    def _judged(self, first: int, end: int) -> dict[str, Any]:
        """Return the start, end and confidence of a rule or a slot.

        One that holds only <GARBAGE> has no words, so it gets the confidence of its whole sentence.
        """
        sentence, words = self._sentence, self._words_in(first, end)
        garbage = (span for item, span in sentence.garbage.items() if first <= item < end)
        inside: list[Word | Stretch] = [*words, *map(self._assembler.stretch, garbage)]
        judged = sentence.words_of(first, end) if words else sentence.words_of(0, -1)
        return {
            "start": min(each.start for each in inside),
            "end": max(each.end for each in inside),
            "confidence": self._judgement.all_right(judged) * self._share(first, end),
        }


def _rivals_of(sentence: Sentence, assembler: Assembler) -> list[Rival]:
    """Under an n-gram model every word has rivals, and the word graph weighs them."""
    model, alignment = assembler.model, assembler.measurements.alignment
    if model.summary.language.startswith(NGRAM):
        return []
    sounds: list[tuple[int, ...]] = []
    spans = iter(alignment.word_phones[sentence.first_word :].tolist())
    for item, word in enumerate(sentence.said):
        if item in sentence.garbage:
            sounds.append(())
        else:  # a last word may have been cut off
            heard = tuple(alignment.phones[slice(*next(spans))].tolist())
            variants = model.vocabulary.pronunciations[word_key(word)]
            originals = model.plain.acoustic.tying.originals
            fitting = (v for v in variants if tuple(originals[[*v[: len(heard)]]]) == heard)
            sounds.append(min(fitting, key=len, default=()))
    return _ambiguity(model.language, model.vocabulary).rivals(sentence.said, tuple(sounds))


@lru_cache(maxsize=16)
def _ambiguity(language: Automaton, vocabulary: Vocabulary) -> Ambiguity:
    return Ambiguity(language, vocabulary.pronunciations)
