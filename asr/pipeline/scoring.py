"""The score step: all that a model makes of each frame, for one recording or for several at once.

Scoring is the dearest step, so only some frames are scored and those between are interpolated:
all or every other one around speech, and few in the middle of a pause.
"""

from collections.abc import Callable, Sequence
from copy import deepcopy
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np

from asr.acoustic.model import Model
from asr.acoustic.tying import FILLER
from asr.frontend.network import STRIDE
from asr.frontend.transforms import affine, interpolated
from asr.runtime.arrays import Bools, Floats, Ints
from confidence.sounds import PAUSE

_SURE_PAUSE = 0.95
_MARGIN_FRAMES, _PAUSE_STRIDE = 10, 8


class Scores(NamedTuple):
    """The model's scores for each frame. All but `states` may be None, if the model lacks them.

    Attributes:
        states: (frames, states) log likelihoods.
        ubm_log_likelihoods: (frames,) those of the UBM, a mixture for speech of any kind.
        network_posteriors: (frames, sounds) the network's posteriors.
        background: (frames,) its probability that only a fainter voice is speaking.
        sensory: (frames, phones) posteriors from the model's own classifier.
        levels: (frames,) in decibels, on a scale of the recording's own.
        bottleneck: (frames, features) the network's.
        best_outputs: (frames,) the highest of its outputs for the states.
    """

    states: Floats
    ubm_log_likelihoods: Floats | None
    network_posteriors: Floats | None
    background: Floats | None
    sensory: Floats | None
    levels: Floats | None
    bottleneck: Floats | None = None
    best_outputs: Floats | None = None

    def of(self, frames: slice) -> "Scores":
        return Scores._make(None if table is None else table[frames] for table in self)

    def followed_by(self, later: "Scores") -> "Scores":
        pairs = zip(self, later, strict=True)
        return Scores._make(
            None if a is None or b is None else np.concatenate([a, b]) for a, b in pairs
        )

    def without(self, spans: Ints) -> "Scores":
        """As if the (spans, 2) frames held only a noise, so that no measure finds speech there."""
        states, ubm, posteriors, background, _, levels, _, best_outputs = copy = deepcopy(self)
        for frames in starmap(slice, spans.tolist()):
            states[frames, FILLER] = states[frames].max(axis=1)
            if ubm is not None:
                ubm[frames] = states[frames].min(axis=1)
            if best_outputs is not None:
                best_outputs[frames] = -np.inf
            if levels is not None:
                levels[frames] = levels.min()
            if posteriors is not None and background is not None:
                posteriors[frames], background[frames] = np.arange(posteriors.shape[1]) == PAUSE, 0
        return copy


def score_each(
    model: Model, recordings: Sequence[Floats], transform: Floats | None = None
) -> list[Scores]:
    """Score each recording's vectors. With a speaker's `transform`, use the adapted system."""
    if not recordings:
        return []
    system, front_end = model.plain if transform is None else model.adapted, model.front_end
    vectors = np.concatenate(recordings)
    bottleneck = front_end.bottleneck_of(vectors)
    timeline = _Timeline([len(each) for each in recordings])
    posteriors, background, levels, chosen = (
        None,
        None,
        None,
        timeline.one_in(system.acoustic.stride),
    )
    if front_end.network is not None:
        steps = timeline.one_in(STRIDE)
        parts, behind = front_end.network.parts_and_background(bottleneck[steps])
        posteriors, background = _filling(steps)(parts), behind[np.cumsum(steps) - 1]
        levels = front_end.levels(vectors)
        if front_end.speech_like:
            near_speech = timeline.near(posteriors[:, PAUSE] < _SURE_PAUSE, _MARGIN_FRAMES)
            chosen = np.where(near_speech, chosen, timeline.one_in(_PAUSE_STRIDE))
    features = system.acoustic.features(vectors, timeline.bounds, frames=np.flatnonzero(chosen))
    if transform is not None:
        features = affine(features, transform)
    filled_in = _filling(chosen)
    mixtures, best_outputs = system.acoustic.mixtures, None
    # Models before format 4 score as they always did.
    states = (mixtures.score_roughly if front_end.streamed_network else mixtures.score)(features)
    if (layer := system.acoustic.state_layer) is not None:
        best = layer.combine(states, bottleneck[chosen], private=system.acoustic.inventory.private)
        best_outputs = filled_in(best[:, None])[:, 0]
    states = filled_in(states)
    ubm = None if system.talk is None else filled_in(system.talk.score(features))[:, 0]
    sensory = None
    if model.sensory is not None:
        cepstra = map(front_end.cepstra_of, recordings)
        sensory = np.concatenate(list(map(model.sensory.posteriors, cepstra)))
    scores = Scores(states, ubm, posteriors, background, sensory, levels, bottleneck, best_outputs)
    return [scores.of(slice(*span)) for span in pairwise(timeline.bounds.tolist())]


class _Timeline:
    """The frames of several recordings, end to end, from which those to score are chosen.

    The choice within one recording never depends on the other recordings.
    """

    def __init__(self, lengths: list[int]) -> None:
        self.bounds: Ints = np.cumsum([0, *lengths])
        self._frame = np.arange(self.bounds[-1])
        self._first = np.repeat(self.bounds[:-1], lengths)
        self._end = np.repeat(self.bounds[1:], lengths)

    def one_in(self, stride: int) -> Bools:
        """Choose every `stride`-th frame, and each recording's first and last.

        Interpolation then never crosses from one recording into the next.
        """
        frame = self._frame
        return np.asarray(((frame - self._first) % stride == 0) | (frame == self._end - 1))

    def near(self, marked: Bools, reach: int) -> Bools:
        before = np.concatenate([[0], np.cumsum(marked)])
        first = np.maximum(self._frame - reach, self._first)
        return np.asarray(before[np.minimum(self._frame + reach + 1, self._end)] > before[first])


def _filling(chosen: Bools) -> Callable[[Floats], Floats]:
    """Return a function that interpolates the chosen frames' rows to a row for every frame."""
    if chosen.all():
        return lambda rows: rows
    frames, below = np.flatnonzero(chosen), np.cumsum(chosen) - 1
    gaps = np.diff(frames, append=len(chosen))
    # Rounded to a binary fraction, which stays exact whatever whole number it is added to.
    shares = ((np.arange(len(chosen)) - frames[below]) / gaps[below]).astype(np.float32)
    return lambda rows: interpolated(rows, below + shares)
