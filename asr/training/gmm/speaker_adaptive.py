"""Speaker-adaptive training: move every speaker towards the model, then model what is left."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from asr.acoustic.gmm_hmm import AcousticModel
from asr.acoustic.tying import PAUSES
from asr.frontend.transforms import affine
from asr.hmm import fmllr
from asr.hmm.estimation import hard_occupancy
from asr.runtime.arrays import Floats, Ints
from asr.runtime.parallel import Executor
from asr.training.data.batches import Batch
from asr.training.gmm.alignment import UNALIGNED, aligned_states

_MOST_CLIPS = 100  # of one speaker; more would not change the transform
_SPEAKERS_A_JOB = 2

# A clip, as its batch and its place there.
_Member = tuple[Batch, int]


def with_transforms(
    model: AcousticModel, batches: Sequence[Batch], executor: Executor
) -> list[Batch]:
    """Aligned batches, with each clip's transform estimated afresh from all its speaker's clips."""
    members: dict[int, list[_Member]] = defaultdict(list)
    for batch in batches:
        for place, clip in enumerate(batch.clips):
            members[clip.speaker].append((batch, place))
    samples = [clips[:: len(clips) // _MOST_CLIPS + 1] for clips in members.values()]
    jobs = [samples[at : at + _SPEAKERS_A_JOB] for at in range(0, len(samples), _SPEAKERS_A_JOB)]
    found = executor.map(partial(_estimate, model, model.typical_speaker), jobs)
    transforms = dict(zip(members, (each for job in found for each in job), strict=True))
    return [
        replace(batch, transforms=tuple(transforms[clip.speaker] for clip in batch.clips))
        for batch in batches
    ]


def _estimate(
    model: AcousticModel, typical: fmllr.FmllrStatistics, speakers: list[list[_Member]]
) -> list[Floats]:
    transforms = []
    for members in speakers:
        parts = zip(*(_frames(model, *member) for member in members), strict=True)
        features, seen_as, states = (np.concatenate(part) for part in parts)
        speech = hard_occupancy(np.where(states < PAUSES, UNALIGNED, states))
        statistics = fmllr.gather(model.mixtures, features, speech, seen_as)
        transforms.append(fmllr.estimate(statistics, typical))
    return transforms


def _frames(model: AcousticModel, batch: Batch, place: int) -> tuple[Floats, Floats, Ints]:
    span = slice(batch.bounds[place], batch.bounds[place + 1])
    features = model.features(batch.vectors[span])
    seen_as = affine(features, batch.transforms[place]) if batch.transforms else features
    return features, seen_as, aligned_states(batch)[span]
