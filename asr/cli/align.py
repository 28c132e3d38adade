"""asr align"""

from pathlib import Path
from typing import Annotated

import typer

from asr.cli import options as shared
from asr.cli.terminal import progress_bar


def align(
    data: Annotated[
        Path, typer.Argument(metavar="DATA|AUDIO", help="Transcribed DATA, or one audio file.")
    ],
    text: Annotated[
        str | None, typer.Option(metavar="WORDS", help="What is said in the audio file.")
    ] = None,
    model: shared.ModelFile = None,
    lexicon: shared.LexiconFile = None,
    format_name: shared.Format = shared.ResultFormat.text,
    output: shared.Output = None,
    measures: shared.Measures = None,
    threshold: shared.Threshold = None,
    channel: shared.Channel = None,
    jobs: shared.Jobs = None,
) -> None:
    """Time each word and phone of a transcript, and score how likely it is that it was said."""
    from asr.audio.files import looks_like_audio
    from asr.cli.inputs import gather
    from asr.cli.output import write_results
    from asr.corpus.layouts import read_data
    from asr.corpus.sidecars import find_sidecars
    from asr.corpus.tree import tree_of_one
    from asr.decoding.many_recordings import align_all
    from asr.decoding.segments import Recording
    from asr.language.text import tokenize
    from asr.parallel import open_executor
    from asr.progress import counted

    names = shared.chosen_measures(measures)
    if text is None:
        # A long transcript does not fit on a command line, so it may lie beside the audio.
        if looks_like_audio(data) and not find_sidecars(tree_of_one(data)):
            raise typer.BadParameter(f"give --text, or put the words in {data.with_suffix('.txt')}")
        with progress_bar() as progress:
            utterances = read_data(data, progress)
        work = [(Recording.of(each, channel), each.words or ()) for each in utterances]
    else:
        work = [(each, tokenize(text)) for each in gather([data], channel=channel, raw_rate=None)]
        if len(work) > 1:
            raise typer.BadParameter("--text goes with one audio file")
    engine = shared.load_engine(model, lexicon=lexicon, threshold=threshold)
    recordings = [recording for recording, _ in work]
    read = [data, model, lexicon, *(Path(recording.path) for recording in recordings)]
    with open_executor(jobs) as executor, progress_bar() as progress:
        if len(work) == 1:
            work[0][0].progress = progress
        write_results(
            counted(align_all(engine, work, names, executor), len(work), "aligning", progress),
            ids=[recording.id for recording in recordings],
            format_name=format_name,
            output=output,
            inputs=read,
            recordings=recordings,
        )
