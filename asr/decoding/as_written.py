"""One decoded sentence, in the words and rules that its language was written in."""

from collections.abc import Iterator, Sequence
from typing import Any

from asr.decoding.assembly import Assembler, as_one_word
from asr.decoding.results import Rule, Slot, Stretch, Word
from asr.language.intents import INTENT, facts_of
from asr.language.tokens import Sentence
from confidence.judgement import Judgement


class AsWritten:
    """Turns a path's spoken words into written ones: "twenty five" becomes one word, 25.

    `spoken` has a `Word` for each word of the path.
    """

    def __init__(
        self, sentence: Sentence, spoken: Sequence[Word], judgement: Judgement, assembler: Assembler
    ) -> None:
        self._sentence, self._judgement, self._assembler = sentence, judgement, assembler
        self.words = []
        for text, first, end in sentence.written:
            own = sentence.words_of(first, end)
            chance = judgement.all_right(own) if end - first > 1 else spoken[own][0].confidence
            self.words.append(as_one_word(text, spoken[own], chance, assembler.model.threshold))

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
            "confidence": self._judgement.all_right(judged),
        }
