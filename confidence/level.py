"""The confidence's level on one user's recordings (Platt's scaling).

    log odds = slope * the model's log odds + shift + the mean offset of the result's words

A channel has its own errors: on a telephone, "six" loses its hiss and is heard as "eight". So
each word has an offset too.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from confidence.arrays import Bools, Floats

_NEAREST = 1e-12  # to 0 and 1
_DEVIATIONS = 0.4, 1.5  # of the Gaussian priors on the slope and the shift
_SPREADS = 0.01, 1.0  # and on each offset: they are used only where they predict better
_FOLDS = 10


@dataclass(frozen=True)
class Level:
    """By default it changes nothing."""

    slope: float = 1.0
    shift: float = 0.0
    offsets: Mapping[str, float] = field(default_factory=dict)

    def __call__(self, confidence: float, words: Sequence[str] = ()) -> float:
        """Of a result with these words, or of any part of it."""
        if confidence <= 0:
            return 0.0
        offset = sum(self.offsets.get(word, 0.0) for word in words) / max(len(words), 1)
        log_odds = self.slope * _log_odds(confidence) + self.shift + offset
        return float(np.exp(-np.logaddexp(0, -log_odds)))

    def before(self, confidence: float) -> float:
        """The confidence that becomes this one, for words with no offset."""
        return Level(1 / self.slope, -self.shift / self.slope)(confidence)

    @classmethod
    def fit(
        cls, confidences: Floats, texts: Sequence[Sequence[str]], right: Bools, spread: float
    ) -> "Level":
        """The likeliest, for results with these words. With few results, little changes."""
        from scipy.optimize import minimize  # slow to import
        from scipy.sparse import coo_array, hstack

        words = {word: n for n, word in enumerate(sorted({w for text in texts for w in text}))}
        cells = [(1 / len(t), row, words[word]) for row, t in enumerate(texts) for word in t]
        shares, *places = zip(*cells, strict=True)
        own = np.column_stack([_log_odds(confidences), np.ones(len(texts))])
        design = hstack([coo_array(own), coo_array((shares, places))]).tocsr()
        unchanged = np.eye(1, 2 + len(words))[0]
        pulls = np.repeat([*_DEVIATIONS, spread], [1, 1, len(words)]) ** -2.0

        def loss(parameters: Floats) -> tuple[float, Floats]:
            log_odds, change = design @ parameters, parameters - unchanged
            value = np.logaddexp(0, log_odds).sum() - log_odds[right].sum() + pulls @ change**2 / 2
            error = np.exp(-np.logaddexp(0, -log_odds)) - right
            return float(value), design.T @ error + pulls * change

        bounds = [(0.1, 10), *[(-20, 20)] * (1 + len(words))]
        best = minimize(loss, unchanged, jac=True, method="L-BFGS-B", bounds=bounds)
        slope, shift, *offsets = best.x.tolist()
        return cls(slope, shift, dict(zip(words, offsets, strict=True)))


def cross_fitted(
    confidences: Floats, texts: Sequence[Sequence[str]], right: Bools
) -> tuple[Level, Floats]:
    """The level, and each confidence at one fitted without its label: only those prove a bound."""
    fold, mapped = np.arange(len(texts)) % _FOLDS, np.zeros((len(_SPREADS), len(texts)))
    for (way, spread), number in product(enumerate(_SPREADS), range(_FOLDS)):
        seen = np.flatnonzero(fold != number)
        level = Level.fit(
            confidences[seen], [texts[row] for row in seen.tolist()], right[seen], spread
        )
        for row in np.flatnonzero(fold == number).tolist():
            mapped[way, row] = level(confidences[row], texts[row])
    best = int(np.log(np.where(right, mapped, 1 - mapped) + _NEAREST).sum(axis=1).argmax())
    return Level.fit(confidences, texts, right, _SPREADS[best]), mapped[best]


def _log_odds(probability: float | Floats) -> Floats:
    probability = np.clip(probability, _NEAREST, 1 - _NEAREST)
    return np.asarray(np.log(probability / (1 - probability)))
