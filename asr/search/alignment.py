"""Scores in which the filler also stands for speech, or is ruled out."""

import numpy as np

from asr.acoustic.tying import FILLER, PAUSES
from asr.runtime.arrays import Floats


def with_garbage(scores: Floats, gap: float) -> Floats:
    """The filler stays within `gap` of the best speech state (Bourlard and others 1994)."""
    return with_filler_at_least(scores, scores[:, PAUSES:].max(axis=1) - gap)


def with_filler_at_least(scores: Floats, floor: Floats) -> Floats:
    """Scores in which the filler is at least as likely as (frames,) `floor`."""
    scores = scores.copy()
    scores[:, FILLER] = np.maximum(scores[:, FILLER], floor)
    return scores


def without_filler(scores: Floats) -> Floats:
    """Scores in which the filler is never the better choice."""
    scores = scores.copy()
    scores[:, FILLER] = scores.min(axis=1)
    return scores


def with_any_speech(scores: Floats, gap: float) -> Floats:
    """With one more column, for a grammar's <GARBAGE>. It is never below the filler's."""
    return np.column_stack([scores, with_garbage(scores, gap)[:, FILLER]])
