"""The recognizer as programs use it."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Literal, SupportsFloat, SupportsIndex

from asr.audio.checks import checked_rate
from asr.audio.memory import InMemory, from_memory
from asr.audio.samples import ChunkConverter, Samples
from asr.blas import one_blas_thread
from asr.corpus.utterance import Utterance
from asr.decoding.aligner import align_recording
from asr.decoding.engine import Engine
from asr.decoding.languages import Language, StrPath, fit_language, read_language, widened
from asr.decoding.live import LiveStream
from asr.decoding.one_recording import DecodeOptions, decode_recording, measure_names
from asr.decoding.results import Result
from asr.decoding.segments import Recording
from asr.decoding.spotting import Spotter
from asr.decoding.streaming import DEFAULT_PAUSE_SECONDS, decode_stream
from asr.errors import AsrError
from asr.language.lexicon import read_lexicon
from asr.language.text import tokenize
from asr.model.file import load_model, save_model


class Recognizer:
    """A model with a language. Get one from `Recognizer.load` or `asr.train`.

    It never changes, so threads may share it. Bad input raises `AsrError`.
    """

    def __init__(self, _engine: Engine, /) -> None:
        self._engine = _engine

    @classmethod
    def load(
        cls,
        model: StrPath | None = None,
        *,
        words: Sequence[str] | None = None,
        grammar: StrPath | None = None,
        lm: StrPath | None = None,
        lexicon: StrPath | None = None,
        oov_rate: float | None = None,
        threshold: float | None = None,
    ) -> "Recognizer":
        """Open a model file; by default the shipped English one.

        Args:
            words, grammar, lm: One of a list of words or phrases, a JSGF file and an ARPA file,
                in place of the model's own language.
            lexicon: A file of pronunciations that adds words to a phone model.
            oov_rate: The share of spoken words that you expect to be outside the vocabulary.
            threshold: The confidence from which a word is accepted.
        """
        _require(
            str | os.PathLike | None, "a path", model=model, grammar=grammar, lm=lm, lexicon=lexicon
        )
        _require(SupportsFloat | None, "a number", oov_rate=oov_rate, threshold=threshold)
        words = None if words is None else _texts("words", words)
        if oov_rate is not None and not 0 <= oov_rate < 1:
            raise AsrError(f"the rate of unknown words must be from 0 to below 1, not {oov_rate}")
        if threshold is not None and not 0 <= threshold <= 1:
            raise AsrError(f"the threshold must be from 0 to 1, not {threshold}")
        stored = load_model(None if model is None else Path(model))
        if lexicon is not None and stored.vocabulary.whole_words:
            raise AsrError(f"{lexicon}: a whole-word model has no phones to make new words from")
        entries = {} if lexicon is None else read_lexicon(Path(lexicon))
        own = Language(stored.language, "the model", stored.summary.language)
        language = read_language(words, grammar, lm) or widened(own, stored.vocabulary, entries)
        network, vocabulary = fit_language(language, stored.vocabulary, entries)
        chosen = replace(
            stored,
            language=network,
            vocabulary=vocabulary,
            summary=replace(stored.summary, language=language.kind),
            oov_rate=stored.oov_rate if oov_rate is None else float(oov_rate),
            threshold=stored.threshold if threshold is None else float(threshold),
            spot_threshold=stored.spot_threshold if threshold is None else None,
        )
        engine = Engine(chosen, entries)
        engine.graph()  # so that a language that is too large is refused now
        return cls(engine)

    @property
    def words(self) -> tuple[str, ...]:
        """The words that can be recognised."""
        return self._engine.model.language.words

    def save(self, path: StrPath) -> None:
        """Write the model, with this recognizer's language and threshold."""
        _require(str | os.PathLike, "a path", path=path)
        save_model(self._engine.model, Path(path))

    def decode(
        self,
        audio: StrPath | InMemory,
        *,
        rate: int | None = None,
        channel: int | None = None,
        nbest: int = 0,
        measures: str | Sequence[str] = (),
        rescore: Literal["scw", "scw-paper"] | None = None,
        adapt: bool = False,
        phones: bool = False,
    ) -> Result:
        """Recognise a recording.

        Args:
            audio: A file's path, its bytes, or the file itself, open; or samples at `rate`, as
                an array or as any buffer of 16-bit mono.
            channel: Which one to use, counting from 1; by default they are mixed.
            nbest: How many alternatives to list.
            measures: Raw measures to add to each word: "all", or their names.
            rescore: A second pass for bursts of noise.
            adapt: Whether to adapt to the speaker first.
            phones: Whether to give each word its phones and states.
        """
        _require(SupportsIndex, "a whole number", nbest=nbest)
        _require(str | None, "a string", rescore=rescore)
        names = measure_names(_texts("measures", measures))
        options = DecodeOptions(
            nbest=nbest, measures=names, rescore=rescore, adapt=adapt, phones=phones
        )
        with one_blas_thread:
            return decode_recording(
                self._engine, as_recording(audio, rate, channel), options
            ).result

    def align(
        self,
        audio: StrPath | InMemory,
        text: str,
        *,
        rate: int | None = None,
        channel: int | None = None,
    ) -> Result:
        """Find when each word of `text` was said, and how likely it is that it was."""
        _require(str, "one string of words", text=text)
        with one_blas_thread:
            return align_recording(self._engine, as_recording(audio, rate, channel), tokenize(text))

    def spot(
        self, audio: StrPath | InMemory, *, rate: int | None = None, channel: int | None = None
    ) -> Result:
        """Find this recognizer's words and phrases anywhere in other sound.

        The result's `words` are the detections that reach the threshold; a phrase is one of them.
        """
        return self._spotter.spot(as_recording(audio, rate, channel))

    @cached_property
    def _spotter(self) -> Spotter:
        return Spotter(self._engine.model)

    def stream(
        self,
        chunks: Iterable[Samples],
        *,
        rate: int,
        pause_seconds: float = DEFAULT_PAUSE_SECONDS,
        channel: int | None = None,
        spot: bool = False,
    ) -> Iterator[Result]:
        """Recognise audio as it arrives, as arrays or as buffers of 16-bit mono.

        Yields partial results, and one whose `final` is true after each `pause_seconds` of quiet.
        With `spot`, it yields a final result for each keyword found in running speech instead.
        """
        _require(Iterable, "an iterable of arrays or buffers", chunks=chunks)
        _require(SupportsFloat, "a number", pause_seconds=pause_seconds)
        _require(SupportsIndex | None, "a whole number", channel=channel)
        samples = map(ChunkConverter(channel).convert, chunks)
        if spot:
            return self._spotter.stream(samples, checked_rate(rate))
        return decode_stream(
            self._engine,
            samples,
            checked_rate(rate),
            DecodeOptions(),
            pause_seconds=pause_seconds,
            partials=True,
        )

    def open_stream(
        self,
        *,
        rate: int,
        pause_seconds: float = DEFAULT_PAUSE_SECONDS,
        channel: int | None = None,
        spot: bool = False,
    ) -> LiveStream:
        """Like `stream`, for audio that a callback delivers: it is given to the stream's `feed`."""
        return LiveStream(
            partial(self.stream, rate=rate, pause_seconds=pause_seconds, channel=channel, spot=spot)
        )


def as_recording(audio: StrPath | InMemory, rate: int | None, channel: int | None) -> Recording:
    _require(SupportsIndex | None, "a whole number", channel=channel)
    if isinstance(audio, str | os.PathLike):
        return Recording.of(Utterance(Path(audio).stem, Path(audio), None), channel)
    return Recording(from_memory(audio, rate, channel=channel))


def engine_of(recognizer: Recognizer) -> Engine:
    """For the rest of this package, which works below the public class."""
    return recognizer._engine


def _require(kind: Any, description: str, /, **arguments: object) -> None:
    for name, value in arguments.items():
        if not isinstance(value, kind):
            raise AsrError(f"{name} must be {description}, not {type(value).__name__}")


def _texts(name: str, texts: Iterable[str]) -> Sequence[str]:
    """A list of strings, or the one string that holds them all."""
    if isinstance(texts, str):
        return texts
    _require(Iterable, "a list of strings", **{name: texts})
    listed = list(texts)
    for text in listed:
        _require(str, "a string", **{f"each of {name}": text})
    return listed
