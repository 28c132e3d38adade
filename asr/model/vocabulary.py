"""The words that a model can say, as strings of its phones."""

from collections.abc import Iterable
from dataclasses import dataclass

from asr.language.lexicon import Lexicon
from asr.model.acoustic import Pronunciations
from asr.model.tying import PAUSES

PAUSE_NAMES = ("<silence>", "<filler>")


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """Phone names, starting with the pauses, and each word's pronunciations.

    With `whole_words`, a "phone" is one part of one word's own chain of states.
    """

    phones: tuple[str, ...]
    pronunciations: Pronunciations
    whole_words: bool

    def extended(self, lexicon: Lexicon, keys: Iterable[str]) -> "Vocabulary":
        """With the lexicon's pronunciations of these words, where the model has their phones."""
        numbers = {name: number for number, name in enumerate(self.phones) if number >= PAUSES}
        pronunciations = dict(self.pronunciations)
        for key in keys:
            usable = [
                tuple(numbers[name] for name in variant)
                for variant in lexicon.get(key, ())
                if numbers.keys() >= set(variant)
            ]
            if usable:
                pronunciations[key] = tuple(dict.fromkeys([*pronunciations.get(key, ()), *usable]))
        return Vocabulary(self.phones, pronunciations, self.whole_words)
