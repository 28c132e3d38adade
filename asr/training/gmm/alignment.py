"""Forced alignments of the training set, and re-estimation that holds them fixed."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from asr.acoustic.gmm_hmm import AcousticModel
from asr.hmm.estimation import accumulate, empty_statistics, hard_occupancy
from asr.hmm.graph import with_self_loops
from asr.hmm.viterbi import best_path, fill_trellis
from asr.runtime.arrays import Floats, Ints
from asr.runtime.parallel import Executor
from asr.training.data.batches import Batch, each_batch, sum_over
from asr.training.gmm.baum_welch import lowest_variances, maximise

UNALIGNED = -1


def align(model: AcousticModel, batches: Sequence[Batch], executor: Executor) -> list[Batch]:
    """The batches, with `alignment` set to the graph state of every frame."""
    paths = each_batch(executor, partial(_alignment, model), batches)
    return [replace(batch, alignment=path) for batch, path in zip(batches, paths, strict=True)]


def aligned_states(batch: Batch) -> Ints:
    """(frames,) the model state of every frame of an aligned batch."""
    states = batch.states[batch.graph.output[batch.alignment]]
    return np.where(batch.alignment == UNALIGNED, UNALIGNED, states)


def refit(
    model: AcousticModel, batches: Sequence[Batch], executor: Executor, *, variance_floor: float
) -> AcousticModel:
    """One EM step for each mixture on the frames aligned to it: cheap, as nothing is searched."""
    (statistics,) = sum_over(executor, partial(_gather, model), batches)
    return maximise(model, statistics, lowest_variances(model, statistics, share=variance_floor))


def best_paths(model: AcousticModel, batch: Batch) -> tuple[Batch, Floats]:
    """The aligned batch, and the scores of its own states."""
    _, scores = batch.scores(model, batch.states)
    graph = with_self_loops(batch.graph, model.stay[batch.states])
    paths = np.full(len(scores), UNALIGNED, dtype=np.int32)
    for span in batch.spans():
        path = best_path(graph, fill_trellis(graph, scores[span]))
        if path is not None:
            paths[span] = path.states
    return replace(batch, alignment=paths), scores


def _alignment(model: AcousticModel, batch: Batch) -> Ints:
    return best_paths(model, batch)[0].alignment


def _gather(model: AcousticModel, batches: list[Batch]) -> list[Floats]:
    statistics = empty_statistics(model.mixtures)
    for batch in batches:
        occupancy = hard_occupancy(aligned_states(batch)[:: model.stride])
        features = batch.features(model, stride=model.stride)
        accumulate(model.mixtures, features, occupancy, statistics)
    return [statistics * model.stride]
