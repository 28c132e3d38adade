"""What `Recognizer.evaluate` does: the figures, and on request a page and a table of them."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from asr.apps.formats.word_table import word_table
from asr.errors import AsrError
from asr.evaluation import run
from asr.evaluation.conditions import Condition
from asr.evaluation.false_alarms import measure_spotting
from asr.evaluation.figures import summarise
from asr.evaluation.hypotheses import evaluate_hypotheses
from asr.evaluation.material import Material
from asr.pipeline.decoder import DecodeOptions
from asr.pipeline.engine import Engine
from asr.runtime.parallel import Executor
from asr.runtime.progress import Progress
from asr.runtime.storage.writing import refuse_overwriting, write_text
from confidence.measures import MEASURES

_log = logging.getLogger(__name__)


class Outputs(NamedTuple):
    """Where to write, and the names and values of the settings that the report is to state."""

    report: Path | None
    table: Path | None
    settings: dict[str, str]


def evaluate(
    engine: Engine,
    test: Material,
    options: DecodeOptions,
    condition: Condition | None,
    outputs: Outputs,
    executor: Executor,
    progress: Progress,
) -> dict[str, Any]:
    _protect(outputs, test)
    _, known, unknown, talk = test
    evaluation = run.evaluate(
        engine, known, unknown, options, executor, progress, condition=condition
    )
    summary, failures, phones = summarise(evaluation, progress), evaluation.failures, None
    if talk:
        model = engine.model
        spotting = measure_spotting(model, known, talk, executor, progress, condition=condition)
        summary["spotting"] = spotting.summary(model.spotting_threshold)
        failures = list(dict.fromkeys(failures + spotting.failures))
    for failure in failures:
        _log.error("%s", failure)
    if outputs.report is not None:
        from asr.apps.pages.phone_errors import phone_errors

        phones = phone_errors(engine, known, executor, progress, condition=condition)
    _write(outputs, test, evaluation, summary, phones)
    return summary


def score_hypotheses(
    path: Path,
    test: Material,
    threshold: float,
    measures: Sequence[str],
    outputs: Outputs,
    progress: Progress,
) -> dict[str, Any]:
    """Of our measures, only those named are judged. Any other in the file always is."""
    _protect(outputs, test, path)
    evaluation = evaluate_hypotheses(path, test, threshold)
    kept = (n for n in evaluation.measures if n in measures or n not in MEASURES)
    evaluation = replace(evaluation, measures=tuple(kept))
    for failure in evaluation.failures:
        _log.error("%s", failure)
    summary = summarise(evaluation, progress)
    _write(outputs, test, evaluation, summary, None)
    return summary


def _protect(outputs: Outputs, test: Material, *more: Path) -> None:
    written = list(filter(None, [outputs.report, outputs.table]))
    if len({path.resolve() for path in written}) < len(written):
        raise AsrError(f"{outputs.table}: the report would overwrite the table; name them apart")
    if written:
        read = [test.path, *more, *(each.path for each in test.known + test.unknown + test.talk)]
        refuse_overwriting(written, read, spare_models=True)


def _write(
    outputs: Outputs,
    test: Material,
    evaluation: run.Evaluation,
    summary: dict[str, Any],
    phones: Any,
) -> None:
    if outputs.table is not None:
        write_text(outputs.table, word_table(evaluation))
    if outputs.report is not None:
        from asr.apps.pages.evaluation_page import evaluation_page  # matplotlib is slow to import

        page = evaluation_page(test.path.name, evaluation, summary, phones, outputs.settings)
        write_text(outputs.report, page)
