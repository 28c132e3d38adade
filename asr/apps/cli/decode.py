"""asr decode"""

import functools
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from asr.apps.cli import options as shared
from asr.apps.cli.terminal import progress_bar


def decode(
    context: typer.Context,
    inputs: shared.Inputs,
    model: shared.ModelFile = None,
    words: shared.Words = None,
    grammar: shared.Grammar = None,
    lm: shared.Lm = None,
    language: shared.Code = None,
    stock_sentences: shared.Stock = False,
    lexicon: shared.LexiconFile = None,
    wake: shared.Wake = None,
    format_name: shared.Format = shared.ResultFormat.text,
    output: shared.Output = None,
    nbest: Annotated[
        int, typer.Option(min=0, max=200, metavar="N", help="List this many alternatives.")
    ] = 0,
    lattice: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write each word graph there, as SLF.")
    ] = None,
    measures: shared.Measures = None,
    phones: Annotated[bool, typer.Option("--phones", help="Add phones and states.")] = False,
    rescore: shared.Rescore = None,
    adapt: shared.Adapt = False,
    oov_rate: shared.OovRate = None,
    threshold: shared.Threshold = None,
    channel: shared.Channel = None,
    rate: shared.RawRate = None,
    sample_format: shared.RawFormat = shared.SampleFormat.s16le,
    channels: shared.RawChannels = 1,
    pause: Annotated[
        float, typer.Option(min=0.1, max=10, metavar="SECONDS", help="Ends an utterance on a pipe.")
    ] = 0.5,
    partial: Annotated[
        bool, typer.Option("--partial", help="Print a pipe's partial results too.")
    ] = False,
    keep: shared.Keep = None,
    keep_megabytes: shared.KeepLimit = shared.KEPT_MEGABYTES,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
) -> None:
    """Recognise speech, with times and a confidence for every word."""
    from asr.apps.cli.inputs import STDIN, gather
    from asr.apps.cli.live import from_standard_input
    from asr.apps.cli.output import is_a_file_each, protect, write_live, write_results
    from asr.apps.cli.pipe import Raw
    from asr.apps.cli.status import StatusLine
    from asr.pipeline.decoder import DecodeOptions, Decoder
    from asr.pipeline.listening.listener import commands, wake_spotter
    from asr.pipeline.listening.recordings import commands_in
    from asr.pipeline.listening.waking import Waking
    from asr.pipeline.many_recordings import decode_all
    from asr.pipeline.results import Result
    from asr.pipeline.spotting import Spotter
    from asr.runtime.parallel import open_executor
    from asr.runtime.progress import counted
    from asr.runtime.storage.writing import output_path, write_text

    if wake is not None and (adapt or lattice):
        raise typer.BadParameter("--wake goes with neither --adapt nor --lattice")
    paths, raw = [Path(each) for each in inputs], Raw(rate, sample_format, channels)
    if keep is not None and (paths != [STDIN] or scheduler):
        raise typer.BadParameter(
            "--keep is for a pipe on this machine; asr review reads files as they are"
        )
    options = DecodeOptions(
        nbest=nbest,
        measures=shared.chosen_measures(measures),
        rescore=rescore,
        adapt=adapt,
        phones=phones or format_name == "textgrid",
        lattice=lattice is not None,
    )
    engine = shared.load_engine(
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
    spotter = None if wake is None else wake_spotter(wake, engine)
    options = replace(options, keep=context.with_resource(shared.keeping(keep, keep_megabytes)))
    # Adaptation, word graphs and whole files need all of a pipe first.
    live = format_name in ("text", "json", "ctm") and not (adapt or lattice or output)
    if paths == [STDIN] and live:
        wanted = partial or StatusLine().is_visible
        waking = Waking(spotter) if spotter else None
        listener = commands(Decoder(engine, options, pause, wanted, sums_up=waking is None), waking)
        results = from_standard_input(listener, channel, raw, partials=partial)
        write_live(results, "stdin", format_name, channel)
        return
    recordings = gather(paths, channel=channel, raw=raw)
    ids = [recording.id for recording in recordings]
    read = [Path(each.path) for each in recordings] if output or lattice else []
    if lattice is not None:
        protect([output_path(lattice, name, ".slf") for name in ids], read)
    alone = len(recordings) == 1
    with open_executor(1 if alone else jobs, scheduler) as executor, progress_bar() as progress:
        if alone and scheduler is None:
            recordings[0].progress = progress

        def decoded() -> Iterator[Result]:
            outcomes = decode_all(engine, recordings, options, executor)
            for result, graph in counted(outcomes, len(recordings), "decoding", progress):
                if lattice is not None and graph is not None:
                    from asr.search.lattices.slf import to_slf

                    text = to_slf(graph, utterance_id=result.id)
                    write_text(output_path(lattice, result.id, ".slf"), text)
                yield result

        def woken(spotter: Spotter) -> Iterator[Result]:
            as_one = is_a_file_each(format_name, output)
            job = functools.partial(commands_in, Decoder(engine, options, pause), spotter, as_one)
            found = executor.map(job, recordings, holds_gil=True)
            for results in counted(found, len(recordings), "decoding", progress):
                yield from results

        write_results(
            decoded() if spotter is None else woken(spotter),
            ids=ids,
            format_name=format_name,
            output=output,
            inputs=read,
            recordings=recordings,
        )
