"""Adapting to a speaker without transcripts: decode, trust what is confident, and repeat."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from asr.errors import AsrError
from asr.hmm import fmllr
from asr.hmm.estimation import Occupancy
from asr.pipeline.engine import Engine
from asr.pipeline.scoring import score_each
from asr.pipeline.segments import Recording
from asr.runtime.arrays import Floats

_ROUNDS = 3
_MOST_FRAMES = 30_000  # five minutes; more would not change the transform
_MOST_KEPT_SECONDS = 900  # beyond this, audio is read again in place of being held
_BLOCK_FRAMES = 2000
_LEAST_WEIGHT = 0.2  # a doubted word is usually right in most of its phones


def adapted_to_recordings(
    engine: Engine, recordings: Sequence[Recording]
) -> tuple[Engine, list[Recording]]:
    """Return an engine adapted to the recordings' speaker, and the recordings.

    Each recording keeps its features if they fit in memory, so that it need not be read again.
    """
    speech: list[Floats] = []
    ready, seconds = [], 0.0
    for recording in recordings:
        found, kept = [], []
        try:
            for segment in recording.segments(engine.model.front_end):
                found += [] if segment.steady else [segment.vectors]
                seconds += segment.seconds
                kept += [segment] if seconds <= _MOST_KEPT_SECONDS else []
            engine.check_length(max(map(len, found), default=0))
        except AsrError:  # reported when it is decoded
            found, kept = [], []
        speech += found
        ready.append(replace(recording, kept=kept if seconds <= _MOST_KEPT_SECONDS else ()))
    return adapted_to(engine, speech), ready


def adapted_to(engine: Engine, speech: Sequence[Floats]) -> Engine:
    """The engine for one speaker's vectors; unchanged if there is too little to go on."""
    speech = speech[:: sum(map(len, speech)) // _MOST_FRAMES + 1]
    target = engine.model.adapted.acoustic
    numbers = np.cumsum([len(vectors) for vectors in speech]) // _BLOCK_FRAMES
    blocks = [list(compress(speech, numbers == number)) for number in np.unique(numbers)]
    for _ in range(_ROUNDS):
        total = fmllr.FmllrStatistics(0.0, *(0 * part for part in target.typical_speaker[1:]))
        for block in blocks:
            vectors, bounds = np.concatenate(block), np.cumsum([0, *map(len, block)])
            features = target.features(vectors, bounds)
            moved = engine.features(vectors, bounds)
            total = total.plus(fmllr.gather(target.mixtures, features, _said(engine, block), moved))
        if total.frames < fmllr.LEAST_FRAMES:
            break
        engine = engine.for_speaker(fmllr.estimate(total, target.typical_speaker))
    return engine


def _said(engine: Engine, recordings: Sequence[Floats]) -> Occupancy:
    """Return the aligned state of each frame inside a word, weighted by that word's confidence."""
    starts = np.cumsum([0, *map(len, recordings)])
    states, weights = np.zeros(starts[-1], np.int64), np.zeros(starts[-1], np.float32)
    engine.check_length(max(map(len, recordings)))
    scored = zip(
        starts.tolist(), score_each(engine.model, recordings, engine.transform), strict=False
    )
    found = {start: each for start, scores in scored if (each := engine.search(scores))}
    for start, confidences in zip(found, engine.confidences(list(found.values())), strict=True):
        alignment = found[start].alignment
        states[start : start + len(alignment.states)] = alignment.states
        spans = start + alignment.word_spans
        for (first, end), confidence in zip(spans, confidences, strict=True):
            weights[first:end] = max(confidence, _LEAST_WEIGHT)
    frames = np.flatnonzero(weights)
    return Occupancy(frames, states[frames], weights[frames])
