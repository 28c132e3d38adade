"""Trains the small model of plain MFCCs that places word boundaries (`search/boundaries.py`)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from asr.acoustic.gmm_hmm import AcousticModel
from asr.acoustic.vocabulary import Vocabulary
from asr.frontend.front_end import FrontEnd
from asr.runtime.parallel import Executor
from asr.training.data.batches import Batch, without_copies
from asr.training.gmm.stages import OnIteration, Trainer
from asr.training.options import TrainingOptions


def train_boundary_model(
    batches: Sequence[Batch],
    front_end: FrontEnd,
    vocabulary: Vocabulary,
    options: TrainingOptions,
    executor: Executor,
    on_iteration: OnIteration,
) -> AcousticModel:
    """From a flat start, or it would learn the blurred boundaries of the model that aligned it."""
    plain = replace(
        options,
        augmented_copies=0,
        tied_states=False,
        lda_dimensions=0,
        word_stride=1,
        iterations=2,
        max_gaussians=1000,
        phone_variance_floor=0.2,
    )
    cepstra = [
        replace(batch, vectors=np.ascontiguousarray(front_end.cepstra_of(batch.vectors)))
        for batch in without_copies(batches)
    ]
    trainer = Trainer(cepstra, vocabulary, plain, executor, 0, on_iteration)
    return trainer.tied_and_transformed(trainer.monophones()).compact()
