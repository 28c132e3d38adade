"""One probability from many measures, by three fitted models.

    the word        right, or confused with a known word, or an unknown word, or a noise
    overheard       whether its sentence was said to the recognizer at all
    the sentence    whether all its words are right, and none is missing

The word model gives likelihood ratios, and `priors.py` scales them. So the rate of unknown words
can change without refitting. Only the second model sees how loud a sentence is against other talk,
so loudness cannot make a wrong word believed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from confidence.arrays import Floats
from confidence.logistic import Logistic
from confidence.measurements import Measurements, inputs_of
from confidence.measures import SCALES
from confidence.overheard import SPEECH_INPUTS, WORD_INPUTS
from confidence.priors import Odds
from confidence.sentence_model import SentenceModel
from confidence.word_model import WAYS, WordModel

_HUGE = 1e6


@dataclass(frozen=True)
class Fusion:
    """All that is fitted for the confidence of one acoustic model.

    Attributes:
        overheard: The log odds that a sentence was said to us, and not overheard.
        mistranscribed: For alignment: those of a word that was said, against one that was not.
        spotted: For spotting: those that a candidate for a keyword was really said.
    """

    word: WordModel
    overheard: Logistic
    sentence: SentenceModel
    mistranscribed: Logistic
    spotted: Logistic

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The word model's inputs."""
        return tuple(self.word.weights)

    @cached_property
    def needed(self) -> tuple[str, ...]:
        """Those that decoding must compute. The others have no weight, until a refit."""
        return tuple(self._pruned.weights)

    @cached_property
    def _pruned(self) -> WordModel:
        return self.word.pruned()

    def odds_of_each(
        self, pieces: Sequence[Measurements], oov_rates: Sequence[float]
    ) -> list[list[Odds]]:
        """For each piece and each rate, the odds against its words if they were said to us."""
        if not pieces:
            return []
        log_odds = self._pruned.log_odds(inputs_of_all(pieces, self.needed))
        return by_piece(pieces, [Odds.at(rate, log_odds) for rate in oov_rates])

    def gradients(self, inputs: Mapping[str, Floats], word: int) -> dict[str, dict[str, float]]:
        """For each way of being wrong, what a unit more of each input adds to a word's log odds."""
        gradients = self.word.gradients(inputs)[word].T.tolist()
        return {
            way: {name: slope for name, slope in zip(self.names, row, strict=True) if slope}
            for way, row in zip(WAYS, gradients, strict=True)
        }

    def aligned_words(self, measurements: Measurements, *, error_rate: float | Floats) -> Floats:
        return said_or_not(self.mistranscribed, measurements, error_rate)

    def check(self) -> None:
        """Raise ValueError if the models could not have been fitted."""
        word, columns = self.word, len(WAYS) + len(self.word.output)
        rows = *word.weights.values(), word.bias
        if set(map(len, rows)) != {columns} or set(map(len, word.output)) - {len(WAYS)}:
            raise ValueError("its confidence cannot be right")
        for weights in (word.weights, self.mistranscribed.weights, self.spotted.weights):
            if not weights or weights.keys() - SCALES.keys():
                raise ValueError("its confidence needs measures that do not exist")
        if not self.overheard.weights or self.overheard.weights.keys() - {
            *SPEECH_INPUTS,
            *WORD_INPUTS,
        }:
            raise ValueError("its confidence needs measures that do not exist")
        for model in (self.overheard, self.mistranscribed, self.spotted):
            rows += ((model.bias, *model.weights.values()),)
        if max(abs(number) for row in (*rows, *word.output) for number in row) >= _HUGE:
            raise ValueError("its confidence cannot be right")
        self.sentence.check()


def inputs_of_all(pieces: Sequence[Measurements], names: tuple[str, ...]) -> dict[str, Floats]:
    """Of all the pieces' words in turn, which costs little more than those of one."""
    return inputs_of({name: np.concatenate([m[name] for m in pieces]) for name in names}, names)


def by_piece(pieces: Sequence[Measurements], odds: Sequence[Odds]) -> list[list[Odds]]:
    bounds = accumulate((len(each.alignment.words) for each in pieces), initial=0)
    return [[each.of(slice(*span)) for each in odds] for span in pairwise(bounds)]


def said_or_not(model: Logistic, measurements: Measurements, error_rate: float | Floats) -> Floats:
    """(words,) the probability that each aligned word was said, if `error_rate` of them are not."""
    log_odds = model.log_odds(inputs_of(measurements, tuple(model.weights)))
    return np.asarray(1 / (1 + np.exp(-log_odds) * error_rate / (1 - error_rate)))
