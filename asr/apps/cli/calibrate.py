"""asr calibrate"""

from typing import Annotated

import typer

from asr.apps.cli import options as shared
from asr.apps.cli.terminal import progress_bar, say


def calibrate(
    data: shared.Data,
    output: shared.NewModel,
    model: shared.ModelFile = None,
    words: shared.Words = None,
    grammar: shared.Grammar = None,
    lm: shared.Lm = None,
    language: shared.Code = None,
    stock_sentences: shared.Stock = False,
    lexicon: shared.LexiconFile = None,
    oov: shared.Unknown = None,
    max_false_accept: Annotated[
        float | None,
        typer.Option(
            metavar="P",
            help="The share of wrong words that may be accepted; 0.05 if no other limit is given.",
        ),
    ] = None,
    max_error_rate: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="The share of accepted results that may be wrong."),
    ] = None,
    talk: shared.Talk = None,
    max_false_alarms_per_hour: Annotated[
        float | None, typer.Option(metavar="N", help="In --talk and its like; by default 1.")
    ] = None,
    adapt: shared.Adapt = False,
    oov_rate: shared.OovRate = None,
    jobs: shared.Jobs = None,
) -> None:
    """Choose the threshold from recordings that the model was not trained on."""
    for flag, share in (
        ("--max-false-accept", max_false_accept),
        ("--max-error-rate", max_error_rate),
    ):
        if share is not None and not 0 < share < 1:
            raise typer.BadParameter("must lie between 0 and 1", param_hint=flag)
    if max_false_alarms_per_hour is not None and not (talk and max_false_alarms_per_hour > 0):
        raise typer.BadParameter(
            "must be above 0, and needs --talk", param_hint="--max-false-alarms-per-hour"
        )
    from asr.apps.cli.output import protect

    protect([output], is_model=True)
    recognizer = shared.load_recognizer(
        model,
        words,
        grammar,
        lm,
        lexicon,
        oov_rate=oov_rate,
        language=language,
        stock_sentences=stock_sentences,
    )
    with progress_bar() as progress:
        recognizer.calibrate(
            data,
            oov=oov,
            max_false_accept=max_false_accept,
            max_error_rate=max_error_rate,
            talk=talk,
            max_false_alarms_per_hour=max_false_alarms_per_hour,
            adapt=adapt,
            jobs=jobs,
            progress=progress,
        ).save(output)
    say(f"saved {output}")
