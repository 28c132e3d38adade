"""What to do with the sound of a stream."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from asr.acoustic.file import load_model
from asr.acoustic.model import Model
from asr.errors import AsrError
from asr.pipeline.decoder import Decoder
from asr.pipeline.endpointing import Sound
from asr.pipeline.engine import Engine
from asr.pipeline.listening.waking import Waking
from asr.pipeline.results import Result
from asr.pipeline.spotting import Spotter
from asr.pipeline.streaming import results_of
from asr.pipeline.vocabulary.languages import StrPath, fit_language, read_language

Listener = Callable[[Sound], Iterator[Result]]


def commands(decoder: Decoder, waking: Waking | None = None) -> Listener:
    return partial(results_of if waking is None else waking.results, decoder)


def wake_spotter(wake: Sequence[str] | StrPath, engine: Engine) -> Spotter:
    """For a model's file, or phrases. If the engine cannot spot those, the shipped model does."""
    if isinstance(wake, str | os.PathLike) and os.fspath(wake).lower().endswith(".npz"):
        return Spotter(load_model(Path(wake)))
    language = read_language(wake, None, None)
    assert language is not None
    language = replace(language, source="the wake phrases")

    def spotter_of(model: Model) -> Spotter:
        automaton, vocabulary = fit_language(language, model.vocabulary, engine.lexicon)
        return Spotter(replace(model, language=automaton, vocabulary=vocabulary))

    try:
        return spotter_of(engine.model)
    except AsrError as error:
        try:
            return spotter_of(load_model())
        except AsrError:
            raise error from None
