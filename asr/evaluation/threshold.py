"""The acceptance threshold that an evaluation's wrong words support."""

from dataclasses import replace

from asr.evaluation.run import Evaluation
from confidence.thresholds import Threshold, choose_threshold

CERTAINTY = 0.95


def threshold_for(evaluation: Evaluation, *, max_false_accept: float) -> Threshold:
    """With too few wrong words to keep the promise, the present threshold is never lowered."""
    wrong = evaluation.scores()[~evaluation.right]
    chosen = choose_threshold(
        wrong, max_false_accept=max_false_accept, certainty=CERTAINTY, on_new_sample=True
    )
    lowest = 0.0 if chosen.promised else evaluation.threshold
    return replace(chosen, value=min(max(chosen.value, lowest), 1.0))
