"""The words that a model can say, as strings of its phones."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

from asr.acoustic.gmm_hmm import Pronunciations
from asr.acoustic.tying import PAUSES
from asr.language.lexicons.english import is_arpabet
from asr.language.lexicons.lexicon import Lexicon

PAUSE_NAMES = ("<silence>", "<filler>")


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """Phone names, starting with the pauses, and each word's pronunciations.

    With `whole_words`, a "phone" is one part of one word's own chain of states. The last
    phones are the added words' own, and are `copied_from` shared ones. `locale` is the code of
    the language in which numerals are said; without one it is English.
    """

    phones: tuple[str, ...]
    pronunciations: Pronunciations
    whole_words: bool
    copied_from: tuple[int, ...] = field(default=(), metadata={"since": 4, "optional": True})
    locale: str | None = field(default=None, metadata={"since": 4, "optional": True})

    @cached_property
    def shared_phones(self) -> tuple[str, ...]:
        return self.phones[: len(self.phones) - len(self.copied_from)]

    def extended(self, lexicon: Lexicon, keys: Iterable[str]) -> "Vocabulary":
        """With these words said as the lexicon has them, where the model has their phones."""
        pronunciations = dict(self.pronunciations)
        for key in keys:
            variants = (tuple(map(self.number_of, variant)) for variant in lexicon.get(key, ()))
            if usable := [variant for variant in variants if min(variant) >= 0]:
                pronunciations[key] = tuple(dict.fromkeys(usable))
        return replace(self, pronunciations=pronunciations)

    def number_of(self, phone: str) -> int:
        """Negative for a phone that it lacks."""
        return self._numbers.get(phone, -1)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        """ARPAbet may be written in either case. In other alphabets, case tells phones apart."""
        own = {name: number for number, name in enumerate(self.shared_phones) if number >= PAUSES}
        if self.whole_words or not is_arpabet(own):
            return own
        return {case(name): n for name, n in own.items() for case in (str.lower, str.upper)} | own
