"""What the server recognises, which follows its files and its home as they change."""

import logging
import stat
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from asr.acoustic.file import load_model
from asr.apps.api.loading import engine_for
from asr.apps.server.home import Home, RefusedTokenError
from asr.audio.reader import Audio
from asr.data.augmentation.synthesis import synthesize
from asr.errors import AsrError
from asr.language.template_files import Names, files_in
from asr.language.word_list import entries_in, file_named_by
from asr.pipeline.clips import Keep
from asr.pipeline.decoder import DecodeOptions
from asr.pipeline.engine import Engine
from asr.pipeline.listening.listener import wake_spotter
from asr.pipeline.one_recording import decode_recording
from asr.pipeline.results import Result
from asr.pipeline.segments import Recording
from asr.pipeline.spotting import Ear, Spotter
from asr.pipeline.vocabulary.languages import read_language
from asr.runtime.arrays import Floats
from asr.runtime.blas import one_blas_thread

NOT_UNDERSTOOD = "(not understood)"  # which no sentence of Assist matches
_FILE_SECONDS, _HOME_SECONDS = 0.5, 10.0
_WARMING_RATE = 16_000
_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of `asr serve`. `code` is that of the spoken language, such as "en".

    `refusal` is the transcript of whatever is not accepted.
    """

    model: Path | None = None
    words: Sequence[str] = ()
    grammar: list[Path] | None = None
    stock: bool = False
    lm: Path | None = None
    lexicon: Path | None = None
    wake: str | None = None
    home: Home | None = None
    code: str | None = None
    refusal: str = ""
    oov_rate: float | None = None
    threshold: float | None = None

    @property
    def files(self) -> list[Path]:
        """With those that a folder holds just now."""
        named = [*map(file_named_by, self.words), *(self.grammar or ()), self.lm, self.lexicon]
        return [f for path in named if path for f in (files_in(path) if path.is_dir() else [path])]


class Service:
    """Ready to answer at once when it has been made. `engine` is replaced whole, never changed."""

    def __init__(self, settings: Settings, keep: Keep | None = None) -> None:
        self._settings, self._model = settings, load_model(settings.model)
        self._options = DecodeOptions(keep=keep)
        self._names = settings.home.names() if settings.home else None
        self._read = self._state()
        self.engine = self._compiled(self._names)
        self.spotter: Spotter | None = None
        if settings.wake is not None:
            self.spotter = wake_spotter(settings.wake, self.engine)
            Ear(self.spotter, _WARMING_RATE).hear(synthesize("seven three nine"))

    @property
    def code(self) -> str:
        """Of the language that is spoken, as Home Assistant writes it."""
        return (self._settings.code or self.engine.model.vocabulary.locale or "en").replace(
            "_", "-"
        )

    def transcript(self, samples: Floats, rate: int) -> str:
        """The refusal unless it is accepted, and is whole: one sentence, with no wildcard in it."""
        result = _decoded(self.engine, Audio(samples, rate), self._options)
        is_whole = all(rule.rule != "GARBAGE" for rule in result.rules)
        if result.intent is not None:
            is_whole = len(result.rules) == 1 and all(
                each.value != "" for each in result.slots.values()
            )
        verdict = "accepted" if result.accepted and is_whole else "refused"
        _log.info('%s: "%s" (%.2f)', verdict, result.text, result.confidence)
        return result.text if verdict == "accepted" else self._settings.refusal

    def follow_the_home(self, stopping: threading.Event) -> None:
        """Until `stopping`, or until the token is refused. It may stall, and so has a thread."""
        home, complaint = self._settings.home, ""
        while home and not stopping.wait(_HOME_SECONDS):
            try:
                self._names, complaint = home.names(), ""
            except Exception as error:
                if complaint != (complaint := str(error)):
                    _log.warning("%s; the names stay as they were", complaint)
                if isinstance(error, RefusedTokenError):
                    return

    def follow_changes(self, stopping: threading.Event) -> None:
        """Until `stopping` is set. Whatever goes wrong, the language that works is kept."""
        while not stopping.wait(_FILE_SECONDS):
            if (state := self._state()) != self._read:
                self._read = stamps, names = state
                try:
                    if None in stamps.values():  # reading a pipe would never end
                        raise AsrError(f"{next(p for p in stamps if not stamps[p])}: no such file")
                    self.engine = self._compiled(names)
                    _log.info("the language has been read again")
                except Exception as error:
                    _log.warning("%s; the language stays as it was", str(error) or repr(error))

    def _state(self) -> tuple[dict[Path, tuple[int, ...] | None], Names | None]:
        try:
            return {path: _stamp_of(path) for path in self._settings.files}, self._names
        except OSError:  # a folder that changes while it is listed
            return {Path(): None}, self._names

    def _compiled(self, names: Names | None) -> Engine:
        settings, code = self._settings, self._settings.code
        entries = [entry for value in settings.words for entry in entries_in(value)] or None
        language = read_language(
            entries,
            settings.grammar,
            settings.lm,
            code=code,
            stock=settings.stock,
            names=names,
            usual=self._model.vocabulary.locale,
        )
        engine = engine_for(
            self._model, language, settings.lexicon, settings.oov_rate, settings.threshold, code
        )
        # Loading the kernels takes seconds, which the first command should not have to wait.
        options = DecodeOptions(nbest=2, phones=True)
        for text in ("yes", "seven three nine " * 3):
            _decoded(engine, Audio(synthesize(text), _WARMING_RATE), options)
        return engine


def _decoded(engine: Engine, audio: Audio, options: DecodeOptions) -> Result:
    with one_blas_thread:
        return decode_recording(engine, Recording(audio), options).result


def _stamp_of(path: Path) -> tuple[int, ...] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    is_file = stat.S_ISREG(status.st_mode)
    return (status.st_mtime_ns, status.st_size, status.st_ino) if is_file else None
