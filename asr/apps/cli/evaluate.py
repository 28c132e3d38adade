"""asr eval"""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from asr.apps.cli import options as shared
from asr.apps.cli.terminal import progress_bar, say
from asr.apps.formats.escaping import printable

_CONFUSIONS = 5
_HEADINGS = ("AUC", "kept@10%", "kept@20%", "kept@30%", "EER", "CER", "NCE", "cal.err")


def evaluate(
    data: shared.Data,
    model: shared.ModelFile = None,
    words: shared.Words = None,
    grammar: shared.Grammar = None,
    lm: shared.Lm = None,
    language: shared.Code = None,
    stock_sentences: shared.Stock = False,
    lexicon: shared.LexiconFile = None,
    oov: shared.Unknown = None,
    format_name: shared.Summary = shared.SummaryFormat.text,
    report: shared.Report = None,
    table: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", help="Also list each word, its label and its measures."),
    ] = None,
    hypotheses: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Score this CTM or JSON Lines, in place of decoding."),
    ] = None,
    measures: shared.Measures = None,
    rescore: shared.Rescore = None,
    adapt: shared.Adapt = False,
    oov_rate: shared.OovRate = None,
    threshold: shared.Threshold = None,
    noise: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Test with these noises mixed in.")
    ] = None,
    snr: Annotated[
        float | None,
        typer.Option(
            metavar="DB", min=-30, max=100, help="How far speech is above --noise; by default 10."
        ),
    ] = None,
    rooms: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Test in these impulse responses' rooms.")
    ] = None,
    talker: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Test with this speech in the background.")
    ] = None,
    talker_db: Annotated[
        float | None,
        typer.Option(
            metavar="DB", min=-30, max=100, help="How far speech is above --talker; by default 15."
        ),
    ] = None,
    talk: shared.Talk = None,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
) -> None:
    """Measure the error rate, and how well each measure tells right words from wrong ones."""
    if snr is not None and noise is None:
        raise typer.BadParameter("needs --noise", param_hint="--snr")
    if talker_db is not None and talker is None:
        raise typer.BadParameter("needs --talker", param_hint="--talker-db")
    from asr.apps.cli.output import protect

    every = "all" if format_name == "json" or report or table or hypotheses else None
    names = shared.chosen_measures(every if measures is None else measures)
    protect([report, table])
    recognizer = shared.load_recognizer(
        model,
        words,
        grammar,
        lm,
        lexicon,
        oov_rate=oov_rate,
        threshold=threshold,
        language=language,
        stock_sentences=stock_sentences,
    )
    with progress_bar() as progress:
        summary = recognizer.evaluate(
            data,
            oov=oov,
            talk=talk,
            noise=noise,
            snr=snr,
            rooms=rooms,
            talker=talker,
            talker_db=talker_db,
            measures=names,
            rescore=None if rescore is None else rescore.value,
            adapt=adapt,
            report=report,
            table=table,
            hypotheses=hypotheses,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )
    compares = bool(measures or (hypotheses and summary["measures"]))
    print(json.dumps(summary) if format_name == "json" else _describe(summary, table=compares))
    for path in filter(None, [report, table]):
        say(f"saved {path}")


def _describe(summary: dict[str, Any], *, table: bool) -> str:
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
        f"at threshold {summary['threshold']:.3g}"
        + ("" if summary["oov_rate"] is None else f" and oov rate {summary['oov_rate']:.3g}")
        + ": accepted {right_accepted} of {right_words} right words and {wrong_accepted} of "
        "{wrong_words} wrong".format(**summary),
    ]
    if summary["acted_on"] is not None:
        lines.append(
            "{acted_on:.1%} of the recordings acted on (right and accepted); "
            "{falsely_accepted} wrong and accepted".format(**summary)
        )
    if "unknown" in summary:
        unknown = "{accepted} of {recordings} unknown recordings gave an accepted word"
        lines.append(unknown.format(**summary["unknown"]))
    error = summary["confidence"]["calibration_error"]
    if error is not None:
        lines.append(f"confidence differs from accuracy by {error:.3f} on average")
    if "spotting" in summary:
        lines += _spotting(summary["spotting"])
    if summary["confusions"]:
        lines.append("commonest confusions:")
        lines += [
            printable(f"  {each['said'] or '(nothing)'} heard as {each['heard'] or '(nothing)'}")
            + f": {each['count']}"
            for each in summary["confusions"][:_CONFUSIONS]
        ]
    if not table:
        return "\n".join(lines)
    width = max([16, *(len(name) + 1 for name in summary["measures"])])
    lines += ["", " " * width + "".join(f"{heading:>12}" for heading in _HEADINGS)]
    for name, figures in {"confidence": summary["confidence"], **summary["measures"]}.items():
        cells = "".join(f"{_cell(figures, key):>12}" for key in METRICS)
        lines.append(f"{printable(name):{width}}{cells}")
    lines += [
        "",
        "± is half the 95% interval over speakers; kept@ is detection at that false acceptance.",
        "For raw measures, the last three follow a logistic curve fitted on the other speakers.",
    ]
    return "\n".join(lines)


def _spotting(figures: dict[str, Any]) -> list[str]:
    def share(missed: float | None) -> str:
        return "none said" if missed is None else f"{missed:.1%} missed"

    curve = [f"{share(at['missed'])} at {at['false_alarms_per_hour']:g}" for at in figures["curve"]]
    return [
        f"spotting at threshold {figures['threshold']:.3g}: {share(figures['missed'])}, and "
        f"{figures['false_alarms']} false alarms in {figures['hours']:.2f} hours of talk",
        f"by false alarms an hour for each keyword: {', '.join(curve) or 'too little talk to say'}",
    ]


def _cell(figures: dict[str, Any], key: str) -> str:
    value, interval = figures[key], figures[f"{key}_interval"]
    if value is None:
        return "-"
    return f"{value:.3f}" + (
        f"±{(interval[1] - interval[0]) / 2:.3f}".replace("±0", "±") if interval else ""
    )
