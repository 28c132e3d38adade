"""asr inspect"""

from pathlib import Path
from typing import Annotated

import typer

from asr.apps.cli import options as shared
from asr.apps.cli.terminal import progress_bar, say


def inspect(
    audio: Annotated[Path, typer.Argument(metavar="AUDIO", help="One recording.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="PAGE.html", help="Where to save the page.")
    ],
    model: shared.ModelFile = None,
    words: shared.Words = None,
    grammar: shared.Grammar = None,
    lm: shared.Lm = None,
    language: shared.Code = None,
    stock_sentences: shared.Stock = False,
    lexicon: shared.LexiconFile = None,
    text: Annotated[
        str | None,
        typer.Option(metavar="WORDS|FILE", help="What is said: align it, as asr align does."),
    ] = None,
    pronunciation: Annotated[
        bool, typer.Option("--pronunciation", help="Mark even a poor attempt at a word.")
    ] = False,
    start: Annotated[
        float, typer.Option(min=0, metavar="SECONDS", help="Where in the recording to begin.")
    ] = 0.0,
    end: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Where to stop; 5 minutes later at most."),
    ] = None,
    oov_rate: shared.OovRate = None,
    threshold: shared.Threshold = None,
    channel: shared.Channel = None,
) -> None:
    """Write a page that shows the recognizer at work, and why it trusts or doubts each word."""
    if end is not None and not end > start:
        raise typer.BadParameter("must be later than --start", param_hint="--end")
    if pronunciation and text is None:
        raise typer.BadParameter("needs --text", param_hint="--pronunciation")
    from asr.apps.api.inspector import inspection_of
    from asr.apps.cli.output import protect
    from asr.apps.cli.transcripts import transcript_in
    from asr.audio.files import open_audio
    from asr.language.scripts.script import plain_text

    protect([output])
    if text is not None:
        text = plain_text(transcript_in(text))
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
    with progress_bar() as progress:
        found = inspection_of(
            engine,
            open_audio(audio, channel=channel, start=start, end=end),
            audio,
            start,
            text,
            pronunciation=pronunciation,
            decodes=bool(words or grammar or lm or stock_sentences),
            progress=progress,
        )
    for warning in found.result.warnings:
        say(f"warning: {audio}: {warning}")
    found.save(output)
    say(f"saved {output}")
