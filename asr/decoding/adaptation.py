"""Adapting to a speaker without transcripts: decode, trust what is confident, and repeat."""

from collections.abc import Sequence

import numpy as np

from asr.arrays import Floats
from asr.decoding.engine import Engine
from asr.hmm import fmllr
from asr.hmm.estimation import Occupancy

_ROUNDS = 3
_MOST_FRAMES = 30_000  # five minutes; more would not change the transform
_LEAST_WEIGHT = 0.2  # a doubted word is usually right in most of its phones


def adapted_to(engine: Engine, speech: Sequence[Floats]) -> Engine:
    """The engine for one speaker's vectors; unchanged if there is too little to go on."""
    speech = speech[:: sum(map(len, speech)) // _MOST_FRAMES + 1]
    target = engine.model.adapted.acoustic
    for _ in range(_ROUNDS):
        total = fmllr.FmllrStatistics(0.0, *(0 * part for part in target.typical_speaker[1:]))
        for vectors in speech:
            decoding = engine.decode(vectors)
            if decoding is None:
                continue
            confidences = engine.believe(decoding).confidences
            weights = np.zeros(len(vectors), np.float32)
            for (start, end), confidence in zip(
                decoding.alignment.word_spans, confidences, strict=True
            ):
                weights[start:end] = max(confidence, _LEAST_WEIGHT)
            frames = np.flatnonzero(weights)
            occupancy = Occupancy(frames, decoding.alignment.states[frames], weights[frames])
            features = target.features(vectors)
            moved = engine.features(vectors)
            total = total.plus(fmllr.gather(target.mixtures, features, occupancy, moved))
        if total.frames < fmllr.LEAST_FRAMES:
            break
        engine = engine.for_speaker(fmllr.estimate(total, target.typical_speaker))
    return engine
