"""asr eval"""

import json
from typing import Any

import typer

from asr.cli import options as shared
from asr.cli.terminal import complain, progress_bar, say

_HEADINGS = ("AUC", "kept@10%", "kept@20%", "kept@30%", "EER", "CER", "NCE", "cal.err")


def evaluate(
    data: shared.Data,
    model: shared.ModelFile = None,
    words: shared.Words = None,
    grammar: shared.Grammar = None,
    lm: shared.Lm = None,
    lexicon: shared.LexiconFile = None,
    oov: shared.Unknown = None,
    format_name: shared.Summary = shared.SummaryFormat.text,
    report: shared.Report = None,
    measures: shared.Measures = "all",
    rescore: shared.Rescore = None,
    adapt: shared.Adapt = False,
    oov_rate: shared.OovRate = None,
    threshold: shared.Threshold = None,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
) -> None:
    """Measure the error rate, and how well each measure tells right words from wrong ones."""
    from asr.cli.output import protect
    from asr.corpus.layouts import read_data, read_inputs
    from asr.evaluation import run
    from asr.evaluation.figures import summarise
    from asr.parallel import open_executor
    from asr.recognizer.pipeline import DecodeOptions
    from asr.report.phone_errors import phone_errors

    options = DecodeOptions(measures=shared.chosen_measures(measures), rescore=rescore, adapt=adapt)
    engine = shared.load_engine(
        model, words, grammar, lm, lexicon, oov_rate=oov_rate, threshold=threshold
    )
    known, unknown = read_data(data), read_inputs(oov) if oov else []
    inputs = [data, oov, model, grammar, lm, lexicon]
    protect([report], [*inputs, *(each.path for each in (*known, *unknown))])
    with open_executor(jobs, scheduler) as executor, progress_bar() as progress:
        evaluation = run.evaluate(engine, known, unknown, options, executor, progress)
        summary = summarise(evaluation, progress)
        phones = phone_errors(engine, known, executor, progress) if report else None
    for failure in evaluation.failures:
        complain(failure)
    print(json.dumps(summary) if format_name == "json" else _describe(summary))
    if report is not None:
        from asr.files import write_text
        from asr.report.evaluation_page import evaluation_page

        write_text(report, evaluation_page(data.name, evaluation, summary, phones))
        say(f"saved {report}")
    if evaluation.failures:
        raise typer.Exit(1)


def _describe(summary: dict[str, Any]) -> str:
    from asr.evaluation.figures import METRICS

    rate = "undefined" if summary["wer"] is None else f"{summary['wer']:.2%}"
    if interval := summary["wer_interval"]:
        rate += " (95% interval {:.1%} to {:.1%})".format(*interval)
    lines = [
        f"word error rate {rate}",
        "{errors} errors in {words} words: {substitutions} substituted, {deletions} deleted, "
        "{insertions} inserted; {wrong_recordings} of {recordings} recordings wrong".format(
            **summary
        ),
        "at threshold {threshold:.3g} and oov rate {oov_rate:.3g}: accepted {right_accepted} of "
        "{right_words} right words and {wrong_accepted} of {wrong_words} wrong".format(**summary),
    ]
    if "unknown" in summary:
        unknown = "{accepted} of {recordings} unknown recordings gave an accepted word"
        lines.append(unknown.format(**summary["unknown"]))
    lines += ["", " " * 16 + "".join(f"{heading:>12}" for heading in _HEADINGS)]
    for name, figures in {"confidence": summary["confidence"], **summary["measures"]}.items():
        lines.append(f"{name:16}" + "".join(f"{_cell(figures, key):>12}" for key in METRICS))
    lines += [
        "",
        "± is half the 95% interval over speakers; kept@ is detection at that false acceptance.",
        "For raw measures, the last three follow a logistic curve fitted on the other speakers.",
    ]
    return "\n".join(lines)


def _cell(figures: dict[str, Any], key: str) -> str:
    value, interval = figures[key], figures[f"{key}_interval"]
    if value is None:
        return "-"
    return f"{value:.3f}" + (
        f"±{(interval[1] - interval[0]) / 2:.3f}".replace("±0", "±") if interval else ""
    )
