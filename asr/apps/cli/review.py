"""asr review"""

from pathlib import Path
from typing import Annotated

import typer

from asr.apps.cli import options as shared
from asr.apps.cli.terminal import progress_bar, say


def review(
    inputs: shared.Inputs,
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
    oov_rate: shared.OovRate = None,
    threshold: shared.Threshold = None,
    channel: shared.Channel = None,
    rate: shared.RawRate = None,
    sample_format: shared.RawFormat = shared.SampleFormat.s16le,
    channels: shared.RawChannels = 1,
    jobs: shared.Jobs = None,
) -> None:
    """Make a page on which to hear and correct results, the most doubtful first.

    Clips saved by --keep have the results that they were given then, unless a model or a language
    is named.
    """
    from asr.apps.api import reviewing
    from asr.apps.cli.inputs import gather
    from asr.apps.cli.pipe import Raw
    from asr.runtime.parallel import open_executor

    choices = model, words, grammar, lm, lexicon
    engine = shared.load_engine(
        *choices,
        oov_rate=oov_rate,
        threshold=threshold,
        language=language,
        stock_sentences=stock_sentences,
    )
    raw = Raw(rate, sample_format, channels)
    recordings = gather([Path(each) for each in inputs], channel=channel, raw=raw)
    as_kept = all(
        each is None for each in (*choices, oov_rate, threshold, language, stock_sentences or None)
    )
    with open_executor(jobs) as executor, progress_bar() as progress:
        reviewing.review(engine, recordings, output, executor, progress, as_kept=as_kept)
    say(f"saved {output}")
