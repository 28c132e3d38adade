"""`asr.mfcc`: the textbook's features, for a recognizer of one's own."""

import os
from pathlib import Path

import numpy as np

from asr.audio.files import open_audio
from asr.audio.memory import InMemory, from_memory
from asr.audio.resampling import resample
from asr.frontend.mfcc import FeatureOptions, Mfcc
from asr.runtime.arrays import Floats

_HIGHEST_RATE = 16_000
_LEAST_ENERGY = 1e-10  # keeps digital silence from the logarithm


def mfcc(samples: InMemory | str | os.PathLike[str], *, rate: int | None = None) -> Floats:
    """(frames, 13) mel-frequency cepstral coefficients: one for 25 ms of sound, every 10 ms.

    No mean is subtracted and no deltas are added. The 26 filters reach from 60 Hz to 95% of half
    the rate, so compare only recordings of one rate. Above 16 kHz, all rates count as 16 kHz.

    Args:
        samples: An array at `rate`, or anything else that `Recognizer.decode` takes.
    """
    if isinstance(samples, str | os.PathLike):
        with open_audio(Path(samples)) as reader:
            audio = reader.read()
    else:
        audio = from_memory(samples, rate)
    analysis = Mfcc.design(FeatureOptions(rate=min(audio.rate, _HIGHEST_RATE)))
    energies = analysis.mel_energies(resample(audio.samples, audio.rate, analysis.options.rate))
    return analysis.cepstra(np.maximum(energies, _LEAST_ENERGY)).astype(np.float64)
