"""Keeps each finished stage in a file, so that a run that was killed can go on from there."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from asr.acoustic.archive import read_archive, write_archive
from asr.acoustic.file import FORMAT_VERSION
from asr.acoustic.gmm_hmm import AcousticModel
from asr.acoustic.model import Iteration, Model
from asr.acoustic.sensory import SensoryNetwork
from asr.acoustic.validation import check_acoustic, check_model
from asr.errors import AsrError

Outcome = TypeVar("Outcome")

_KIND = "asr-confidence training checkpoint"
_log = logging.getLogger(__name__)


@dataclass
class _Saved:
    fingerprint: str
    iterations: tuple[Iteration, ...] = ()
    acoustic: dict[str, AcousticModel] = field(default_factory=dict)
    sensory: dict[str, SensoryNetwork] = field(default_factory=dict)
    models: dict[str, Model] = field(default_factory=dict)


class Checkpoint:
    """Stages by name. A file left by other data or settings has another `fingerprint`."""

    def __init__(self, path: Path | None, fingerprint: str) -> None:
        self._path, self._saved = path, _Saved(fingerprint)
        if path is None or not path.exists():
            return
        try:
            found = read_archive(path, _Saved, kind=_KIND, version=FORMAT_VERSION)
            for acoustic in found.acoustic.values():
                check_acoustic(acoustic)
            for model in found.models.values():
                check_model(model)
        except (AsrError, ValueError, IndexError):
            raise AsrError(f"{path}: not a checkpoint that can be resumed; move it away") from None
        if found.fingerprint == fingerprint:
            self._saved = found
            _log.info("resuming from %s", path)

    @property
    def iterations(self) -> tuple[Iteration, ...]:
        return self._saved.iterations

    def note(self, iteration: Iteration) -> None:
        self._saved.iterations += (iteration,)

    def acoustic(self, stage: str, run: Callable[[], AcousticModel]) -> AcousticModel:
        return self._once(self._saved.acoustic, stage, run)

    def sensory(self, stage: str, run: Callable[[], SensoryNetwork]) -> SensoryNetwork:
        return self._once(self._saved.sensory, stage, run)

    def model(self, stage: str, run: Callable[[], Model]) -> Model:
        return self._once(self._saved.models, stage, run)

    def _once(self, done: dict[str, Outcome], stage: str, run: Callable[[], Outcome]) -> Outcome:
        if stage not in done:
            done[stage] = run()
            if self._path is not None:
                write_archive(self._path, self._saved, kind=_KIND, version=FORMAT_VERSION)
        return done[stage]
