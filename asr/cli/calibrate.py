"""asr calibrate"""

from dataclasses import replace
from typing import Annotated

import typer

from asr.cli import options as shared
from asr.cli.terminal import complain, progress_bar, say


def calibrate(
    data: shared.Data,
    output: shared.NewModel,
    model: shared.ModelFile = None,
    words: shared.Words = None,
    grammar: shared.Grammar = None,
    lm: shared.Lm = None,
    lexicon: shared.LexiconFile = None,
    oov: shared.Unknown = None,
    max_false_accept: Annotated[
        float, typer.Option(metavar="P", help="The share of wrong words that may be accepted.")
    ] = 0.05,
    adapt: shared.Adapt = False,
    oov_rate: shared.OovRate = None,
    jobs: shared.Jobs = None,
) -> None:
    """Choose the threshold from recordings that the model was not trained on."""
    if not 0 < max_false_accept < 1:
        raise typer.BadParameter("must lie between 0 and 1", param_hint="--max-false-accept")
    from asr.cli.output import protect
    from asr.corpus.layouts import read_data, read_inputs
    from asr.evaluation.run import evaluate
    from asr.evaluation.threshold import CERTAINTY, threshold_for
    from asr.model.file import save_model
    from asr.parallel import open_executor
    from asr.recognizer.pipeline import DecodeOptions

    engine = shared.load_engine(model, words, grammar, lm, lexicon, oov_rate=oov_rate)
    known, unknown = read_data(data), read_inputs(oov) if oov else []
    read = [data, model, grammar, lm, lexicon, oov, *(each.path for each in known + unknown)]
    protect([output], read, is_model=True)
    with open_executor(jobs) as executor, progress_bar() as progress:
        options = DecodeOptions(adapt=adapt)
        evaluation = evaluate(engine, known, unknown, options, executor, progress)
    for failure in evaluation.failures:
        complain(failure)
    if len(evaluation.failures) == len(evaluation.outcomes):
        raise typer.Exit(1)
    chosen = threshold_for(evaluation, max_false_accept=max_false_accept)
    save_model(replace(engine.model, threshold=chosen.value), output)
    right = evaluation.scores()[evaluation.right]
    print(
        f"threshold {chosen.value:.6g} accepts {(right >= chosen.value).sum()} of {len(right)} "
        f"right words and {chosen.accepted} of {chosen.examples} wrong ones\n"
        f"with {CERTAINTY:.0%} certainty, false acceptance is at most {chosen.bound:.1%} on "
        "as many new recordings like these, or more"
    )
    if not chosen.promised:
        say(
            f"warning: too few wrong words to promise {max_false_accept:.1%}: there are "
            f"{chosen.examples}, and it takes {chosen.needed}; add unknown words with --oov"
        )
    say(f"saved {output}")
    if evaluation.failures:
        raise typer.Exit(1)
