"""Reads training recordings, and fits the front end to a sample of them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from asr.audio.resampling import resample
from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError
from asr.frontend.front_end import FrontEnd
from asr.frontend.mfcc import Mfcc
from asr.frontend.network import Network
from asr.frontend.vad.speech_frames import sounding_span
from asr.frontend.vad.voices import holds_speech
from asr.runtime.arrays import Floats
from asr.training.options import TrainingOptions

MAX_CLIP_SECONDS = 120
_WIDE_BAND_RATE = 16_000
_SURVEYED_CLIPS = 100
_HEARD_CLIPS, _HEARD_SECONDS, _LEAST_HEARD = 30, 3, 0.85


class Survey(NamedTuple):
    """A front end for some recordings, and about how many seconds they last in all."""

    front_end: FrontEnd
    seconds: float


def load_samples(utterance: Utterance, rate: int) -> Floats:
    """A training recording at the model's rate, without digital silence at its ends."""
    audio = utterance.read()
    if audio.seconds > MAX_CLIP_SECONDS:
        raise AsrError(
            f"{utterance.path}: {audio.seconds:.0f} s long, and training takes clips of up to "
            f"{MAX_CLIP_SECONDS} s; cut it, or label its parts"
        )
    first, end = sounding_span(audio.samples)
    return resample(audio.samples[first:end], audio.rate, rate)


def survey_of(
    utterances: Sequence[Utterance], training: TrainingOptions, network: Network | None
) -> Survey:
    """Choose the rate, and find the mean cepstrum and length, from a spread of the recordings.

    The rate is the highest, up to 16 kHz, that nine in ten of the recordings reach. Without a
    `network`, the front end is of plain MFCCs, and finds pauses by loudness.
    """
    options = training.features
    spoken = [utterance for utterance in utterances if utterance.words]
    survey = spoken[:: len(spoken) // _SURVEYED_CLIPS + 1]
    rates, errors = {}, []
    for utterance in survey:
        try:
            with replace(utterance, start=None, end=None, channel=None).open() as source:
                rates[utterance] = source.rate
        except AsrError as error:
            errors.append(error)
    if not rates:
        raise AsrError(f"the recordings cannot be read; the first: {errors[0]}")
    rate = options.rate or min(sorted(rates.values())[len(rates) // 10], _WIDE_BAND_RATE)
    mfcc = Mfcc.design(replace(options, rate=rate))
    uncentred = FrontEnd(mfcc, np.zeros(options.cepstra, np.float32))
    total, frames, narrow = np.zeros(options.cepstra), 1e-6, 0.0
    heard = []
    lengths: list[float] = []
    for utterance in rates:
        try:
            samples = load_samples(utterance, rate)
        except AsrError:
            continue  # named later, with every other recording that is skipped
        if len(energies := mfcc.mel_energies(samples)):
            if network and len(lengths) % (len(rates) // _HEARD_CLIPS + 1) == 0:
                start = samples[: _HEARD_SECONDS * rate]
                heard.append(holds_speech(network, start, rate))
            lengths.append(len(energies) * options.step_seconds)
            cepstra, _, speech, _ = uncentred.analyse(energies)
            total, frames = total + speech @ cepstra, frames + float(speech.sum())
            narrow += mfcc.is_narrow_band(energies.sum(axis=0))
    narrow += len(rates) * training.telephone_share * bool(training.augmented_copies)
    front_end = FrontEnd(
        mfcc,
        training_mean=(total / frames).astype(np.float32),
        knows_telephone=narrow > len(rates) / 10,
        network=network if training.learnt_features else None,
        speech_like=network is not None and sum(heard) >= _LEAST_HEARD * len(heard),
    )
    return Survey(front_end, len(spoken) * sum(lengths) / max(len(lengths), 1))
