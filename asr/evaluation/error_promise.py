"""Fits the confidence to a user's recordings, and bounds the errors among accepted results."""

import logging
from dataclasses import replace

import numpy as np

from asr.acoustic.model import Model
from asr.evaluation.run import Evaluation
from asr.evaluation.threshold import CERTAINTY
from asr.language.text import word_key
from asr.runtime.arrays import Bools, Floats
from asr.runtime.progress import tell
from confidence.error_bound import bound_errors
from confidence.level import Level, cross_fitted

_LEAST_RESULTS = 50
_log = logging.getLogger(__name__)


def promising(model: Model, evaluation: Evaluation, rate: float) -> Model:
    """With a level, and a threshold that keeps to the `rate`. The `evaluation` is with no level.

    With no promise to be had, the threshold accepts about what it did.
    """
    outcomes = [each for each in evaluation.outcomes if each.result.error is None]
    scores = np.array([each.result.confidence for each in outcomes])
    wrong = np.array([each.unknown or each.errors.errors > 0 for each in outcomes])
    texts = [list(map(word_key, each.heard)) for each in outcomes if each.result.confidence > 0]
    level, threshold = None, (model.level or Level()).before(model.threshold)
    if len(texts) < _LEAST_RESULTS:
        _log.info("the confidence is not refitted, as that takes %d results", _LEAST_RESULTS)
    else:
        results = scores[spoken := scores > 0], texts, ~wrong[spoken]
        level, scores[spoken] = cross_fitted(*results)
        threshold = level(threshold)
        tell(
            f"{1 - wrong[spoken].mean():.1%} of {len(texts)} results are right; their mean "
            f"confidence was {results[0].mean():.3f}, and is now {scores[spoken].mean():.3f}"
        )
    threshold = _threshold(scores, wrong, rate, threshold)
    return replace(model, level=level, threshold=threshold, spot_threshold=model.spotting_threshold)


def _threshold(scores: Floats, wrong: Bools, rate: float, otherwise: float) -> float:
    found = bound_errors(scores, wrong, rate, CERTAINTY)
    threshold = otherwise if found.threshold is None else found.threshold
    accepted = (scores >= threshold) & (scores > 0)
    tell(
        f"threshold {threshold:.6g} accepts {accepted.mean():.1%} of the results "
        f"({accepted.sum()} of {len(scores)}), and {(accepted & wrong).sum()} of those are wrong"
    )
    if found.threshold is not None:
        tell(
            f"with {CERTAINTY:.0%} certainty, at most {100 * rate:g}% of the accepted results "
            "are wrong, on recordings like these"
        )
    elif found.needed is not None:
        _log.warning(
            "too few labelled recordings to promise %g%%: there are %d; about %d more are needed",
            *(100 * rate, len(scores), found.needed - len(scores)),
        )
    else:
        _log.warning(
            "%g%% cannot be promised, however many more recordings are labelled: %d of the %d "
            "surest results are wrong; check their labels, or try asr adapt",
            *(100 * rate, found.wrong, found.accepted),
        )
    return threshold
