"""The recognizer as programs use it."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Literal, SupportsFloat, SupportsIndex

from asr.api.arguments import paths_of, require, texts_of
from asr.audio.checks import checked_rate
from asr.audio.memory import InMemory, from_memory
from asr.audio.samples import ChunkConverter, Samples
from asr.blas import one_blas_thread
from asr.corpus.utterance import Utterance
from asr.decoding.aligner import align_recording
from asr.decoding.decoder import DEFAULT_PAUSE_SECONDS, DecodeOptions, measure_names
from asr.decoding.engine import Engine
from asr.decoding.languages import (
    OWN_SOURCE,
    Language,
    StrPath,
    fit_language,
    read_language,
    widened,
)
from asr.decoding.live import LiveStream
from asr.decoding.one_recording import decode_recording
from asr.decoding.results import Result
from asr.decoding.segments import Recording
from asr.decoding.spotting import Spotter
from asr.decoding.streaming import decode_stream
from asr.errors import AsrError
from asr.language.lexicon import read_lexicon
from asr.language.text import tokenize
from asr.model.file import load_model, save_model
from asr.parallel import open_executor
from asr.progress import Progress, no_progress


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
        require(
            str | os.PathLike | None, "a path", model=model, grammar=grammar, lm=lm, lexicon=lexicon
        )
        require(SupportsFloat | None, "a number", oov_rate=oov_rate, threshold=threshold)
        words = None if words is None else texts_of("words", words)
        if oov_rate is not None and not 0 <= oov_rate < 1:
            raise AsrError(f"the rate of unknown words must be from 0 to below 1, not {oov_rate}")
        if threshold is not None and not 0 <= threshold <= 1:
            raise AsrError(f"the threshold must be from 0 to 1, not {threshold}")
        stored = load_model(None if model is None else Path(model))
        if lexicon is not None and stored.vocabulary.whole_words:
            raise AsrError(f"{lexicon}: a whole-word model has no phones to make new words from")
        entries = {} if lexicon is None else read_lexicon(Path(lexicon))
        own = Language(stored.language, OWN_SOURCE, stored.summary.language)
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

    @property
    def threshold(self) -> float:
        """The confidence from which a decoded word is accepted."""
        return self._engine.model.threshold

    def save(self, path: StrPath) -> None:
        """Write the model, with this recognizer's language and threshold."""
        require(str | os.PathLike, "a path", path=path)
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
        require(SupportsIndex, "a whole number", nbest=nbest)
        require(str | None, "a string", rescore=rescore)
        names = measure_names(texts_of("measures", measures))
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
        require(str, "one string of words", text=text)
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
        require(Iterable, "an iterable of arrays or buffers", chunks=chunks)
        require(SupportsFloat, "a number", pause_seconds=pause_seconds)
        require(SupportsIndex | None, "a whole number", channel=channel)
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

    def evaluate(
        self,
        data: StrPath,
        *,
        oov: StrPath | None = None,
        talk: StrPath | None = None,
        noise: StrPath | None = None,
        snr: float | None = None,
        rooms: StrPath | None = None,
        talker: StrPath | None = None,
        talker_db: float | None = None,
        measures: str | Sequence[str] = (),
        rescore: Literal["scw", "scw-paper"] | None = None,
        adapt: bool = False,
        report: StrPath | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress = no_progress,
    ) -> dict[str, Any]:
        """Measure errors and confidence. The keys are those of `asr eval --format json`.

        A recording that cannot be read is logged, and counts as one whose words were all missed.

        Args:
            data: Transcribed recordings that the model was not trained on.
            oov, talk: Recordings of unknown words or noise; and talk, to count false alarms in.
            noise, snr, rooms: Test with these noises `snr` dB below the speech, and in these rooms.
            talker, talker_db: Test with this other speech so many dB below the speech.
            measures: Raw measures to judge beside the confidence.
            report: Where to write a page of plots.
        """
        from asr.api.evaluation import evaluate
        from asr.evaluation.conditions import read_condition
        from asr.evaluation.material import read_material

        require(str | os.PathLike, "a path", data=data)
        require(SupportsFloat | None, "a number", snr=snr, talker_db=talker_db)
        names = measure_names(texts_of("measures", measures))
        options = DecodeOptions(measures=names, rescore=rescore, adapt=adapt)
        noise, rooms, report, oov, talk, talker = paths_of(
            noise=noise, rooms=rooms, report=report, oov=oov, talk=talk, talker=talker
        )
        rate = self._engine.model.front_end.options.rate
        condition = read_condition(noise, snr, rooms, rate, talker=talker, talker_db=talker_db)
        test = read_material(Path(data), oov, talk, progress)
        with open_executor(jobs, scheduler) as executor:
            return evaluate(self._engine, test, options, condition, report, executor, progress)

    def calibrate(
        self,
        data: StrPath,
        *,
        oov: StrPath | None = None,
        max_false_accept: float | None = None,
        talk: StrPath | None = None,
        max_false_alarms_per_hour: float | None = None,
        adapt: bool = False,
        jobs: int | None = None,
        progress: Progress = no_progress,
    ) -> "Recognizer":
        """This recognizer, with its thresholds chosen on recordings that it was not trained on.

        What they promise goes to the "asr" logger, with a warning if the data is too little.

        Args:
            oov: Recordings of unknown words or of noise.
            max_false_accept: The share of wrong words that may be accepted; 0.05 without `talk`.
            talk, max_false_alarms_per_hour: Other talk, and how often it may set off a word; 1.
        """
        from asr.evaluation.calibration import Limits, calibrated
        from asr.evaluation.material import read_material

        require(str | os.PathLike, "a path", data=data)
        limits = Limits(max_false_accept, max_false_alarms_per_hour)
        require(SupportsFloat | None, "a number", **limits._asdict())
        limits.check(has_talk=talk is not None)
        oov, talk = paths_of(oov=oov, talk=talk)
        test, options = read_material(Path(data), oov, talk, progress), DecodeOptions(adapt=adapt)
        with open_executor(jobs) as executor:
            return Recognizer(calibrated(self._engine, test, limits, options, executor, progress))

    def adapt(self, data: StrPath, *, progress: Progress = no_progress) -> "Recognizer":
        """A personal recognizer, from a few transcribed recordings of one speaker."""
        from asr.corpus.layouts import read_data
        from asr.training.personal import personalise

        require(str | os.PathLike, "a path", data=data)
        with one_blas_thread:
            model = personalise(self._engine, read_data(Path(data), progress), progress)
        return Recognizer(Engine(model, self._engine.lexicon))


def as_recording(audio: StrPath | InMemory, rate: int | None, channel: int | None) -> Recording:
    require(SupportsIndex | None, "a whole number", channel=channel)
    if isinstance(audio, str | os.PathLike):
        return Recording.of(Utterance(Path(audio).stem, Path(audio), None), channel)
    return Recording(from_memory(audio, rate, channel=channel))


def engine_of(recognizer: Recognizer) -> Engine:
    """For the rest of this package, which works below the public class."""
    return recognizer._engine
