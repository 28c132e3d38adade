"""asr serve"""

import os
from typing import Annotated

import typer

from asr.apps.cli import options as shared
from asr.errors import AsrError


def serve(
    model: shared.ModelFile = None,
    words: shared.Words = None,
    grammar: shared.Grammar = None,
    lm: shared.Lm = None,
    stock_sentences: shared.Stock = False,
    lexicon: shared.LexiconFile = None,
    wake: Annotated[
        str | None, typer.Option(metavar="A,B|MODEL", help="Also detect these wake phrases.")
    ] = None,
    uri: Annotated[
        str,
        typer.Option(
            "--uri", metavar="URI", help="Where to listen. Nobody is asked for a password."
        ),
    ] = "tcp://127.0.0.1:10300",
    home_assistant: Annotated[
        str | None, typer.Option(metavar="URL", help="Take the names from there, with HASS_TOKEN.")
    ] = None,
    language: Annotated[
        str | None,
        typer.Option(metavar="CODE", help="What is spoken; by default the grammar's, or en."),
    ] = None,
    announce_refusals: Annotated[
        bool,
        typer.Option("--announce-refusals", help="Make Assist say that it did not understand."),
    ] = False,
    oov_rate: shared.OovRate = None,
    threshold: shared.Threshold = None,
    keep: shared.Keep = None,
    keep_megabytes: shared.KeepLimit = shared.KEPT_MEGABYTES,
) -> None:
    """Turn speech into text for Home Assistant, or any other client of the Wyoming protocol."""
    shared.check_one_language(words, grammar, lm)
    from asr.language.template_files import EXTRA

    try:
        from asr.apps.server import server
        from asr.apps.server.home import TOKEN_VARIABLE, Home
        from asr.apps.server.service import NOT_UNDERSTOOD, Service, Settings
    except ImportError:
        raise AsrError(f"the server needs {EXTRA}") from None

    address, token = server.address_of(uri), os.environ.get(TOKEN_VARIABLE, "")
    settings = Settings(
        model=model,
        words=words or (),
        grammar=grammar,
        stock=stock_sentences,
        refusal=NOT_UNDERSTOOD if announce_refusals else "",
        lm=lm,
        lexicon=lexicon,
        wake=wake,
        home=None if home_assistant is None else Home(home_assistant, token),
        code=language,
        oov_rate=oov_rate,
        threshold=threshold,
    )
    with shared.keeping(keep, keep_megabytes) as kept:
        server.serve(Service(settings, kept), address)
