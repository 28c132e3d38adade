"""Fits the confidence to a user's recordings, and bounds the errors among accepted results."""

import logging
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from asr.evaluation.run import Evaluation
from asr.evaluation.threshold import CERTAINTY
from asr.pipeline.engine import Engine
from asr.runtime.arrays import Bools, Floats
from asr.runtime.progress import tell
from confidence.error_bound import bound_errors
from confidence.level import Level

_LEAST_RESULTS = 50
_log = logging.getLogger(__name__)


def with_fitted_level(engine: Engine, evaluate: Callable[[Engine], Evaluation]) -> Engine:
    """Its threshold moves too, and so accepts the same results."""
    model = engine.model
    scores, wrong = _marks(evaluate(replace(engine, model=replace(model, level=None))))
    if (spoken := scores > 0).sum() < _LEAST_RESULTS:
        _log.info("the confidence is not refitted, as that takes %d results", _LEAST_RESULTS)
        return engine
    old, new = model.level or Level(), Level.fit(scores[spoken], ~wrong[spoken])
    before, after = (np.mean(list(map(each, scores[spoken]))) for each in (old, new))
    tell(
        f"{1 - wrong[spoken].mean():.1%} of {spoken.sum()} results are right; "
        f"their mean confidence was {before:.3f}, and is now {after:.3f}"
    )
    threshold, spotting = new(old.before(model.threshold)), model.spotting_threshold
    model = replace(model, level=new, threshold=threshold, spot_threshold=spotting)
    return replace(engine, model=model)


def threshold_for_errors(evaluation: Evaluation, rate: float) -> float:
    """With no promise to be had, the threshold stays as it is."""
    scores, wrong = _marks(evaluation)
    found = bound_errors(scores, wrong, rate, CERTAINTY)
    threshold = evaluation.threshold if found.threshold is None else found.threshold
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


def _marks(evaluation: Evaluation) -> tuple[Floats, Bools]:
    """Each readable recording's confidence, and whether its result is wrong."""
    outcomes = [each for each in evaluation.outcomes if each.result.error is None]
    wrong = [each.unknown or each.errors.errors > 0 for each in outcomes]
    return np.array([each.result.confidence for each in outcomes]), np.array(wrong, bool)
