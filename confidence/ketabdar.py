"""Ketabdar and Hermansky (2006): finding unexpected words.

Phone posteriors are computed twice, from the sound alone and under the grammar. Where the two
disagree, something was said that the grammar lacks.
"""

import numpy as np

from confidence.arrays import Floats, Ints
from confidence.evidence import Alignment, Evidence, along, runs, span_means

# The grammar can rule out a phone that was heard, which would make the divergence infinite.
FLOOR = 1e-6
SMOOTHING_FRAMES = 10


def in_context_posteriors(evidence: Evidence, sensory: Floats) -> Floats:
    """(frames, phones) equations 1 to 4, with the sensory channel as the HMM's emissions.

    Posteriors are divided by their priors first, as is usual in hybrid recognizers.
    """
    inventory = evidence.inventory
    scaled = np.log(np.maximum(sensory, FLOOR) / inventory.phone_prior)
    return evidence.in_context(np.take(scaled, inventory.phone, axis=1)) @ inventory.membership


def divergence(sensory: Floats, context: Floats) -> Floats:
    """(frames,) equation 5, in bits, between two (frames, phones) streams of posteriors."""
    ratio = np.maximum(sensory, FLOOR) / np.maximum(context, FLOOR)
    return np.asarray(np.maximum((sensory * np.log2(ratio)).sum(axis=1), 0.0))


def smooth(curve: Floats, *, frames: int = SMOOTHING_FRAMES) -> Floats:
    """A centred moving average, over fewer frames at the ends."""
    starts = np.arange(len(curve)) - frames // 2
    return span_means(curve, np.column_stack([starts, starts + frames]))


def unexpected_stretches(curve: Floats, *, threshold: float) -> Ints:
    """(stretches, 2) spans where the smoothed curve is above the threshold. No word is needed."""
    above = curve > threshold
    spans = runs(above.astype(int))
    return spans[above[spans[:, 0]]]


def phone_npcm(sensory: Floats, frame_phones: Ints, alignment: Alignment) -> Floats:
    """(words,) equation 6: the mean over phones of each phone's mean log posterior."""
    per_phone = span_means(_log_posteriors(sensory, frame_phones), alignment.phone_spans)
    return span_means(per_phone, alignment.word_phones)


def frame_npcm(sensory: Floats, frame_phones: Ints, alignment: Alignment) -> Floats:
    """(words,) equation 7: the mean log posterior over the word's frames."""
    return span_means(_log_posteriors(sensory, frame_phones), alignment.word_spans)


def _log_posteriors(sensory: Floats, frame_phones: Ints) -> Floats:
    return np.log(np.maximum(along(sensory, frame_phones), FLOOR))
