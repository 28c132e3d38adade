"""A first pass for spotting, on the network's outputs alone.

Those cost a tenth of what the Gaussians do. In most talk no keyword comes near the best state for
long, and then nothing more is computed.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from asr.acoustic.state_layer import StateLayer
from asr.acoustic.tying import FILLER
from asr.frontend.network import STRIDE
from asr.frontend.vad.by_loudness import Piece
from asr.frontend.vad.levels import STEPS_A_SECOND
from asr.frontend.vad.windows import Windows
from asr.runtime.arrays import Floats
from asr.runtime.blas import one_blas_thread
from asr.search.decoder import search
from asr.search.keywords import Keyword
from confidence.evidence import runs

# How far a keyword may stay behind the best state, in log likelihood a frame. On held-out speakers,
# this lets through every keyword to which the full pass gives a confidence of 0.5 or more.
_GAP = 2.75
_CONTEXT_STEPS = 40  # on each side of a place, for the cepstral mean and for the measures


class Screen:
    """Gives the parts of each window in which a keyword may be, and an idle piece for time."""

    def __init__(
        self, windows: Windows, rate: int, layer: StateLayer, keywords: Sequence[Keyword]
    ) -> None:
        self._windows, self._step, self._layer = windows, rate // STEPS_A_SECOND, layer
        # The graphs are given a table of just their own states. The pauses keep their columns.
        graphs = [each.repeated for each in keywords]
        self._states = np.unique(np.concatenate([[0, FILLER], *(g.hmm.output for g in graphs)]))
        columns = (
            self._states.searchsorted(g.hmm.output).astype(g.hmm.output.dtype) for g in graphs
        )
        self._graphs = [
            replace(graph, hmm=graph.hmm._replace(output=own))
            for graph, own in zip(graphs, columns, strict=True)
        ]

    def feed(self, samples: Floats) -> list[Piece]:
        return [part for window in self._windows.feed(samples) for part in self._parts(window)]

    def finish(self) -> list[Piece]:
        return [part for window in self._windows.finish() for part in self._parts(window)]

    def _parts(self, window: Piece) -> Iterator[Piece]:
        assert window.features is not None
        with one_blas_thread:
            outputs = self._layer.outputs(window.features)
        scores, wanted = outputs[:, self._states], np.zeros(len(outputs), bool)
        scores[:, FILLER] = np.maximum(scores[:, FILLER], outputs.max(axis=1) - _GAP)
        scores = scores.repeat(STRIDE, axis=0)
        for graph in self._graphs:
            if not wanted.all() and (found := search(graph, scores)):
                for start, end in (found.spans // STRIDE).tolist():
                    wanted[max(start - _CONTEXT_STEPS, 0) : end + _CONTEXT_STEPS] = True
        for first, end in runs(wanted).tolist():
            if wanted[first]:
                samples = window.samples[first * self._step : end * self._step]
                features = window.features[first : end + 1]
                yield Piece(window.first + first * self._step, samples, features=features)
        if not wanted[-1]:
            yield Piece(window.first, window.samples, idle=True)
