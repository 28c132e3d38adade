"""Judges a word model's inputs by what they add on speakers whom the fit has not seen."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from asr.runtime.arrays import Floats
from asr.runtime.parallel import Executor
from asr.training.calibration.fitting import PULL, Evidence
from confidence.priors import USUAL_OOV_RATE, Odds
from confidence.word_model import RIGHT, WordModel
from scripts.corpora import row

_FOLDS = 2
_LEAST_GAIN = 0.002  # as a share of the loss


def folds_of(evidence: Evidence) -> list[tuple[Evidence, Evidence]]:
    """Trials to fit on, and the others. Those of no speaker are dealt out."""
    trials, names = evidence.trials, evidence.names
    folds = [(t.speaker if t.speaker >= 0 else n) % _FOLDS for n, t in enumerate(trials)]

    def part(fold: int, *, inside: bool) -> Evidence:
        pairs = zip(trials, folds, strict=True)
        return Evidence([trial for trial, own in pairs if (own == fold) == inside], names)

    return [(part(fold, inside=False), part(fold, inside=True)) for fold in range(_FOLDS)]


def held_out_loss(
    evidence: Evidence, names: Sequence[str], units: int, executor: Executor, pull: float = PULL
) -> float:
    """The cross entropy of being right, at the usual rate of unknown words."""

    def loss(fold: tuple[Evidence, Evidence]) -> Floats:
        seen, unseen = (each.labelled(near_weight=1.0) for each in fold)
        word = WordModel.blank(tuple(names)).refitted(seen, pull=pull, new_units=units)
        chances = Odds.at(USUAL_OOV_RATE, word.log_odds(unseen.inputs)).confidence
        chances = np.where(unseen.outcomes == RIGHT, chances, 1 - chances)
        weights = unseen.at_the_usual_rates
        return np.array([-weights @ np.log(chances + 1e-9), weights.sum()])

    total, weight = np.sum(list(executor.map(loss, folds_of(evidence))), axis=0)
    return float(total / weight)


def ablate(
    evidence: Evidence, names: Sequence[str], units: int, executor: Executor, pull: float = PULL
) -> list[str]:
    """Print what each input adds, the weakest first. One that adds nothing is left out at once."""
    words = evidence.labelled(near_weight=1.0)
    word = WordModel.blank(tuple(names)).refitted(words, pull=pull, new_units=units)
    gradients = np.abs(word.gradients(words.inputs)).mean(axis=(0, 2))
    strengths = {
        n: slope * words.inputs[n].std() for n, slope in zip(names, gradients, strict=True)
    }
    loss_of = partial(held_out_loss, evidence, units=units, executor=executor, pull=pull)
    kept, best = list(names), loss_of(names)
    row("all inputs", f"{best:.4f}")
    for name in sorted(names, key=strengths.__getitem__):
        others = [each for each in kept if each != name]
        loss = loss_of(others)
        adds = loss > best * (1 + _LEAST_GAIN)
        row(f"without {name}", f"{loss:.4f}", "kept" if adds else "left out")
        if not adds:
            kept, best = others, loss
    return kept
