"""The recognizer as programs use it."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Literal, SupportsFloat, SupportsIndex

from asr.acoustic.file import load_model, save_model
from asr.apps.api.arguments import Measures, measures_of, paths_of, require, texts_of
from asr.apps.api.keeping import DEFAULT_MEGABYTES, Keeper
from asr.apps.api.live import LiveStream
from asr.apps.api.loading import engine_for
from asr.audio.checks import checked_rate
from asr.audio.memory import InMemory, from_memory
from asr.audio.raw import raw_layout
from asr.audio.samples import ChunkConverter, Samples
from asr.data.corpora.annotations.subtitles import is_subtitles, parse_subtitles
from asr.data.corpora.from_python import Data, Sounds, corpus_of, sounds_of
from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError
from asr.language.lexicons.lexicon import GivenLexicon
from asr.language.parts import written_words
from asr.pipeline.alignment.aligner import AlignOptions
from asr.pipeline.alignment.recording import align_recording
from asr.pipeline.decoder import DEFAULT_PAUSE_SECONDS, DecodeOptions, Decoder
from asr.pipeline.endpointing import Sound
from asr.pipeline.engine import Engine
from asr.pipeline.listening.listener import Listener, commands, wake_spotter
from asr.pipeline.listening.waking import Waking
from asr.pipeline.many_recordings import decode_all
from asr.pipeline.one_recording import decode_recording
from asr.pipeline.results import Result
from asr.pipeline.segments import Recording
from asr.pipeline.spotting import Spotter
from asr.pipeline.vocabulary.languages import (
    Grammars,
    StrPath,
    read_language,
)
from asr.runtime.blas import one_blas_thread
from asr.runtime.parallel import open_executor
from asr.runtime.progress import Progress, counted, no_progress


class Recognizer:
    """A model with a language. Get one from `Recognizer.load` or `asr.train`.

    It never changes, so threads may share it. Bad input raises `AsrError`.
    """

    def __init__(self, _engine: Engine, _origin: Mapping[str, str] | None = None, /) -> None:
        self._engine = _engine
        self._origin = _origin or {"Model": "one that this program made"}  # for reports

    @classmethod
    def load(
        cls,
        model: StrPath | None = None,
        *,
        words: Sequence[str] | StrPath | None = None,
        grammar: Grammars | None = None,
        lm: StrPath | None = None,
        lexicon: GivenLexicon | None = None,
        oov_rate: float | None = None,
        threshold: float | None = None,
        language: str | None = None,
        stock_sentences: bool = False,
    ) -> "Recognizer":
        """Open a model file; by default the shipped English one.

        Args:
            words, grammar, lm: One of a list of words or phrases, a grammar (JSGF, or hassil's
                templates in YAML) and an ARPA file, in place of the model's own language.
                The list may be a file too, and the grammar an open file or a `StringIO`, a
                folder of YAML files, or a list of any of those.
            lexicon: Pronunciations that add words to a phone model: a file, or a dict such as
                {"zigbee": "Z IH G B IY"}.
            oov_rate: The share of spoken words that you expect to be outside the vocabulary.
            threshold: The confidence from which a word is accepted.
            language: The code of the language in which numerals and ranges are said, such as "de".
            stock_sentences: Whether to add Home Assistant's sentences to the templates.
        """
        require(str | None, "a code such as 'de'", language=language)
        require(str | os.PathLike | None, "a path", model=model, lm=lm)
        for each in grammar if isinstance(grammar, list | tuple) else [grammar]:
            if not hasattr(each, "read") and (grammar is not None):
                require(str | os.PathLike, "a path or an open text file", grammar=each)
        require(SupportsFloat | None, "a number", oov_rate=oov_rate, threshold=threshold)
        if words is not None and not isinstance(words, os.PathLike):
            words = texts_of("words", words)
        if oov_rate is not None and not 0 <= oov_rate < 1:
            raise AsrError(f"the rate of unknown words must be from 0 to below 1, not {oov_rate}")
        if threshold is not None and not 0 <= threshold <= 1:
            raise AsrError(f"the threshold must be from 0 to 1, not {threshold}")
        stored = load_model(None if model is None else Path(model))
        usual = stored.vocabulary.locale
        said = read_language(words, grammar, lm, code=language, stock=stock_sentences, usual=usual)
        origin = {"Model": "the shipped English one" if model is None else Path(model).name}
        return cls(engine_for(stored, said, lexicon, oov_rate, threshold, language), origin)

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
        measures: Measures = (),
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
            measures: Raw measures to add to each word: "all", or their names; or your own, as
                {"name": function}; or a list of any of those. A function is given the
                `confidence.Measurements` of a piece, and returns a value for each word.
            rescore: A second pass for bursts of noise.
            adapt: Whether to adapt to the speaker first.
            phones: Whether to give each word its phones and states.
            sample_format, channels: Of raw bytes; by default "s16le" and 1. The other formats are
                "s24le", "s32le", "f32le", "u8", "mulaw" and "alaw".
        """
        options = _options(nbest, measures, rescore, adapt, phones)
        recording = as_recording(audio, rate, channel, sample_format, channels)
        with one_blas_thread:
            return decode_recording(self._engine, recording, options).result

    def decode_many(
        self,
        recordings: Sounds,
        *,
        rate: int | None = None,
        channel: int | None = None,
        nbest: int = 0,
        measures: Measures = (),
        rescore: Literal["scw", "scw-paper"] | None = None,
        adapt: bool = False,
        phones: bool = False,
        jobs: int | None = None,
        progress: Progress = no_progress,
    ) -> list[Result]:
        """Recognise many recordings as `asr decode` does, and far faster than one by one.

        The results are in order. A file that cannot be read gives one whose status is "error".

        Args:
            recordings: A folder or any other DATA, or a list of whatever `decode` takes.
        """
        options = _options(nbest, measures, rescore, adapt, phones)
        listed = _recordings(recordings, rate, channel)
        with open_executor(jobs) as executor:
            decoded = decode_all(self._engine, listed, options, executor)
            return [each.result for each in counted(decoded, len(listed), "decoding", progress)]

    def review(
        self,
        recordings: Sounds,
        page: StrPath,
        *,
        rate: int | None = None,
        channel: int | None = None,
        jobs: int | None = None,
        progress: Progress = no_progress,
    ) -> None:
        """Decode recordings, and write a page on which to correct the most doubtful results.

        Audio that is in no file is saved in a folder beside the page, for the corrections to name.
        """
        from asr.apps.api.reviewing import review

        require(str | os.PathLike, "a path", page=page)
        listed = _recordings(recordings, rate, channel)
        with open_executor(jobs) as executor:
            review(self._engine, listed, Path(page), executor, progress, as_kept=False)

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
        keep: StrPath | None = None,
        keep_megabytes: float = DEFAULT_MEGABYTES,
    ) -> Iterator[Result]:
        """Recognise audio as it arrives, as arrays or as buffers of raw samples.

        Yields partial results, and one whose `final` is true after each `pause_seconds` of quiet.

        Args:
            spot: Yield a final result for each keyword found in running speech instead.
            wake: Hear only what follows one of these phrases; or one of the words of this model's
                file or recognizer. A partial result with `wake` and no words comes at once.
            sample_format, channels: As for `decode`.
            keep, keep_megabytes: A folder in which to record each piece of speech with its result,
                and the most that it may hold.
        """
        require(Iterable, "an iterable of arrays or buffers", chunks=chunks)
        keeper = _keeper(keep, keep_megabytes)
        listener = self._listeners(pause_seconds, spot, wake, keeper)(self)
        samples = map(_converter(channel, sample_format, channels).convert, chunks)
        results = listener(Sound(samples, checked_rate(rate), live=True))
        return results if keeper is None else keeper.closed_after(results)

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
        keep: StrPath | None = None,
        keep_megabytes: float = DEFAULT_MEGABYTES,
    ) -> LiveStream:
        """Like `stream`, for audio that a callback delivers: it is given to the stream's `feed`."""
        converter = _converter(channel, sample_format, channels)
        keeper = _keeper(keep, keep_megabytes)
        listeners = self._listeners(pause_seconds, spot, wake, keeper)
        return LiveStream(listeners, self, converter, checked_rate(rate), keeper)

    def _listeners(
        self, pause_seconds: float, spot: bool, wake: "Wake | None", keeper: Keeper | None
    ) -> Callable[["Recognizer"], Listener]:
        """For one stream, which may change its recognizer and stay awake."""
        require(SupportsFloat, "a number", pause_seconds=pause_seconds)
        if spot and wake is not None:
            raise AsrError("give only one of spot and wake")
        waking, keep = None, keeper.keep if keeper else None
        if isinstance(wake, Recognizer):
            waking = Waking(wake._spotter)
        elif wake is not None:
            phrases = wake if isinstance(wake, os.PathLike) else texts_of("wake", wake)
            waking = Waking(wake_spotter(phrases, self._engine))

        def listener_of(recognizer: Recognizer) -> Listener:
            require(Recognizer, "a Recognizer", recognizer=recognizer)
            if spot:
                return partial(recognizer._spotter.results, keep=keep)
            decoder = Decoder(recognizer._engine, DecodeOptions(keep=keep), pause_seconds, True)
            return commands(decoder, waking)

        return listener_of

    def evaluate(
        self,
        data: Data,
        *,
        rate: int | None = None,
        oov: Sounds | None = None,
        talk: Sounds | None = None,
        noise: Sounds | None = None,
        snr: float | None = None,
        rooms: Sounds | None = None,
        talker: Sounds | None = None,
        talker_db: float | None = None,
        measures: Measures = (),
        rescore: Literal["scw", "scw-paper"] | None = None,
        adapt: bool = False,
        report: StrPath | None = None,
        table: StrPath | None = None,
        hypotheses: StrPath | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress = no_progress,
    ) -> dict[str, Any]:
        """Measure errors and confidence. The keys are those of `asr eval --format json`.

        A recording that cannot be read is logged, and counts as one whose words were all missed.

        Args:
            data: Transcribed recordings that the model was not trained on: a path, or a list of
                (audio, text) or (audio, text, speaker). Other recordings may be lists of audio.
            rate: That of any arrays of samples.
            oov, talk: Recordings of unknown words or noise; and talk, to count false alarms in.
            noise, snr, rooms: Test with these noises `snr` dB below the speech, and in these rooms.
            talker, talker_db: Test with this other speech so many dB below the speech.
            measures: Raw measures to judge beside the confidence, as for `decode`.
            report, table: Where to write a page of plots, and a CSV with a row for each word.
            hypotheses: A CTM file, or results as JSON Lines, to score in place of decoding.
        """
        from asr.apps.api.evaluation import Outputs, evaluate, score_hypotheses
        from asr.evaluation.conditions import describe_condition, read_condition
        from asr.evaluation.material import read_material

        require(SupportsFloat | None, "a number", snr=snr, talker_db=talker_db)
        options, model = _options(0, measures, rescore, adapt, False), self._engine.model
        report, table, hypotheses = paths_of(report=report, table=table, hypotheses=hypotheses)
        if hypotheses is not None:
            others = {"talk": talk, "noise": noise, "rooms": rooms, "talker": talker}
            uses = {
                "rescore": rescore,
                "adapt": adapt,
                "a measure of your own": options.own_measures,
            }
            for name in [n for n in others if others[n] is not None] + [n for n in uses if uses[n]]:
                raise AsrError(f"{name} needs the recordings decoded, so not with hypotheses")
            test = read_material(data, oov, None, progress, rate)
            outputs = Outputs(report, table, {"Words": f"from {hypotheses.name}"})
            return score_hypotheses(
                hypotheses, test, model.threshold, options.measures, outputs, progress
            )
        own_rate = model.front_end.options.rate
        condition = read_condition(
            noise, snr, rooms, own_rate, talker=talker, talker_db=talker_db, array_rate=rate
        )
        test = read_material(data, oov, talk, progress, rate)
        passes = ["adapted to each speaker"] * adapt + [f"rescored by {rescore}"] * bool(rescore)
        settings = {**self._origin, "Language": model.summary.language}
        settings["Conditions"] = describe_condition(condition, noise, rooms, talker)
        outputs = Outputs(
            report, table, settings | ({"Passes": ", ".join(passes)} if passes else {})
        )
        with open_executor(jobs, scheduler) as executor:
            return evaluate(self._engine, test, options, condition, outputs, executor, progress)

    def calibrate(
        self,
        data: Data,
        *,
        rate: int | None = None,
        oov: Sounds | None = None,
        max_false_accept: float | None = None,
        max_error_rate: float | None = None,
        talk: Sounds | None = None,
        max_false_alarms_per_hour: float | None = None,
        adapt: bool = False,
        jobs: int | None = None,
        progress: Progress = no_progress,
    ) -> "Recognizer":
        """This recognizer, with its thresholds chosen on recordings that it was not trained on.

        What they promise goes to the "asr" logger, with a warning if the data is too little.

        Args:
            oov: Recordings of unknown words or of noise.
            max_false_accept: The share of wrong words that may be accepted; 0.05 if no other limit
                is given.
            max_error_rate: The share of accepted results that may be wrong. The confidence is
                also refitted to the data.
            talk, max_false_alarms_per_hour: Other talk, and how often it may set off a word; 1.
        """
        from asr.evaluation.calibration import Limits, calibrated
        from asr.evaluation.material import read_material

        limits = Limits(max_false_accept, max_false_alarms_per_hour, max_error_rate)
        require(SupportsFloat | None, "a number", **limits._asdict())
        limits.check(has_talk=talk is not None)
        test, options = read_material(data, oov, talk, progress, rate), DecodeOptions(adapt=adapt)
        with open_executor(jobs) as executor:
            return Recognizer(calibrated(self._engine, test, limits, options, executor, progress))

    def adapt(
        self, data: Data, *, rate: int | None = None, progress: Progress = no_progress
    ) -> "Recognizer":
        """A recognizer fitted to one speaker, or to many on one channel, from transcribed clips.

        The "asr" logger names each clip that does not fit its transcript, and gives figures from
        before and after.
        """
        from asr.training.personal.adapting import adapt

        with one_blas_thread:
            model = adapt(self._engine, corpus_of(data, rate, progress).utterances, progress)
        return Recognizer(Engine(model, self._engine.lexicon))

    def add(
        self, data: Data, *, rate: int | None = None, progress: Progress = no_progress
    ) -> "Recognizer":
        """A recognizer that also knows the words of `data`, from about three takes of each.

        They join its word list or n-gram model. Save it, to load it with any other language.
        """
        from asr.training.personal.adding import add_words

        with one_blas_thread:
            model = add_words(self._engine, corpus_of(data, rate, progress).utterances, progress)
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
    if isinstance(audio, list | tuple) and any(isinstance(e, str | os.PathLike) for e in audio[:1]):
        raise AsrError("audio must be one recording; give a list of them to decode_many")
    return Recording(from_memory(audio, rate, channel=channel, layout=layout))


def _recordings(sounds: Sounds, rate: int | None, channel: int | None) -> list[Recording]:
    require(SupportsIndex | None, "a whole number", channel=channel)
    if isinstance(sounds, list | tuple) and not sounds:
        return []
    return [Recording.of(each, channel) for each in sounds_of("recordings", sounds, rate, channel)]


def _options(
    nbest: int, measures: Measures, rescore: str | None, adapt: bool, phones: bool
) -> DecodeOptions:
    require(SupportsIndex, "a whole number", nbest=nbest)
    require(str | None, "a string", rescore=rescore)
    names, own = measures_of(measures)
    return DecodeOptions(
        nbest=nbest, measures=names, own_measures=own, rescore=rescore, adapt=adapt, phones=phones
    )


def _keeper(folder: StrPath | None, megabytes: float) -> Keeper | None:
    require(str | os.PathLike | None, "a path", keep=folder)
    require(SupportsFloat, "a number", keep_megabytes=megabytes)
    return None if folder is None else Keeper(Path(folder), megabytes)


def _converter(
    channel: int | None, sample_format: str | None, channels: int | None
) -> ChunkConverter:
    require(SupportsIndex | None, "a whole number", channel=channel)
    return ChunkConverter(channel, raw_layout(sample_format, channels))


def engine_of(recognizer: Recognizer) -> Engine:
    """For the rest of this package, which works below the public class."""
    return recognizer._engine
