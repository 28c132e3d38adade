"""Lets the textbook HMM use a student's own class of emissions, and checks what that returns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from asr.errors import AsrError
from asr.runtime.arrays import Floats, Ints


class Emissions(Protocol):
    """The least that an HMM needs of them."""

    def log_likelihoods(self, observations: Any) -> Floats:
        """(frames, states) log b_j(o_t)."""


@dataclass(frozen=True)
class OwnEmissions:
    """Gives a user's object the private methods that `Discrete` and `Gaussian` have."""

    own: Emissions
    states: int
    _dimensions = None

    def log_likelihoods(self, observations: Any) -> Floats:
        frames = self._checked(observations)
        scores = np.array(self.own.log_likelihoods(frames), dtype=np.float64)
        if scores.shape != (wanted := (len(frames), self.states)):
            advice = "; it looks transposed" if scores.shape == wanted[::-1] else ""
            raise AsrError(
                f"{self._name}.log_likelihoods must return (frames, states), here {wanted}, "
                f"but returned {scores.shape}{advice}"
            )
        if not (scores < np.inf).all():
            raise AsrError(f"{self._name}.log_likelihoods returned NaN or plus infinity")
        return scores

    def _checked(self, observations: Any) -> Any:
        frames = np.asarray(observations)
        if frames.ndim == 0 or len(frames) == 0:
            raise AsrError("observations must be a sequence of at least one frame")
        return frames

    def _draw(self, states: Ints, rng: np.random.Generator) -> Any:
        return np.asarray(self._method("draw", "states, rng", "sampled")(states, rng))

    def _reestimated(self, observations: Any, gamma: Floats) -> Any:
        new = self._method("reestimated", "observations, gamma", "trained")(observations, gamma)
        if not hasattr(new, "log_likelihoods"):
            raise AsrError(f"{self._name}.reestimated must return new emissions, not {new!r:.40}")
        return new

    def _method(self, name: str, arguments: str, purpose: str) -> Callable[..., Any]:
        method: Callable[..., Any] | None = getattr(self.own, name, None)
        if method is None:
            raise AsrError(f"to be {purpose}, {self._name} needs a method {name}({arguments})")
        return method

    @property
    def _name(self) -> str:
        return type(self.own).__name__
