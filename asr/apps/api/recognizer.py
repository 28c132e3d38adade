"""The recognizer as programs use it."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, SupportsFloat, SupportsIndex

from asr.acoustic.file import load_model, save_model
from asr.apps.api.arguments import paths_of, require, texts_of
from asr.apps.api.live import LiveStream
from asr.apps.api.loading import engine_for
from asr.audio.checks import checked_rate
from asr.audio.memory import InMemory, from_memory
from asr.audio.raw import raw_layout
from asr.audio.samples import ChunkConverter, Samples
from asr.data.corpora.annotations.subtitles import is_subtitles, parse_subtitles
from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError
from asr.language.parts import written_words
from asr.pipeline.alignment.aligner import AlignOptions
from asr.pipeline.alignment.recording import align_recording
from asr.pipeline.decoder import DEFAULT_PAUSE_SECONDS, DecodeOptions, Decoder, measure_names
from asr.pipeline.endpointing import Sound
from asr.pipeline.engine import Engine
from asr.pipeline.listening.listener import Listener, commands, wake_spotter
from asr.pipeline.listening.waking import Waking
from asr.pipeline.one_recording import decode_recording
from asr.pipeline.results import Result
from asr.pipeline.segments import Recording
from asr.pipeline.spotting import Spotter
from asr.pipeline.vocabulary.languages import (
    Grammar,
    StrPath,
    read_language,
)
from asr.runtime.blas import one_blas_thread
from asr.runtime.parallel import open_executor
from asr.runtime.progress import Progress, no_progress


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
        words: Sequence[str] | StrPath | None = None,
        grammar: Grammar | None = None,
        lm: StrPath | None = None,
        lexicon: StrPath | None = None,
        oov_rate: float | None = None,
        threshold: float | None = None,
    ) -> "Recognizer":
        """Open a model file; by default the shipped English one.

        Args:
            words, grammar, lm: One of a list of words or phrases, a grammar (JSGF, or hassil's
                templates in YAML) and an ARPA file, in place of the model's own language.
                The list may be a file too, and the grammar an open file or a `StringIO`.
            lexicon: A file of pronunciations that adds words to a phone model.
            oov_rate: The share of spoken words that you expect to be outside the vocabulary.
            threshold: The confidence from which a word is accepted.
        """
        require(str | os.PathLike | None, "a path", model=model, lm=lm, lexicon=lexicon)
        if not hasattr(grammar, "read"):
            require(str | os.PathLike | None, "a path or an open text file", grammar=grammar)
        require(SupportsFloat | None, "a number", oov_rate=oov_rate, threshold=threshold)
        if words is not None and not isinstance(words, os.PathLike):
            words = texts_of("words", words)
        if oov_rate is not None and not 0 <= oov_rate < 1:
            raise AsrError(f"the rate of unknown words must be from 0 to below 1, not {oov_rate}")
        if threshold is not None and not 0 <= threshold <= 1:
            raise AsrError(f"the threshold must be from 0 to 1, not {threshold}")
        stored = load_model(None if model is None else Path(model))
        language = read_language(words, grammar, lm)
        return cls(engine_for(stored, language, lexicon, oov_rate, threshold))

    @property
    def words(self) -> tuple[str, ...]:
        """The words that can be recognised."""
        return written_words(self._engine.model.language)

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
        sample_format: str | None = None,
        channels: int | None = None,
    ) -> Result:
        """Recognise a recording.

        Args:
            audio: A file's path, its bytes, or the file itself, open; or samples at `rate`, as
                an array or as any buffer.
            channel: Which one to use, counting from 1; by default they are mixed.
            nbest: How many alternatives to list.
            measures: Raw measures to add to each word: "all", or their names.
            rescore: A second pass for bursts of noise.
            adapt: Whether to adapt to the speaker first.
            phones: Whether to give each word its phones and states.
            sample_format, channels: Of raw bytes; by default "s16le" and 1. The other formats are
                "s24le", "s32le", "f32le", "u8", "mulaw" and "alaw".
        """
        require(SupportsIndex, "a whole number", nbest=nbest)
        require(str | None, "a string", rescore=rescore)
        names = measure_names(texts_of("measures", measures))
        options = DecodeOptions(
            nbest=nbest, measures=names, rescore=rescore, adapt=adapt, phones=phones
        )
        recording = as_recording(audio, rate, channel, sample_format, channels)
        with one_blas_thread:
            return decode_recording(self._engine, recording, options).result

    def align(
        self,
        audio: StrPath | InMemory,
        text: str,
        *,
        rate: int | None = None,
        channel: int | None = None,
        pronunciation: bool = False,
        sample_format: str | None = None,
        channels: int | None = None,
    ) -> Result:
        """Find when each word of `text` was said, and how likely it is that it was.

        A word that nobody said is listed too. It is not accepted, and ends where it starts.

        Args:
            text: As people write it, with numerals and punctuation; or the text of subtitles.
            pronunciation: Whether to score how well each phone and word was pronounced.
        """
        require(str, "one string of words", text=text)
        transcript = parse_subtitles(text, "the text") if is_subtitles(text) else text
        recording = as_recording(audio, rate, channel, sample_format, channels)
        options = AlignOptions(pronunciation=bool(pronunciation))
        with one_blas_thread:
            return align_recording(self._engine, recording, transcript, options).result

    def spot(
        self,
        audio: StrPath | InMemory,
        *,
        rate: int | None = None,
        channel: int | None = None,
        sample_format: str | None = None,
        channels: int | None = None,
    ) -> Result:
        """Find this recognizer's words and phrases anywhere in other sound.

        The result's `words` are the detections that reach the threshold; a phrase is one of them.
        """
        return self._spotter.spot(as_recording(audio, rate, channel, sample_format, channels))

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
        wake: "Wake | None" = None,
        sample_format: str | None = None,
        channels: int | None = None,
    ) -> Iterator[Result]:
        """Recognise audio as it arrives, as arrays or as buffers of raw samples.

        Yields partial results, and one whose `final` is true after each `pause_seconds` of quiet.

        Args:
            spot: Yield a final result for each keyword found in running speech instead.
            wake: Hear only what follows one of these phrases; or one of the words of this model's
                file or recognizer. A partial result with `wake` and no words comes at once.
            sample_format, channels: As for `decode`.
        """
        require(Iterable, "an iterable of arrays or buffers", chunks=chunks)
        listener = self._listeners(pause_seconds, spot, wake)(self)
        samples = map(_converter(channel, sample_format, channels).convert, chunks)
        return listener(Sound(samples, checked_rate(rate), live=True))

    def open_stream(
        self,
        *,
        rate: int,
        pause_seconds: float = DEFAULT_PAUSE_SECONDS,
        channel: int | None = None,
        spot: bool = False,
        wake: "Wake | None" = None,
        sample_format: str | None = None,
        channels: int | None = None,
    ) -> LiveStream:
        """Like `stream`, for audio that a callback delivers: it is given to the stream's `feed`."""
        converter = _converter(channel, sample_format, channels)
        return LiveStream(
            self._listeners(pause_seconds, spot, wake), self, converter, checked_rate(rate)
        )

    def _listeners(
        self, pause_seconds: float, spot: bool, wake: "Wake | None"
    ) -> Callable[["Recognizer"], Listener]:
        """For one stream, which may change its recognizer and stay awake."""
        require(SupportsFloat, "a number", pause_seconds=pause_seconds)
        if spot and wake is not None:
            raise AsrError("give only one of spot and wake")
        waking = None
        if isinstance(wake, Recognizer):
            waking = Waking(wake._spotter)
        elif wake is not None:
            phrases = wake if isinstance(wake, os.PathLike) else texts_of("wake", wake)
            waking = Waking(wake_spotter(phrases, self._engine))

        def listener_of(recognizer: Recognizer) -> Listener:
            require(Recognizer, "a Recognizer", recognizer=recognizer)
            if spot:
                return recognizer._spotter.results
            decoder = Decoder(recognizer._engine, pause_seconds=pause_seconds, partials=True)
            return commands(decoder, waking)

        return listener_of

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
        from asr.apps.api.evaluation import evaluate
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
        from asr.data.corpora.layouts import read_data
        from asr.training.personal import personalise

        require(str | os.PathLike, "a path", data=data)
        with one_blas_thread:
            model = personalise(self._engine, read_data(Path(data), progress), progress)
        return Recognizer(Engine(model, self._engine.lexicon))


Wake = Sequence[str] | StrPath | Recognizer


def as_recording(
    audio: StrPath | InMemory,
    rate: int | None,
    channel: int | None,
    sample_format: str | None = None,
    channels: int | None = None,
) -> Recording:
    require(SupportsIndex | None, "a whole number", channel=channel)
    layout = raw_layout(sample_format, channels)
    if isinstance(audio, str | os.PathLike):
        return Recording.of(Utterance(Path(audio).stem, Path(audio), None), channel)
    return Recording(from_memory(audio, rate, channel=channel, layout=layout))


def _converter(
    channel: int | None, sample_format: str | None, channels: int | None
) -> ChunkConverter:
    require(SupportsIndex | None, "a whole number", channel=channel)
    return ChunkConverter(channel, raw_layout(sample_format, channels))


def engine_of(recognizer: Recognizer) -> Engine:
    """For the rest of this package, which works below the public class."""
    return recognizer._engine
