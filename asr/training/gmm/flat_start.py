"""The first model: every speech state alike, so that only the transcripts tell them apart."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from asr.acoustic.gmm_hmm import AcousticModel
from asr.acoustic.tying import FILLER, PAUSES, SILENCE, Tying
from asr.hmm.estimation import accumulate, empty_statistics, hard_occupancy
from asr.hmm.mixtures import Mixtures
from asr.runtime.arrays import Floats
from asr.runtime.parallel import Executor
from asr.training.data.batches import Batch, sum_over

_SPEECH = PAUSES
_STAY_IN_SPEECH, _STAY_IN_PAUSE = 0.65, 0.9


def blank_model(tying: Tying, projection: Floats, stride: int = 1) -> AcousticModel:
    """A model whose states are all the standard normal."""
    states = len(tying.state_phone)
    shape = (states, projection.shape[1])
    mixtures = Mixtures(np.arange(states + 1), np.ones(states), np.zeros(shape), np.ones(shape))
    stay = np.where(tying.state_phone < PAUSES, _STAY_IN_PAUSE, _STAY_IN_SPEECH)
    return AcousticModel(tying, projection, mixtures, stay, np.zeros(states), stride)


def flat_start(
    tying: Tying, projection: Floats, batches: Sequence[Batch], executor: Executor
) -> AcousticModel:
    """Silence from the quiet frames, the filler from non-speech, and the rest from loud frames."""
    blank = blank_model(tying, projection)
    (statistics,) = sum_over(executor, partial(_by_loudness, blank), batches)
    # A little of everything keeps a kind defined when the recordings have none of it.
    statistics += statistics.sum(axis=0) / statistics[:, -1].sum()
    kinds = statistics[np.minimum(tying.state_phone, _SPEECH)]
    means, squares = np.hsplit(kinds[:, :-1] / kinds[:, -1:], 2)
    variances = np.maximum(squares - means**2, 1e-4)
    variances = np.maximum(variances, variances[_SPEECH] / 2)  # quiet frames are too much alike
    mixtures = Mixtures(blank.mixtures.first, blank.mixtures.weights, means, variances)
    return AcousticModel(tying, projection, mixtures, blank.stay, blank.frames)


def _by_loudness(blank: AcousticModel, batches: list[Batch]) -> list[Floats]:
    statistics = empty_statistics(blank.mixtures)
    for batch in batches:
        kind = np.full(len(batch.vectors), SILENCE)
        for clip, span in zip(batch.clips, batch.spans(), strict=True):
            loudest = np.argsort(-batch.vectors[span, 0])[: round(clip.speech_frames)]
            kind[span][loudest] = _SPEECH if batch.words else FILLER
        accumulate(blank.mixtures, batch.features(blank), hard_occupancy(kind), statistics)
    return [statistics]
