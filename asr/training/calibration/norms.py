"""Learns how likelihoods and durations are spread in the training recordings themselves."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from asr.acoustic.gmm_hmm import AcousticModel
from asr.acoustic.tying import PAUSES
from asr.frontend.front_end import FrontEnd
from asr.frontend.network import STRIDE
from asr.hmm.estimation import sums_by
from asr.runtime.arrays import Floats, Ints
from asr.runtime.parallel import Executor
from asr.training.data.batches import Batch, about, each_batch, sum_over
from asr.training.gmm.alignment import UNALIGNED, aligned_states, best_paths
from confidence.evidence import along, runs
from confidence.norms import Norms
from confidence.pinto import DurationDistributions, LikelihoodDistributions
from confidence.sounds import StateSounds
from confidence.van_leeuwen import PhoneCalibration

_FRAMES_A_STATE = 1000  # on average; more would not change the distributions


def learn_norms(model: AcousticModel, batches: Sequence[Batch], executor: Executor) -> Norms:
    """Norms from forced alignments. Calibration fills in the rest."""
    found = each_batch(
        executor, partial(_observe, model), about(_FRAMES_A_STATE * model.mixtures.states, batches)
    )
    states, log_likelihoods, phones, durations = map(np.concatenate, zip(*found, strict=True))
    count = len(model.tying.roots)
    return Norms(
        LikelihoodDistributions.fit(states, log_likelihoods, count=model.mixtures.states),
        DurationDistributions.fit(phones, durations, count=count),
        PhoneCalibration(1.0, np.zeros(count)),
    )


def learn_sounds(
    model: AcousticModel, front_end: FrontEnd, batches: Sequence[Batch], executor: Executor
) -> StateSounds:
    job = partial(_hear, model, front_end)
    return StateSounds.fit(
        *sum_over(executor, job, about(_FRAMES_A_STATE * model.mixtures.states, batches))
    )


def _hear(model: AcousticModel, front_end: FrontEnd, batches: list[Batch]) -> list[Floats]:
    """Each state's sum of the network's posteriors, which change only once a step."""
    states = np.concatenate([aligned_states(best_paths(model, batch)[0]) for batch in batches])
    features = np.concatenate([front_end.bottleneck_of(batch.vectors) for batch in batches])
    assert front_end.network is not None
    posteriors = front_end.network.part_posteriors(features[::STRIDE])
    return [STRIDE * sums_by(states[::STRIDE], posteriors, model.mixtures.states)]


def _observe(model: AcousticModel, batch: Batch) -> tuple[Ints, Floats, Ints, Ints]:
    batch, scores = best_paths(model, batch)
    states, aligned = aligned_states(batch), batch.alignment != UNALIGNED
    log_likelihoods = along(scores, batch.graph.output[batch.alignment])
    # Every frame of one phone, in one clip, has the same first graph state.
    clip = np.repeat(np.arange(len(batch.clips)), np.diff(batch.bounds))
    first_state = batch.alignment - model.tying.state_position[states]
    start, end = runs(first_state * len(batch.clips) + clip).T
    phones = model.tying.state_phone[states[start]]
    spoken = aligned[start] & (phones >= PAUSES)
    return states[aligned], log_likelihoods[aligned], phones[spoken], (end - start)[spoken]
