"""Fits the English model's word model and sentence model, and how common near misses are."""

from dataclasses import replace

from asr.acoustic.model import DEFAULT_THRESHOLD
from asr.runtime.parallel import Executor
from asr.training.calibration.fitting import PULL, Evidence, fitted
from asr.training.calibration.trials import Trial
from confidence.defaults import default_fusion
from confidence.fusion import Fusion
from confidence.measures import MEASURES
from confidence.priors import USUAL_OOV_RATE, Odds
from confidence.sentence_model import SentenceModel
from confidence.word_model import WordModel
from scripts.corpora import row
from scripts.fitting.ablation import ablate, folds_of, held_out_loss
from scripts.recipe.work import log

# Leaving out any of the others costs no held-out loss; see `--compare inputs`.
INPUTS = (
    *("state_rank", "worst_gap", "frames", "state", "duration", "talk_ratio", "isolation"),
    *("difficulty", "prominence", "phones", "completeness", "set_length", "lead", "first_sound"),
    *("last_sound", "company", "swap_margin", "others_gap", "others_margin", "crowd", "masking"),
    *("clearance", "stretch", "network_gap", "worst_network_gap", "others_network_gap"),
    *("articulation", "alone"),  # for the few trials that are hesitations
)
_HIDDEN_UNITS, _COMPARED_EVERY = 24, 3
# No corpus tells how often people nearly say a sentence. So near misses get the greatest weight
# under which right sentences are refused no more often than nearly right ones are accepted.
_NEAR_WEIGHTS = (2.8, 2.0, 1.4, 1.0, 0.7, 0.5)


def fitted_on(evidence: Evidence, executor: Executor) -> Fusion:
    word = WordModel.blank(tuple(name for name in INPUTS if name in evidence.names))
    blank = replace(default_fusion(tandem=True), word=word, sentence=SentenceModel())

    def fit(some: Evidence, near_weight: float) -> Fusion:
        return fitted(blank, some, near_weight=near_weight, pull=PULL, new_units=_HIDDEN_UNITS)

    def errors(weight: float) -> tuple[float, float]:
        """The share of right sentences that is refused, and of near ones that is accepted."""
        folds, refused, accepted = folds_of(evidence), [], []
        fusions = executor.map(lambda fold: fit(fold[0], weight), folds)
        for fusion, (_, unseen) in zip(fusions, folds, strict=True):
            for trial in (each for each in unseen.trials if len(each.table) > 1):
                if trial.kind == "near":
                    accepted.append(_is_accepted(fusion, unseen, trial))
                elif trial.kind == "known" and not trial.errors.errors:
                    refused.append(not _is_accepted(fusion, unseen, trial))
        return sum(refused) / max(len(refused), 1), sum(accepted) / max(len(accepted), 1)

    for weight in _NEAR_WEIGHTS:
        refused, accepted = errors(weight)
        log.info("near misses at %g: %.3f accepted, %.3f right refused", weight, accepted, refused)
        if refused <= accepted:
            break
    return fit(evidence, weight)


def _is_accepted(fusion: Fusion, evidence: Evidence, trial: Trial) -> bool:
    odds = Odds.at(USUAL_OOV_RATE, fusion.word.log_odds(evidence.inputs(trial.table)))
    whole = fusion.sentence.nothing_missing(trial.missing)
    return fusion.sentence.all_right(odds.confidence) * whole >= DEFAULT_THRESHOLD


def compare_inputs(evidence: Evidence, executor: Executor) -> None:
    evidence = replace(evidence, trials=evidence.trials[::_COMPARED_EVERY])
    pull = PULL / _COMPARED_EVERY  # as strong beside these trials as beside all
    kept = ablate(evidence, evidence.names, _HIDDEN_UNITS, executor, pull)
    print("Kept:", *kept)
    plain = [name for name in evidence.names if MEASURES[name].needs != "dictionary"]
    for label, names, units in (
        ("kept, with no hidden units", kept, 0),
        ("all but the dictionary's rivals", plain, _HIDDEN_UNITS),
    ):
        row(label, f"{held_out_loss(evidence, names, units, executor, pull):.4f}")
