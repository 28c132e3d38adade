"""Testing in noise, in rooms and beside a talker, to learn how a model will fare in use."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from asr.audio.files import Audio
from asr.audio.resampling import resample
from asr.data.augmentation.surroundings import Surroundings, read_surroundings
from asr.data.corpora.from_python import Sounds, sounds_of
from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError
from asr.pipeline.segments import Recording

DEFAULT_SNR_DB, DEFAULT_TALKER_DB = 10.0, 15.0


@dataclass(frozen=True)
class Condition:
    """Surroundings at some rate, and how far the speech is above the noise and the talker."""

    surroundings: Surroundings
    rate: int
    snr_db: float = DEFAULT_SNR_DB
    talker_db: float = DEFAULT_TALKER_DB

    def applied(self, number: int, audio: Audio) -> Audio:
        """The same `number` always draws the same room, noise and talk."""
        if len(audio.samples) == 0:
            return audio
        samples, rng = resample(audio.samples, audio.rate, self.rate), np.random.default_rng(number)
        samples = self.surroundings.applied(
            samples, self.rate, rng, snr_db=self.snr_db, talker_db=self.talker_db
        )
        return Audio(samples, self.rate, audio.warnings)


def read_condition(
    noise: Sounds | None,
    snr_db: float | None,
    rooms: Sounds | None,
    rate: int,
    *,
    talker: Sounds | None = None,
    array_rate: int | None = None,
    talker_db: float | None = None,
) -> Condition | None:
    """None if there is no noise, room or talker."""
    if snr_db is not None and (noise is None or not -30 <= snr_db <= 100):
        raise AsrError("snr must be from -30 to 100 dB, and needs noise")
    if talker_db is not None and (talker is None or not -30 <= talker_db <= 100):
        raise AsrError("talker_db must be from -30 to 100 dB, and needs talker")
    if noise is None and rooms is None and talker is None:
        return None
    given = {"noise": noise, "rooms": rooms, "talker": talker}
    noises, responses, talkers = (sounds_of(*each, array_rate) for each in given.items())
    surroundings = read_surroundings(noises, responses, rate, talkers)
    for name, sounds in ("noise", surroundings.noises), ("talker", surroundings.talkers):
        if given[name] is not None and not sounds:
            source = given[name] if isinstance(given[name], str | os.PathLike) else name
            raise AsrError(f"{source}: holds only silence, so it would add no noise")
    return Condition(
        surroundings,
        rate,
        DEFAULT_SNR_DB if snr_db is None else snr_db,
        DEFAULT_TALKER_DB if talker_db is None else talker_db,
    )


def describe_condition(
    condition: Condition | None, noise: Sounds | None, rooms: Sounds | None, talker: Sounds | None
) -> str:
    if condition is None:
        return "the recordings as they are"

    def source(sounds: Sounds | None) -> str:
        return Path(sounds).resolve().name if isinstance(sounds, str | os.PathLike) else "a list"

    parts = [
        (rooms, f"in rooms from {source(rooms)}"),
        (noise, f"with noise from {source(noise)}, {condition.snr_db:g} dB below the speech"),
        (talker, f"with a talker from {source(talker)}, {condition.talker_db:g} dB below"),
    ]
    return "; ".join(text for sounds, text in parts if sounds is not None)


def recordings_under(
    condition: Condition | None, utterances: Sequence[Utterance]
) -> list[Recording]:
    recordings = [Recording.of(utterance) for utterance in utterances]
    if condition is None:
        return recordings
    return [replace(each, alter=partial(condition.applied, n)) for n, each in enumerate(recordings)]
