"""asr inspect"""

from pathlib import Path
from typing import Annotated

import typer

from asr.apps.cli import options as shared
from asr.apps.cli.terminal import say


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
        typer.Option(metavar="WORDS|FILE", help="What was to be said: score its sounds."),
    ] = None,
    start: Annotated[
        float, typer.Option(min=0, metavar="SECONDS", help="Where in the recording to begin.")
    ] = 0.0,
    end: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Where to stop; 20 s later at most.")
    ] = None,
    oov_rate: shared.OovRate = None,
    threshold: shared.Threshold = None,
    channel: shared.Channel = None,
) -> None:
    """Write a page that shows the recognizer at work, and why it trusts or doubts each word."""
    if end is not None and not end > start:
        raise typer.BadParameter("must be later than --start", param_hint="--end")
    from asr.apps.api import inspector
    from asr.apps.cli.output import protect
    from asr.apps.cli.transcripts import transcript_in
    from asr.language.scripts.script import plain_text
    from asr.language.text import tokenize

    protect([output])
    if text is not None:
        text = plain_text(transcript_in(text))
    if text and not (words or grammar or lm):
        words = [" ".join(tokenize(text)).replace(",", "")]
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
    found = inspector.inspect(recognizer, audio, channel=channel, start=start, end=end, text=text)
    for warning in found.result.warnings:
        say(f"warning: {audio}: {warning}")
    found.save(output)
    say(f"saved {output}")
