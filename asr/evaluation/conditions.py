"""Testing under noise and in rooms, to learn how a model will fare before it is deployed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from asr.audio.files import Audio
from asr.audio.resampling import resample
from asr.corpus.layouts import read_inputs
from asr.corpus.utterance import Utterance
from asr.decoding.segments import Recording
from asr.errors import AsrError
from asr.simulation.surroundings import Surroundings, read_surroundings

DEFAULT_SNR_DB = 10.0


@dataclass(frozen=True)
class Condition:
    """Surroundings at some rate, and how far the loudest speech is above the loudest noise."""

    surroundings: Surroundings
    rate: int
    snr_db: float = DEFAULT_SNR_DB

    def applied(self, number: int, audio: Audio) -> Audio:
        """The same `number` always draws the same room and noise."""
        if len(audio.samples) == 0:
            return audio
        samples, rng = resample(audio.samples, audio.rate, self.rate), np.random.default_rng(number)
        heard = self.surroundings.heard(samples, self.rate, rng, snr_db=self.snr_db)
        return Audio(heard, self.rate, audio.warnings)


def read_condition(
    noise: Path | None, snr_db: float | None, rooms: Path | None, rate: int
) -> Condition | None:
    """None if there is neither noise nor a room."""
    if snr_db is not None and (noise is None or not -30 <= snr_db <= 100):
        raise AsrError("snr must be from -30 to 100 dB, and needs noise")
    if noise is None and rooms is None:
        return None
    listed = (read_inputs(path) if path else [] for path in (noise, rooms))
    surroundings = read_surroundings(next(listed), next(listed), rate)
    if noise is not None and not surroundings.noises:
        raise AsrError(f"{noise}: holds only silence, so it would add no noise")
    return Condition(surroundings, rate, DEFAULT_SNR_DB if snr_db is None else snr_db)


def recordings_under(
    condition: Condition | None, utterances: Sequence[Utterance]
) -> list[Recording]:
    recordings = [Recording.of(utterance) for utterance in utterances]
    if condition is None:
        return recordings
    return [replace(each, alter=partial(condition.applied, n)) for n, each in enumerate(recordings)]
