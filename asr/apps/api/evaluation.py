"""What `Recognizer.evaluate` does: the figures, and on request a page of them."""

import logging
from pathlib import Path
from typing import Any

from asr.evaluation import run
from asr.evaluation.conditions import Condition
from asr.evaluation.false_alarms import measure_spotting
from asr.evaluation.figures import summarise
from asr.evaluation.material import Material
from asr.pipeline.decoder import DecodeOptions
from asr.pipeline.engine import Engine
from asr.runtime.parallel import Executor
from asr.runtime.progress import Progress
from asr.runtime.storage.writing import refuse_overwriting, write_text

_log = logging.getLogger(__name__)


def evaluate(
    engine: Engine,
    test: Material,
    options: DecodeOptions,
    condition: Condition | None,
    report: Path | None,
    executor: Executor,
    progress: Progress,
) -> dict[str, Any]:
    path, known, unknown, talk = test
    if report is not None:
        read = [path, *(each.path for each in known + unknown + talk)]
        refuse_overwriting([report], read, spare_models=True)
    evaluation = run.evaluate(
        engine, known, unknown, options, executor, progress, condition=condition
    )
    summary, failures = summarise(evaluation, progress), evaluation.failures
    if talk:
        model = engine.model
        spotting = measure_spotting(model, known, talk, executor, progress, condition=condition)
        summary["spotting"] = spotting.summary(model.spotting_threshold)
        failures = list(dict.fromkeys(failures + spotting.failures))
    for failure in failures:
        _log.error("%s", failure)
    if report is not None:
        from asr.apps.pages.evaluation_page import evaluation_page  # matplotlib is slow to import
        from asr.apps.pages.phone_errors import phone_errors

        phones = phone_errors(engine, known, executor, progress, condition=condition)
        write_text(report, evaluation_page(path.name, evaluation, summary, phones))
    return summary
