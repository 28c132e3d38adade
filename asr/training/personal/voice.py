"""Fits a model's sound to a speaker or a channel: fMLLR for the voice, then MAP for each state."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from asr.acoustic.model import Model, System
from asr.acoustic.tying import PAUSES
from asr.frontend.transforms import affine
from asr.hmm import fmllr
from asr.hmm.estimation import Moments, accumulate, empty_statistics, hard_occupancy
from asr.hmm.mixtures import Mixtures
from asr.runtime.arrays import Floats, Ints

_MAP_PRIOR_FRAMES = 10.0


class Aligned(NamedTuple):
    """A recording's (frames, width) vectors, and (frames,) the state of each."""

    vectors: Floats
    states: Ints


def fitted_to(model: Model, system: System, clips: Sequence[Aligned]) -> Model:
    """The model with one of its systems, so fitted, in place of both."""
    acoustic = system.acoustic
    vectors, states = (np.concatenate(column) for column in zip(*clips, strict=True))
    features = acoustic.features(vectors, np.cumsum([0, *(len(each.states) for each in clips)]))
    speech, seen_as = hard_occupancy(np.where(states < PAUSES, -1, states)), features
    for _ in range(2):  # the second time, the Gaussians are chosen by the transformed features
        statistics = fmllr.gather(acoustic.mixtures, features, speech, seen_as)
        transform = fmllr.estimate(statistics, acoustic.typical_speaker)
        seen_as = affine(features, transform)
    moments = empty_statistics(acoustic.mixtures)
    accumulate(acoustic.mixtures, seen_as, hard_occupancy(states), moments)
    mixtures = map_means(acoustic.mixtures, moments)
    # The transform is folded in: its matrix into the projection, and its offset into the means.
    personal = replace(
        acoustic,
        projection=acoustic.projection @ transform[:, :-1].T,
        mixtures=replace(mixtures, means=mixtures.means - transform[:, -1]),
    )
    ubm = system.talk and replace(system.talk, means=system.talk.means - transform[:, -1])
    system = replace(system, acoustic=personal.compact(), talk=ubm)
    return replace(model, plain=system, adapted=system)


def map_means(mixtures: Mixtures, statistics: Floats) -> Mixtures:
    """Each mean moves towards its frames as far as their number warrants (Gauvain and Lee 1994)."""
    count, sums, _ = Moments.of(statistics)
    means = (sums + _MAP_PRIOR_FRAMES * mixtures.means) / (count + _MAP_PRIOR_FRAMES)[:, None]
    return replace(mixtures, means=means)
