"""Chooses a model's thresholds, and says what they promise."""

import logging
from dataclasses import replace
from typing import NamedTuple

from asr.errors import AsrError
from asr.evaluation.error_promise import promising
from asr.evaluation.false_alarms import AlarmThreshold, OpenMicrophone, thresholds_for_talk
from asr.evaluation.material import Material
from asr.evaluation.run import Evaluation, evaluate
from asr.evaluation.threshold import CERTAINTY, threshold_for
from asr.pipeline.decoder import DecodeOptions
from asr.pipeline.engine import Engine
from asr.runtime.parallel import Executor
from asr.runtime.progress import Progress, tell
from confidence.thresholds import Threshold

_FALSE_ACCEPT, _FALSE_ALARMS_PER_HOUR = 0.05, 1.0
_log = logging.getLogger(__name__)


class Limits(NamedTuple):
    """What the user asks the thresholds to keep to."""

    max_false_accept: float | None
    max_false_alarms_per_hour: float | None
    max_error_rate: float | None = None

    def check(self, *, has_talk: bool) -> None:
        for name in ("max_false_accept", "max_error_rate"):
            if (share := getattr(self, name)) is not None and not 0 < share < 1:
                raise AsrError(f"{name} must lie between 0 and 1, not {share}")
        rate = self.max_false_alarms_per_hour
        if rate is not None and not (has_talk and rate > 0):
            raise AsrError("max_false_alarms_per_hour must be above 0, and needs talk")


def calibrated(
    engine: Engine,
    test: Material,
    limits: Limits,
    options: DecodeOptions,
    executor: Executor,
    progress: Progress,
) -> Engine:
    """Recordings that cannot be read are logged and left out, unless that leaves none."""
    failures: list[str] = []

    def evaluated(engine: Engine) -> Evaluation:
        evaluation = evaluate(engine, test.known, test.unknown, options, executor, progress)
        failures.extend(evaluation.failures)
        if len(evaluation.failures) == len(evaluation.outcomes):
            raise AsrError(f"none of the recordings can be read; the first: {failures[0]}")
        return evaluation

    thresholds = []
    if limits.max_error_rate is not None:
        evaluation = evaluated(replace(engine, model=replace(engine.model, level=None)))
        engine = replace(engine, model=promising(engine.model, evaluation, limits.max_error_rate))
        thresholds.append(engine.model.threshold)
    if limits.max_false_accept is not None or not (thresholds or (test.talk and not test.unknown)):
        target, evaluation = (
            limits.max_false_accept or _FALSE_ACCEPT,
            evaluated(engine),
        )
        chosen = threshold_for(evaluation, max_false_accept=target)
        thresholds.append(chosen.value)
        _report_acceptance(evaluation, chosen, target)
    if thresholds:
        engine = replace(engine, model=replace(engine.model, threshold=max(thresholds)))
    if test.talk:
        most = limits.max_false_alarms_per_hour or _FALSE_ALARMS_PER_HOUR
        found = thresholds_for_talk(engine, test.known, test.talk, executor, progress, most=most)
        failures += found.measured.failures
        model = replace(
            engine.model, threshold=found.decoding.value, spot_threshold=found.spotting.value
        )
        engine = replace(engine, model=model)
        _report_alarms(found, most)
    for failure in dict.fromkeys(failures):
        _log.error("%s", failure)
    return engine


def _report_acceptance(evaluation: Evaluation, chosen: Threshold, target: float) -> None:
    right = evaluation.scores()[evaluation.right]
    tell(
        f"threshold {chosen.value:.6g} accepts {(right >= chosen.value).sum()} of {len(right)} "
        f"right words and {chosen.accepted} of {chosen.examples} wrong ones"
    )
    tell(
        f"with {CERTAINTY:.0%} certainty, false acceptance is at most {chosen.bound:.1%} on "
        "as many new recordings like these, or more"
    )
    if not chosen.promised:
        _log.warning(
            "%s",
            f"too few wrong words to promise {target:.1%}: there are "
            f"{chosen.examples}, and it takes {chosen.needed}; add unknown words with --oov",
        )


def _report_alarms(found: OpenMicrophone, most: float) -> None:
    hours = found.measured.hours

    def line(mode: str, chosen: AlarmThreshold) -> str:
        return (
            f"{mode}: threshold {chosen.value:.6g} gives {chosen.alarms} false alarms in "
            f"{hours:.2f} hours; with {CERTAINTY:.0%} certainty, at most {chosen.bound:.3g} an "
            "hour in talk like this"
        )

    tell(line("spotting", found.spotting))
    if (missed := found.measured.missed(found.spotting.value)) is not None:
        tell(f"spotting misses {missed:.1%} of the keywords that were said")
    tell(line("decoding", found.decoding))
    if hours < (needed := found.spotting.hours_needed):
        _log.warning(
            "%s",
            f"the talk is too short to promise {most:g} false alarms an hour: there are "
            f"{hours:.2f} hours, and it takes {needed:.2f}; no threshold was lowered",
        )
