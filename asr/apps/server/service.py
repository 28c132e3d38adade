"""What the server recognises, which follows its files and its home as they change."""

import logging
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from asr.acoustic.file import load_model
from asr.apps.api.loading import engine_for
from asr.apps.server.home import Home
from asr.audio.reader import Audio
from asr.data.augmentation.synthesis import synthesize
from asr.errors import AsrError
from asr.language.template_files import Names, are_templates, language_of, read_templates
from asr.language.word_list import entries_in, file_named_by
from asr.pipeline.clips import Keep
from asr.pipeline.decoder import DecodeOptions
from asr.pipeline.engine import Engine
from asr.pipeline.listening.listener import wake_spotter
from asr.pipeline.one_recording import decode_recording
from asr.pipeline.results import Result
from asr.pipeline.segments import Recording
from asr.pipeline.spotting import Ear, Spotter
from asr.pipeline.vocabulary.languages import Language, read_language
from asr.runtime.arrays import Floats
from asr.runtime.blas import one_blas_thread

_FILE_SECONDS, _HOME_SECONDS = 0.5, 10.0
_WARMING_RATE = 16_000
_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of `asr serve`. `code` is that of the spoken language, such as "en"."""

    model: Path | None = None
    words: Sequence[str] = ()
    grammar: Path | None = None
    lm: Path | None = None
    lexicon: Path | None = None
    wake: str | None = None
    home: Home | None = None
    code: str | None = None
    oov_rate: float | None = None
    threshold: float | None = None

    @cached_property
    def files(self) -> list[Path]:
        named = [*map(file_named_by, self.words), self.grammar, self.lm, self.lexicon]
        return [path for path in named if path]


class Service:
    """Ready to answer at once when it has been made. `engine` is replaced whole, never changed."""

    def __init__(self, settings: Settings, keep: Keep | None = None) -> None:
        self._options = DecodeOptions(keep=keep)
        self._settings, self._model = settings, load_model(settings.model)
        grammar = settings.grammar
        self._has_templates = grammar is not None and are_templates(grammar, None)
        if settings.home and (
            settings.words or settings.lm or (grammar and not self._has_templates)
        ):
            raise AsrError(
                "a home's names go into sentence templates: give a YAML grammar, or none"
            )
        self.code = settings.code or (
            language_of(grammar) if grammar and self._has_templates else "en"
        )
        self._stamps = self._look()
        self._names = settings.home.names() if settings.home else None
        self.engine = self._compiled(self._names)
        self.spotter: Spotter | None = None
        if settings.wake is not None:
            self.spotter = wake_spotter(settings.wake, self.engine)
            Ear(self.spotter, _WARMING_RATE).hear(synthesize("seven three nine"))

    def transcript(self, samples: Floats, rate: int) -> str:
        """Empty unless it is accepted, and is whole: one sentence, with no wildcard in it."""
        result = _decoded(self.engine, Audio(samples, rate), self._options)
        is_whole = all(rule.rule != "GARBAGE" for rule in result.rules)
        if result.intent is not None:
            is_whole = len(result.rules) == 1 and all(
                each.value != "" for each in result.slots.values()
            )
        verdict = "accepted" if result.accepted and is_whole else "refused"
        _log.info('%s: "%s" (%.2f)', verdict, result.text, result.confidence)
        return result.text if verdict == "accepted" else ""

    def follow(self, stopping: threading.Event) -> None:
        """Until `stopping` is set. Whatever goes wrong, the language that works is kept."""
        home, asked, complaint = self._settings.home, time.monotonic(), ""
        while not stopping.wait(_FILE_SECONDS):
            stamps, names = self._look(), self._names
            if home and time.monotonic() - asked > _HOME_SECONDS:
                try:
                    names, complaint = home.names(), ""
                except AsrError as error:
                    if complaint != (complaint := str(error)):
                        _log.warning("%s; the names stay as they were", complaint)
                asked = time.monotonic()
            if (stamps, names) != (self._stamps, self._names):
                self._stamps, self._names = stamps, names
                try:
                    self.engine = self._compiled(names)
                    _log.info("the language has been read again")
                except (AsrError, MemoryError) as error:
                    _log.warning("%s; the language stays as it was", error)

    def _look(self) -> list[tuple[int, ...] | None]:
        return list(map(_stamp_of, self._settings.files))

    def _compiled(self, names: Names | None) -> Engine:
        settings = self._settings
        if settings.home is None:
            entries = [entry for value in settings.words for entry in entries_in(value)]
            language = read_language(entries or None, settings.grammar, settings.lm)
        else:
            path = settings.grammar or Path(settings.home.name)
            stock = None if settings.grammar else f"language: {self.code!r}\nlists:"
            language = Language(read_templates(path, stock, names), str(path), "grammar")
        engine = engine_for(
            self._model, language, settings.lexicon, settings.oov_rate, settings.threshold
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
    return status.st_mtime_ns, status.st_size, status.st_ino
