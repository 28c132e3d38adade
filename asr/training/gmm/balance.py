"""Keeps a whole word with many clips from swallowing one with few."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from asr.acoustic.gmm_hmm import AcousticModel
from asr.acoustic.vocabulary import Vocabulary
from asr.runtime.arrays import Floats
from asr.training.data.batches import Batch

_MOST_IMBALANCE = 2
_LEAST_CLIPS = 4.0


def evened_frames(model: AcousticModel, vocabulary: Vocabulary, batches: Sequence[Batch]) -> Floats:
    """(states,) frames to size mixtures by, as if no word were far commoner than the rarest.

    With many more Gaussians than a rare word, it would fit even that word's clips better.
    """
    clips = _clips(model, vocabulary, batches)
    spoken = clips > 0
    shares = _MOST_IMBALANCE * clips.min(where=spoken, initial=np.inf) / np.maximum(clips, 1)
    return np.asarray(model.frames * np.where(spoken, np.minimum(shares, 1), 1))


def broadened(
    model: AcousticModel, vocabulary: Vocabulary, batches: Sequence[Batch]
) -> AcousticModel:
    """A new clip lies (n + 1) / (n - 1) times as far, squared, from the mean of n as they do.

    Words get that much more variance, relative to the commonest.
    """
    clips = _clips(model, vocabulary, batches)
    n = np.maximum(clips, _LEAST_CLIPS)
    factors = (n + 1) / (n - 1)
    factors = np.where(clips > 0, factors / factors[clips.argmax()], 1.0)
    variances = model.mixtures.variances * factors[model.mixtures.owner, None]
    return replace(model, mixtures=replace(model.mixtures, variances=variances))


def _clips(model: AcousticModel, vocabulary: Vocabulary, batches: Sequence[Batch]) -> Floats:
    """(states,) how often each one's word was recorded; 0 for pauses.

    All are 0 for phones, which are shared, and for sentences, where rare words are meant to be.
    """
    clips = np.zeros(len(vocabulary.phones))
    if vocabulary.whole_words and all(len(batch.words) <= 1 for batch in batches):
        said = (batch.words for batch in batches for clip in batch.clips if clip.copy == 0)
        for key, count in Counter(key for words in said for key in words).items():
            clips[list(vocabulary.pronunciations[key][0])] = count
    return clips[model.tying.state_phone]
