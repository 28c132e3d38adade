"""asr spot"""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from asr.apps.cli import options as shared
from asr.apps.cli.terminal import progress_bar


def spot(
    inputs: shared.Inputs,
    words: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B C", help="Words or phrases to find; by default the model's own."),
    ] = None,
    model: shared.ModelFile = None,
    lexicon: shared.LexiconFile = None,
    language: shared.Code = None,
    threshold: shared.Threshold = None,
    format_name: shared.Format = shared.ResultFormat.text,
    output: shared.Output = None,
    channel: shared.Channel = None,
    rate: shared.RawRate = None,
    sample_format: shared.RawFormat = shared.SampleFormat.s16le,
    channels: shared.RawChannels = 1,
    keep: shared.Keep = None,
    keep_megabytes: shared.KeepLimit = shared.KEPT_MEGABYTES,
    jobs: shared.Jobs = None,
) -> None:
    """Find words or phrases anywhere in other sound, each with its times and a confidence."""
    from asr.apps.cli.inputs import STDIN, gather
    from asr.apps.cli.live import from_standard_input
    from asr.apps.cli.output import write_live, write_results
    from asr.apps.cli.pipe import Raw
    from asr.pipeline.many_recordings import spot_all
    from asr.pipeline.spotting import Spotter
    from asr.runtime.parallel import open_executor
    from asr.runtime.progress import counted

    paths, raw = [Path(each) for each in inputs], Raw(rate, sample_format, channels)
    spotter = Spotter(
        shared.load_engine(
            model, words, lexicon=lexicon, threshold=threshold, language=language
        ).model
    )
    if paths == [STDIN] and format_name in ("text", "json", "ctm") and not output:
        with shared.keeping(keep, keep_megabytes) as kept:
            results = from_standard_input(partial(spotter.results, keep=kept), channel, raw)
            write_live(results, "stdin", format_name, channel)
        return
    if keep is not None:
        raise typer.BadParameter("is for a pipe whose results are printed", param_hint="--keep")
    recordings = gather(paths, channel=channel, raw=raw)
    with open_executor(jobs) as executor, progress_bar() as progress:
        if len(recordings) == 1:
            recordings[0].progress = progress
        spotted = spot_all(spotter, recordings, executor)
        write_results(
            counted(spotted, len(recordings), "spotting", progress),
            ids=[recording.id for recording in recordings],
            format_name=format_name,
            output=output,
            inputs=[Path(each.path) for each in recordings],
            recordings=recordings,
        )
