"""Small HMMs, and every path through them."""

from itertools import product
from typing import NamedTuple

import numpy as np

from asr.runtime.arrays import Floats, Ints


class Trellis(NamedTuple):
    """The arguments of the labs on HMMs, all logarithms."""

    start: Floats
    transitions: Floats
    emissions: Floats
    final: Floats

    def all_paths(self) -> tuple[Ints, Floats]:
        """(paths, frames) their states, and (paths,) their log probabilities."""
        frames, states = self.emissions.shape
        paths = np.array(list(product(range(states), repeat=frames)))
        moves = self.transitions[paths[:, :-1], paths[:, 1:]].sum(axis=1)
        emitted = self.emissions[np.arange(frames), paths].sum(axis=1)
        return paths, self.start[paths[:, 0]] + moves + emitted + self.final[paths[:, -1]]

    def up_to(self, frame: int) -> "Trellis":
        return self._replace(emissions=self.emissions[: frame + 1], final=np.zeros_like(self.final))

    def misread(self) -> dict[str, "Trellis"]:
        """What each usual slip makes of it."""
        nothing, later = np.zeros_like(self.start), self.emissions[1:]
        return {
            "a transposed matrix: transitions[i, j] goes from i to j": self._replace(
                transitions=self.transitions.T
            ),
            "the start probabilities are left out": self._replace(start=nothing),
            "the final probabilities are left out": self._replace(final=nothing),
            "the first frame's emission is left out": self._replace(
                emissions=np.vstack([nothing, later])
            ),
        }


def connected(seed: int) -> Trellis:
    """Five frames, and three states that may all follow each other."""
    rng = np.random.default_rng(seed)
    start, *rows = np.log(rng.dirichlet(np.ones(4), size=4))
    start, choices = start[:3] - np.logaddexp.reduce(start[:3]), np.array(rows)
    return Trellis(start, choices[:, :3], np.log(rng.uniform(0.05, 1, (5, 3))), choices[:, 3])


def chain() -> Trellis:
    """Three states in a row, so that most transitions are impossible."""
    with np.errstate(divide="ignore"):
        start, final = np.log([1.0, 0, 0]), np.log([0, 0, 0.4])
        transitions = np.log(0.6 * np.eye(3) + 0.4 * np.eye(3, k=1))
    return Trellis(start, transitions, connected(0).emissions, final)


def faint() -> Trellis:
    """Each frame is as unlikely as several frames of speech."""
    usual = connected(1)
    return usual._replace(emissions=usual.emissions - 400)


SMALL, CHAIN, FAINT = (
    "five frames of three states",
    "a left-to-right chain",
    "very small likelihoods",
)
IMPOSSIBLE = (
    "it looks like minus infinity is mishandled: subtracting it from itself, or multiplying it "
    "by 0, gives NaN"
)
