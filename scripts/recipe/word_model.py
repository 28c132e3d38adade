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

# Those that `--compare inputs` keeps; and the last two, for the few trials that are hesitations.
INPUTS = (
    *("state_rank", "worst_gap", "speech", "frames", "state", "duration", "npcm_phone", "phone"),
    *("worst_phone", "talk_ratio", "isolation", "phone_loop", "difficulty", "prominence"),
    *("faintest_phone", "phones", "completeness", "entropy_max", "neighbours", "set_length"),
    *("lead", "first_sound", "last_sound", "company", "swap_margin", "others_gap"),
    *("others_margin", "crowd", "network_gap", "worst_network_gap", "others_network_gap"),
    *("articulation", "alone"),
)
_HIDDEN_UNITS, _COMPARED_EVERY = 24, 3
# No corpus tells how often people nearly say a sentence. So near misses get the greatest weight
# under which this share of the right sentences, as recorded, is still accepted.
_ACCEPTED = 0.88  # between what readers and learners can be expected to reach
_NEAR_WEIGHTS = (2.8, 2.0, 1.4, 1.0, 0.7, 0.5)


def fitted_on(evidence: Evidence, executor: Executor) -> Fusion:
    word = WordModel.blank(tuple(name for name in INPUTS if name in evidence.names))
    blank = replace(default_fusion(tandem=True), word=word, sentence=SentenceModel())

    def fit(some: Evidence, near_weight: float) -> Fusion:
        return fitted(blank, some, near_weight=near_weight, pull=PULL, new_units=_HIDDEN_UNITS)

    def shares_accepted(weight: float) -> tuple[float, float]:
        """Of the right sentences, and of those that are nearly right."""
        folds, right, near = folds_of(evidence), [], []
        fusions = executor.map(lambda fold: fit(fold[0], weight), folds)
        for fusion, (_, unseen) in zip(fusions, folds, strict=True):
            sentences = [t for t in unseen.trials if len(t.table) > 1 and not t.augmented]
            for trial in sentences:
                if trial.kind == "near":
                    near.append(_is_accepted(fusion, unseen, trial))
                elif trial.kind == "known" and not trial.errors.errors:
                    right.append(_is_accepted(fusion, unseen, trial))
        return sum(right) / max(len(right), 1), sum(near) / max(len(near), 1)

    for weight in _NEAR_WEIGHTS:
        right, near = shares_accepted(weight)
        log.info("near misses at %g: %.3f of them accepted, and %.3f of right", weight, near, right)
        if right >= _ACCEPTED:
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
