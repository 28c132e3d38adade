"""Finds transcripts that are probably wrong."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from asr.acoustic.gmm_hmm import AcousticModel
from asr.evaluation.error_rate import count_errors
from asr.language.parts import spoken_words
from asr.language.text import word_key
from asr.pipeline.engine import Engine
from asr.runtime.arrays import Floats
from asr.runtime.parallel import Executor, in_jobs
from asr.training.data.batches import Batch, each_batch
from asr.training.data.preparation import Skipped
from asr.training.gmm.alignment import UNALIGNED, best_paths
from confidence.evidence import along

_WORST_STRETCH_FRAMES, _EVERY = 20, 4
_SUSPECT_DEVIATIONS = 3.0


def suspects(engine: Engine, batches: Sequence[Batch], executor: Executor) -> list[Skipped]:
    """Recordings that fit their transcript unusually badly, and in which other words are heard."""
    misfits = each_batch(executor, partial(_misfits, engine.model.plain.acoustic), batches)
    values = np.concatenate(misfits)
    median = np.median(values)
    limit = median + _SUSPECT_DEVIATIONS * 1.48 * np.median(np.abs(values - median))
    outliers = [
        (clip.utterance, batch.words, batch.vectors[span])
        for batch, found in zip(batches, misfits, strict=True)
        for clip, span, misfit in zip(batch.clips, batch.spans(), found, strict=True)
        if misfit > limit
    ]
    return sorted(filter(None, in_jobs(executor, partial(_second_opinion, engine), outliers)))


def _misfits(model: AcousticModel, batch: Batch) -> Floats:
    """(clips,) how far the forced path falls below each frame's best state, at its worst."""
    batch, own = best_paths(model, batch)
    # Scoring every state is the dear part, and a stretch's misfit shows in a few of its frames.
    best = model.mixtures.score(batch.features(model, stride=_EVERY)).max(axis=1)
    gaps = best - along(own, batch.graph.output[batch.alignment])[::_EVERY]
    gaps[batch.alignment[::_EVERY] == UNALIGNED] = 0
    spans = np.column_stack([batch.bounds[:-1], batch.bounds[1:]])
    window = np.full(_WORST_STRETCH_FRAMES // _EVERY, _EVERY / _WORST_STRETCH_FRAMES)
    return np.array([np.convolve(gaps[a:b], window).max() for a, b in -(-spans // _EVERY)])


def _second_opinion(engine: Engine, job: tuple[int, tuple[str, ...], Floats]) -> Skipped | None:
    place, words, vectors = job
    if not set(map(word_key, spoken_words(engine.model.language))).issuperset(words):
        return None  # the language cannot say the transcript, so other words would prove nothing
    decoding = engine.decode(vectors)
    if decoding is None or count_errors(words, decoding.words).errors == 0:
        return None
    heard = f'"{" ".join(decoding.words)}"' if decoding.words else "no word"
    return Skipped(place, f"sounds like {heard}")
