"""asr calibrate"""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from asr.cli import options as shared
from asr.cli.terminal import complain, progress_bar, say

if TYPE_CHECKING:
    from asr.evaluation.false_alarms import AlarmThreshold, OpenMicrophone
    from asr.evaluation.run import Evaluation
    from confidence.thresholds import Threshold

_MAX_FALSE_ACCEPT = 0.05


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
        float | None,
        typer.Option(
            metavar="P", help="The share of wrong words that may be accepted; 0.05 without --talk."
        ),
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
    if max_false_accept is not None and not 0 < max_false_accept < 1:
        raise typer.BadParameter("must lie between 0 and 1", param_hint="--max-false-accept")
    if max_false_alarms_per_hour is not None and not (talk and max_false_alarms_per_hour > 0):
        raise typer.BadParameter(
            "must be above 0, and needs --talk", param_hint="--max-false-alarms-per-hour"
        )
    from asr.cli.inputs import known_and_unknown
    from asr.cli.output import protect
    from asr.corpus.layouts import read_inputs
    from asr.decoding.engine import Engine
    from asr.decoding.one_recording import DecodeOptions
    from asr.evaluation.false_alarms import thresholds_for_talk
    from asr.evaluation.run import evaluate
    from asr.evaluation.threshold import threshold_for
    from asr.model.file import save_model
    from asr.parallel import open_executor

    engine = shared.load_engine(model, words, grammar, lm, lexicon, oov_rate=oov_rate)
    known, unknown = known_and_unknown(data, oov)
    chatter = read_inputs(talk) if talk else []
    read = [data, model, grammar, lm, lexicon, oov, talk]
    protect([output], [*read, *(each.path for each in known + unknown + chatter)], is_model=True)
    failures: list[str] = []
    with open_executor(jobs) as executor, progress_bar() as progress:
        if talk is None or oov is not None or max_false_accept is not None:
            options, target = DecodeOptions(adapt=adapt), max_false_accept or _MAX_FALSE_ACCEPT
            evaluation = evaluate(engine, known, unknown, options, executor, progress)
            failures += evaluation.failures
            if len(failures) == len(evaluation.outcomes):
                _fail_on(failures)
            chosen = threshold_for(evaluation, max_false_accept=target)
            engine = Engine(replace(engine.model, threshold=chosen.value), engine.lexicon)
            _report_acceptance(evaluation, chosen, target)
        calibrated = engine.model
        if talk is not None:
            most = max_false_alarms_per_hour or 1.0
            found = thresholds_for_talk(engine, known, chatter, executor, progress, most=most)
            failures += found.measured.failures
            calibrated = replace(
                calibrated, threshold=found.decoding.value, spot_threshold=found.spotting.value
            )
            _report_alarms(found, most)
    save_model(calibrated, output)
    say(f"saved {output}")
    _fail_on(failures)


def _fail_on(failures: list[str]) -> None:
    for failure in dict.fromkeys(failures):
        complain(failure)
    if failures:
        raise typer.Exit(1)


def _report_acceptance(evaluation: "Evaluation", chosen: "Threshold", target: float) -> None:
    from asr.evaluation.threshold import CERTAINTY

    right = evaluation.scores()[evaluation.right]
    print(
        f"threshold {chosen.value:.6g} accepts {(right >= chosen.value).sum()} of {len(right)} "
        f"right words and {chosen.accepted} of {chosen.examples} wrong ones\n"
        f"with {CERTAINTY:.0%} certainty, false acceptance is at most {chosen.bound:.1%} on "
        "as many new recordings like these, or more"
    )
    if not chosen.promised:
        say(
            f"warning: too few wrong words to promise {target:.1%}: there are "
            f"{chosen.examples}, and it takes {chosen.needed}; add unknown words with --oov"
        )


def _report_alarms(found: "OpenMicrophone", most: float) -> None:
    from asr.evaluation.threshold import CERTAINTY

    hours = found.measured.hours

    def line(mode: str, chosen: "AlarmThreshold") -> str:
        return (
            f"{mode}: threshold {chosen.value:.6g} gives {chosen.alarms} false alarms in "
            f"{hours:.2f} hours; with {CERTAINTY:.0%} certainty, at most {chosen.bound:.3g} an "
            "hour in talk like this"
        )

    print(line("spotting", found.spotting))
    if (missed := found.measured.missed(found.spotting.value)) is not None:
        print(f"spotting misses {missed:.1%} of the keywords that were said")
    print(line("decoding", found.decoding))
    if hours < (needed := found.spotting.hours_needed):
        say(
            f"warning: the talk is too short to promise {most:g} false alarms an hour: there are "
            f"{hours:.2f} hours, and it takes {needed:.2f}; no threshold was lowered"
        )
