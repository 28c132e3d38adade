"""asr align"""

from pathlib import Path
from typing import Annotated

import typer

from asr.apps.cli import options as shared
from asr.apps.cli.terminal import progress_bar


def align(
    data: Annotated[
        Path, typer.Argument(metavar="DATA|AUDIO", help="Transcribed DATA, or one audio file.")
    ],
    text: Annotated[
        str | None,
        typer.Option(metavar="WORDS|FILE", help="What is said: words, a text file or subtitles."),
    ] = None,
    pronunciation: Annotated[
        bool, typer.Option("--pronunciation", help="Score how well each sound was pronounced.")
    ] = False,
    per_recording: Annotated[
        bool, typer.Option("--per-recording", help="A file for each recording, not for each turn.")
    ] = False,
    model: shared.ModelFile = None,
    lexicon: shared.LexiconFile = None,
    language: shared.Code = None,
    format_name: shared.Format = shared.ResultFormat.text,
    output: shared.Output = None,
    measures: shared.Measures = None,
    threshold: shared.Threshold = None,
    channel: shared.Channel = None,
    jobs: shared.Jobs = None,
) -> None:
    """Time each word and phone of a transcript, and score how likely it is that it was said."""
    from asr.apps.cli.transcripts import require_words, transcribed
    from asr.apps.cli.turns import write_alignments
    from asr.pipeline.alignment.aligner import AlignOptions
    from asr.pipeline.alignment.recording import align_all
    from asr.runtime.parallel import open_executor
    from asr.runtime.progress import counted

    options = AlignOptions(shared.chosen_measures(measures), pronunciation)
    work, sources = transcribed(data, text, channel)
    engine = shared.load_engine(model, lexicon=lexicon, threshold=threshold, language=language)
    require_words(work, engine, data if text is None else f"--text {text}")
    recordings = [recording for recording, _ in work]
    read = [*sources, *(Path(recording.path) for recording in recordings)]
    with open_executor(1 if len(work) == 1 else jobs) as executor, progress_bar() as progress:
        if len(work) == 1:
            work[0][0].progress = progress
        aligned = counted(
            align_all(engine, work, options, executor), len(work), "aligning", progress
        )
        write_alignments(
            aligned, recordings, format_name, output, read, per_recording=per_recording
        )
