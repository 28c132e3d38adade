"""From trials to fitted models."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from asr.runtime.arrays import Floats
from asr.training.calibration.trials import IGNORED, Kind, Trial, rows_of
from confidence.fusion import Fusion
from confidence.logistic import Logistic
from confidence.measures import SCALES
from confidence.priors import Odds
from confidence.sentence_model import Outcome
from confidence.word_model import RIGHT, UNKNOWN, WAYS, Labelled, WordModel

PULL = 6.0  # of the Gaussian prior on a fit's weights
_PULL_TO_DEFAULTS = 20.0  # chosen on held-out speakers of sentences, of whom there are few
_LEAST_UNKNOWN = 20
_MOST_TALK_BELIEVED = 0.01
_UNKNOWN = WAYS.index("unknown")


@dataclass(frozen=True)
class Evidence:
    """Trials, and the names of their tables' columns."""

    trials: Sequence[Trial]
    names: tuple[str, ...]

    def inputs(self, table: Floats) -> dict[str, Floats]:
        pairs = zip(self.names, table.T, strict=True)
        return {name: SCALES[name](column) for name, column in pairs}

    def labelled(self, near_weight: float) -> Labelled:
        """The words, weighed as if unknown ones and noises were as common as known ones.

        Decoding sets their real rates. Near misses come on top of other unknown words, and count
        `near_weight` times as much.
        """
        tries = defaultdict[Kind, float](float)
        for trial in self.trials:
            tries[trial.kind] += trial.tries
        shares = {kind: tries["known"] / count for kind, count in tries.items()}
        shares["near"] = near_weight * shares.get("near", 0.0)
        outcomes = np.concatenate([trial.outcomes for trial in self.trials])
        weights = [np.full(len(t.table), t.weight * shares[t.kind]) for t in self.trials]
        table, kept = np.vstack([trial.table for trial in self.trials]), outcomes != IGNORED
        return Labelled(self.inputs(table[kept]), outcomes[kept], np.concatenate(weights)[kept])

    def log_odds_of_being_known(self, word: WordModel, outcome: int) -> Floats:
        return word.log_odds(self.inputs(rows_of(self.trials, outcome)))[:, _UNKNOWN]


def fitted(
    fusion: Fusion,
    evidence: Evidence,
    *,
    near_weight: float,
    pull: float = _PULL_TO_DEFAULTS,
    new_units: int = 0,
) -> Fusion:
    """With its word model and its sentence model refitted."""
    if not len(rows_of(evidence.trials, RIGHT)):
        return fusion
    word = fusion.word.refitted(evidence.labelled(near_weight), pull=pull, new_units=new_units)
    sentences = [
        Outcome(
            Odds.at(0.0, word.log_odds(evidence.inputs(trial.table))).confidence,
            trial.missing,
            right=trial.errors.errors == 0,
        )
        for trial in evidence.trials
        if trial.kind == "known" and len(trial.table) > 1 and IGNORED not in trial.outcomes
    ]
    return replace(fusion, word=word, sentence=fusion.sentence.refitted(sentences))


def has_unknown_words(trials: Sequence[Trial]) -> bool:
    """Other people's talk alone is too easily told from the user's words to fit on."""
    return len(rows_of(trials, UNKNOWN)) >= _LEAST_UNKNOWN


def wary_of(talk: Evidence, fusion: Fusion) -> Fusion:
    """With the bar raised, if need be, until next to no word of other talk is believed."""
    if not any(len(trial.table) for trial in talk.trials):
        return fusion
    log_odds, bias = talk.log_odds_of_being_known(fusion.word, UNKNOWN), list(fusion.word.bias)
    bias[_UNKNOWN] -= max(float(np.quantile(log_odds, 1 - _MOST_TALK_BELIEVED, method="lower")), 0)
    return replace(fusion, word=replace(fusion.word, bias=tuple(bias)))


def fitted_for_alignment(default: Logistic, evidence: Evidence) -> Logistic:
    if not evidence.trials:
        return default
    said, unsaid = (rows_of(evidence.trials, outcome) for outcome in (RIGHT, UNKNOWN))
    if len(said) == 0 or len(unsaid) == 0:
        return default  # the error could not be provoked, which says nothing of its odds
    inputs = map(evidence.inputs, (said, unsaid))
    return default.refitted(*inputs, wrong_weight=len(said) / len(unsaid), pull=PULL)
