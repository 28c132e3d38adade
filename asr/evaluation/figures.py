"""The figures of an evaluation, with 95% intervals from resampling its speakers."""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from asr.evaluation.run import Evaluation
from asr.runtime.arrays import Bools, Floats, Ints
from asr.runtime.progress import Progress, no_progress
from confidence import metrics
from confidence.logistic import Logistic

_CONFUSIONS = 15
METRICS = (
    "auc",
    "detection_at_10",
    "detection_at_20",
    "detection_at_30",
    "eer",
    "cer",
    "nce",
    "calibration_error",
)


def summarise(evaluation: Evaluation, progress: Progress = no_progress) -> dict[str, Any]:
    """What `asr eval --format json` prints. A figure that the data does not define is None."""
    errors, known = evaluation.errors, evaluation.known
    counts = np.array([(each.errors.errors, each.errors.words) for each in known]).reshape(-1, 2)
    accepted = np.array([marked.word.accepted for marked in evaluation.words], dtype=bool)
    rate = _with_intervals(
        ("wer",), lambda rows: _share(*counts[rows].sum(axis=0)), [each.group for each in known]
    )
    spoken = [each for each in known if each.said]
    acted_on = np.array([each.result.accepted and not each.errors.errors for each in spoken])
    acting = _with_intervals(
        ("acted_on",), lambda rows: acted_on[rows].mean(), [each.group for each in spoken]
    )
    measures = {}
    for done, name in enumerate(evaluation.measures):
        progress("comparing measures", done, len(evaluation.measures))
        measures[name] = measure_figures(evaluation, name)
    summary = {
        "recordings": len(known),
        "failed": len(evaluation.failures),
        "wrong_recordings": int(np.count_nonzero(counts[:, 0])),
        "words": errors.words,
        "errors": errors.errors,
        "substitutions": errors.substitutions,
        "deletions": errors.deletions,
        "insertions": errors.insertions,
        **rate,
        **acting,
        "falsely_accepted": sum(each.result.accepted and each.errors.errors > 0 for each in known),
        "oov_rate": evaluation.oov_rate,
        "threshold": evaluation.threshold,
        "right_words": int(evaluation.right.sum()),
        "right_accepted": int(accepted[evaluation.right].sum()),
        "wrong_words": int((~evaluation.right).sum()),
        "wrong_accepted": int(accepted[~evaluation.right].sum()),
        "confidence": measure_figures(evaluation, "confidence"),
        "measures": measures,
        "confusions": [
            {"said": said, "heard": heard, "count": count}
            for (said, heard), count in evaluation.confusions.most_common(_CONFUSIONS)
        ],
    }
    if unknown := [outcome for outcome in evaluation.outcomes if outcome.unknown]:
        summary["unknown"] = {
            "recordings": len(unknown),
            "accepted": sum(outcome.result.status == "ok" for outcome in unknown),
        }
    return summary


def measure_figures(evaluation: Evaluation, name: str) -> dict[str, Any]:
    """METRICS of one measure. The last three judge probabilities, so see `as_probabilities`."""
    scores, right = evaluation.scores(name), evaluation.right
    groups = [marked.outcome.group for marked in evaluation.words]
    if name == "confidence" and not evaluation.has_confidence:
        groups = []
    stated = scores if name == "confidence" else as_probabilities(scores, right, groups)

    def figures(rows: Ints) -> Floats:
        ranked, truth, probabilities = scores[rows], right[rows], stated[rows]
        return np.array(
            [
                metrics.roc_area(ranked, truth),
                *(metrics.detection_at(ranked, truth, false_acceptance=p) for p in (0.1, 0.2, 0.3)),
                metrics.equal_error_rate(ranked, truth),
                metrics.confidence_error_rate(probabilities, truth, threshold=0.5),
                metrics.normalised_cross_entropy(probabilities, truth),
                metrics.calibration_error(probabilities, truth),
            ]
        )

    return _with_intervals(METRICS, figures, groups)


def as_probabilities(scores: Floats, right: Bools, groups: Sequence[Hashable]) -> Floats:
    """A raw measure through a logistic curve that was fitted on the other half of the speakers."""
    if len(scores) < 2:
        return np.full(len(scores), 0.5)
    numbers = {group: number for number, group in enumerate(dict.fromkeys(groups))}
    place = np.array([numbers[each] for each in groups] if len(numbers) > 1 else range(len(groups)))
    probabilities = np.empty(len(scores))
    for half in (place % 2 == 0, place % 2 == 1):
        examples = ({"score": scores[~half & kind]} for kind in (right, ~right))
        curve = Logistic({"score": 0.0}, 0.0).refitted(*examples, pull=0.1)
        probabilities[half] = 1 / (1 + np.exp(-curve.log_odds({"score": scores[half]})))
    return probabilities


def _with_intervals(
    names: Sequence[str], statistic: Callable[[Ints], float | Floats], groups: Sequence[Hashable]
) -> dict[str, Any]:
    table = np.full((3, len(names)), np.nan)
    if groups:
        table[0] = statistic(np.arange(len(groups)))
        table[1], table[2] = metrics.bootstrap_interval(statistic, groups)
    figures: dict[str, Any] = {}
    for name, (value, low, high) in zip(names, table.T.tolist(), strict=True):
        figures[name] = None if math.isnan(value) else value
        figures[f"{name}_interval"] = None if math.isnan(low + high) else [low, high]
    return figures


def _share(part: int, whole: int) -> float:
    return part / whole if whole else math.nan
