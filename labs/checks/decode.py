"""The recognizer's own scores and graph for one recording, as the labs take them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

import asr
from asr.apps.api.recognizer import as_recording, engine_of
from asr.pipeline.engine import Engine
from asr.pipeline.evidence import Decoding
from asr.pipeline.segments import Segment
from asr.runtime.shipped import shipped_file
from checks.paths import Trellis

_SAMPLE_WORDS = "seven,three,nine,five"
_MOST_CELLS = 20_000_000  # frames times states squared


@dataclass(frozen=True)
class Decode:
    description: str
    engine: Engine
    segment: Segment
    decoding: Decoding

    def trellis(self, combine: np.ufunc) -> Trellis:
        """The graph as one matrix. Its states that emit nothing are bridged by `combine`."""
        hmm = self.decoding.graph.hmm
        emitting = slice(hmm.nulls, None)
        weights = np.full((len(hmm.output),) * 2, -np.inf)
        states = np.arange(hmm.nulls, len(hmm.output))
        weights[states, states], weights[states - 1, states] = (
            hmm.stay[emitting],
            hmm.advance[emitting],
        )
        combine.at(weights, (hmm.jump_source, hmm.jump_target), hmm.jump_weight)
        final = hmm.final.astype(float)
        for null in range(hmm.nulls):
            final = combine(final, weights[:, null] + final[null])
            weights = combine(weights, weights[:, null, None] + weights[null])
        scores = self.decoding.searched[:, hmm.output[emitting]].astype(float)
        return Trellis(weights[0, emitting], weights[emitting, emitting], scores, final[emitting])


def real_decode(audio: Path | None, words: str | None) -> Decode:
    """By default, of the sample recording, which is synthetic speech."""
    path = audio or shipped_file("sample.wav")
    engine = engine_of(asr.Recognizer.load(words=words or _SAMPLE_WORDS))
    segment, *others = as_recording(path, None, None).segments(engine.model.front_end)
    decoding = None if others or segment.steady else engine.decode(segment.vectors)
    if decoding is None or not decoding.words:
        raise asr.AsrError(f"{path}: the labs need a few seconds in which some word is heard")
    frames, states = len(decoding.searched), len(decoding.graph.word) - decoding.graph.hmm.nulls
    if frames * states**2 > _MOST_CELLS:
        raise asr.AsrError(f"{path}: choose fewer words or less sound; the labs use whole matrices")
    description = f'"{" ".join(decoding.words)}" ({frames} frames, {states} states)'
    return Decode(description, engine, segment, decoding)
