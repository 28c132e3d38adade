"""A small HMM from plain arrays, in the terms of Rabiner's tutorial (1989).

The passes are the recognizer's own kernels, and their scaling is undone, so that the numbers
are those of a calculation by hand. Frames and states count from 0, and logarithms are natural.
Set NUMBA_DISABLE_JIT=1 to follow the kernels in a debugger.
"""

import logging
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from asr.errors import AsrError
from asr.hmm.checks import check_sums_to_one, probabilities
from asr.hmm.display import shown
from asr.hmm.emissions import Discrete, Gaussian, log_shares, normalised, pick
from asr.hmm.forward_backward import as_probabilities, backward_step, forward
from asr.hmm.graph import StateGraph, build_graph
from asr.hmm.own_emissions import Emissions, OwnEmissions
from asr.hmm.sequences import each_sequence
from asr.hmm.viterbi import Trellis, best_path, best_predecessor, fill_trellis
from asr.runtime.arrays import Floats, Ints

_IMPOSSIBLE = "no path through the HMM can emit these observations"
_FAINT = 1e-250  # below this, a product of probabilities may have lost digits
_logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Forward:
    """The forward variables.

    Attributes:
        log_alpha: (frames, states) log P(observations up to t, state j at t).
        log_likelihood: log P(observations); minus infinity if no path emits them.
    """

    log_alpha: Floats
    log_likelihood: float

    @property
    def alpha(self) -> Floats:
        """Without the logarithm. A long sequence rounds it to 0, or with high densities to inf."""
        return np.exp(self.log_alpha)

    def _repr_html_(self) -> str:
        return shown("alpha", self.log_alpha, f"log likelihood {self.log_likelihood:.4f}")


@dataclass(frozen=True, eq=False)
class Backward:
    """The backward variables.

    Attributes:
        log_beta: (frames, states) log P(observations after t | state j at t).
        log_likelihood: log P(observations), as the forward pass finds too.
    """

    log_beta: Floats
    log_likelihood: float

    @property
    def beta(self) -> Floats:
        """Without the logarithm. A long sequence rounds it to 0, or with high densities to inf."""
        return np.exp(self.log_beta)

    def _repr_html_(self) -> str:
        return shown("beta", self.log_beta, f"log likelihood {self.log_likelihood:.4f}")


@dataclass(frozen=True, eq=False)
class StatePosteriors:
    """Where the HMM was, given all the observations.

    Attributes:
        log_gamma: (frames, states) log P(state j at t).
        log_xi: (frames - 1, states, states) log P(state i at t, state j at t + 1).
        log_likelihood: log P(observations).
    """

    log_gamma: Floats
    log_xi: Floats
    log_likelihood: float

    @property
    def gamma(self) -> Floats:
        return np.exp(self.log_gamma)

    @property
    def xi(self) -> Floats:
        return np.exp(self.log_xi)

    def _repr_html_(self) -> str:
        return shown("gamma", self.log_gamma, f"log likelihood {self.log_likelihood:.4f}")


@dataclass(frozen=True, eq=False)
class Viterbi:
    """The best path, and the trellis that it was found in.

    Attributes:
        path: (frames,) its states.
        log_probability: log P(observations, path).
        log_delta: (frames, states) the same for the best path that reaches state j at t.
        back_pointers: (frames, states) that path's state at t - 1; -1 in the first frame and
            where no path arrives.
    """

    path: Ints
    log_probability: float
    log_delta: Floats
    back_pointers: Ints

    @property
    def delta(self) -> Floats:
        """Without the logarithm. A long sequence rounds it to 0, or with high densities to inf."""
        return np.exp(self.log_delta)

    def _repr_html_(self) -> str:
        note = f"the best path, in bold, has log probability {self.log_probability:.4f}"
        return shown("delta", self.log_delta, note, path=self.path)


@dataclass(frozen=True, eq=False)
class Sample:
    """A (frames,) path of states, and what they emitted."""

    path: Ints
    observations: Floats | Ints


@dataclass(frozen=True, eq=False)
class BaumWelchStep:
    """The re-estimated HMM, and what the old one made of the sequences.

    Attributes:
        log_likelihood: Of all the sequences, before the step.
        start_counts, final_counts: (states,) expected sequences that start and end in each state.
        transition_counts: (states, states) expected transitions from i to j.
    """

    hmm: "HMM"
    log_likelihood: float
    start_counts: Floats
    transition_counts: Floats
    final_counts: Floats


@dataclass(frozen=True, eq=False)
class Fit:
    """The trained HMM, and how training went.

    Attributes:
        history: The log likelihood of all the sequences before each step, and then after the last.
        converged: Whether training stopped because a step gained next to nothing.
    """

    hmm: "HMM"
    history: tuple[float, ...]
    converged: bool


@dataclass(frozen=True, eq=False, init=False)
class HMM:
    """A hidden Markov model. It never changes: training returns a new one.

    >>> hmm = HMM([0.6, 0.4], [[0.7, 0.3], [0.4, 0.6]], Discrete([[0.9, 0.1], [0.2, 0.8]]))
    >>> hmm.forward([0, 1]).alpha.round(3).tolist()
    [[0.54, 0.08], [0.041, 0.168]]
    >>> hmm.viterbi([0, 1]).path.tolist()
    [0, 1]

    Attributes:
        start: (states,) the probability of starting in each state.
        transitions: (states, states) the probability of going from state i to state j.
        emissions: What each state emits: `Discrete`, `Gaussian`, or an object of your own with
            `log_likelihoods(observations)`, which returns (frames, states). To be trained it needs
            `reestimated(observations, gamma)`, and to be sampled `draw(states, rng)`.
        final: (states,) the probability of ending after each state, which with the state's row of
            `transitions` sums to 1. If None, a sequence may be cut off anywhere.
    """

    start: Floats
    transitions: Floats
    emissions: Emissions
    final: Floats | None
    _is_trained = False  # advice on the start is given once

    def __init__(
        self,
        start: ArrayLike,
        transitions: ArrayLike,
        emissions: Emissions,
        *,
        final: ArrayLike | None = None,
    ) -> None:
        start = probabilities("start", start, axes=1)
        transitions = probabilities("transitions", transitions, axes=2)
        states = len(start)
        if not callable(getattr(emissions, "log_likelihoods", None)):
            raise AsrError(
                "emissions must be Discrete(table) or Gaussian(means, variances), "
                "or have a method log_likelihoods(observations)"
            )
        if isinstance(emissions, type):
            raise AsrError(f"emissions must be an object, such as {emissions.__name__}(...)")
        if transitions.shape != (states, states):
            raise AsrError(f"start has {states} states, but transitions is {transitions.shape}")
        if (emitting := getattr(emissions, "states", states)) != states:
            raise AsrError(f"start has {states} states, but emissions has {emitting}")
        check_sums_to_one("start", start.sum(keepdims=True))
        if final is None:
            check_sums_to_one("each row of transitions", transitions.sum(axis=1))
        else:
            final = probabilities("final", final, axes=1)
            if len(final) != states:
                raise AsrError(f"start has {states} states, but final has {len(final)}")
            check_sums_to_one("each row of transitions, with final,", transitions.sum(1) + final)
        vars(self).update(start=start, transitions=transitions, emissions=emissions, final=final)

    def forward(self, observations: ArrayLike) -> Forward:
        """Equations 19 to 21: sum the paths into each state, from the first frame on."""
        return self._forward(self._emitter.log_likelihoods(observations))

    def _forward(self, scores: Floats) -> Forward:
        relative, taken_out = _relative(scores)
        alpha, log_scale = (
            np.empty((len(scores) + 1, len(self.start) + 1)),
            np.empty(len(scores) + 1),
        )
        forward(self._probabilities, np.exp(relative), alpha, log_scale)
        log_alpha = _log(alpha[1:, 1:]) + (log_scale + taken_out)[1:, None]
        # The kernel drops paths that fall hopelessly behind, and a sum below its largest term
        # shows that it did. Adding logarithms is slower, but loses nothing.
        if (log_alpha < _log_delta(self._trellis(scores)) - 1e-6).any():
            log_alpha[0] = _log(self.start) + scores[0]
            for frame in range(1, len(scores)):
                arriving = log_alpha[frame - 1] + _log(self.transitions).T
                log_alpha[frame] = np.logaddexp.reduce(arriving, axis=1) + scores[frame]
        return Forward(log_alpha, float(np.logaddexp.reduce(log_alpha[-1] + self._log_final)))

    def backward(self, observations: ArrayLike) -> Backward:
        """Equations 24 and 25: sum the paths out of each state, from the last frame back."""
        return self._backward(self._emitter.log_likelihoods(observations))

    def _backward(self, scores: Floats) -> Backward:
        log_beta, row = np.full(scores.shape, -np.inf), np.empty(len(self.start) + 1)
        log_beta[-1] = self._log_final
        for frame in range(len(scores) - 1, 0, -1):
            ahead = log_beta[frame] + scores[frame]
            if (peak := ahead.max()) == -np.inf:
                break
            backward_step(self._probabilities, np.append(0.0, np.exp(ahead - peak)), row, False)
            log_beta[frame - 1] = _log(row[1:]) + peak
            faint = row[1:] < _FAINT
            leaving = _log(self.transitions[faint]) + ahead
            log_beta[frame - 1, faint] = np.logaddexp.reduce(leaving, axis=1)
        total = np.logaddexp.reduce(_log(self.start) + scores[0] + log_beta[0])
        return Backward(log_beta, float(total))

    def posteriors(self, observations: ArrayLike) -> StatePosteriors:
        """Equations 27 and 37: the share of all paths that uses each state and each transition."""
        # Far from the means, the scores themselves are so large that they round transitions away.
        scores, taken_out = _relative(self._emitter.log_likelihoods(observations))
        before, after = self._forward(scores), self._backward(scores)
        if before.log_likelihood == -np.inf:
            raise AsrError(_IMPOSSIBLE)
        behind, ahead = before.log_alpha[:-1, :, None], (scores + after.log_beta)[1:, None, :]
        return StatePosteriors(
            log_shares(before.log_alpha + after.log_beta, axis=1),
            log_shares(behind + _log(self.transitions) + ahead, axis=(1, 2)),
            before.log_likelihood + float(taken_out[-1]),
        )

    def viterbi(self, observations: ArrayLike) -> Viterbi:
        """Equations 32 to 35: the forward pass with a maximum in place of the sum."""
        trellis = self._trellis(self._emitter.log_likelihoods(observations))
        best = best_path(self._graph, trellis)
        if best is None:
            raise AsrError(_IMPOSSIBLE)
        log_delta = _log_delta(trellis)
        pointers = np.full(log_delta.shape, -1)
        for frame, state in np.argwhere(log_delta > -np.inf).tolist():
            winner = best_predecessor(self._graph, trellis.relative, frame + 1, state + 1)
            pointers[frame, state] = winner - 1
        return Viterbi(best.states - 1, best.score, log_delta, pointers)

    def sample(self, frames: int, *, seed: int | np.random.Generator | None = None) -> Sample:
        """Run the HMM for this many frames; one with `final` probabilities may end sooner."""
        if not isinstance(frames, int | np.integer) or frames < 1:
            raise AsrError(f"frames must be a whole number above 0, not {frames!r}")
        rng = np.random.default_rng(seed)
        path, choices, end = [pick(self.start, rng)], self._choices, len(self.start)
        while len(path) < frames and (state := pick(choices[path[-1]], rng)) != end:
            path.append(state)
        return Sample(np.array(path), self._emitter._draw(np.array(path), rng))

    def baum_welch_step(self, *sequences: ArrayLike | Iterable[ArrayLike]) -> BaumWelchStep:
        """Equations 40 and 52 to 54: expected counts become the new probabilities.

        Give sequences of any lengths, as a list or as an argument each. A state that none visits
        stays as it was.
        """
        listed = list(each_sequence(sequences, self._emitter._dimensions))
        if not listed:
            raise AsrError("Baum-Welch needs at least one sequence of observations")
        found = []
        for index, sequence in enumerate(listed):
            try:
                found.append(self.posteriors(sequence))
            except AsrError as error:
                raise AsrError(f"sequence {index}: {error}" if listed[1:] else str(error)) from None
        gammas = [each.gamma for each in found]
        starts = np.sum([gamma[0] for gamma in gammas], axis=0)
        finals = np.sum([gamma[-1] for gamma in gammas], axis=0)
        moves = np.sum([each.xi.sum(axis=0) for each in found], axis=0)
        counts = moves if self.final is None else np.column_stack([moves, finals])
        choices = normalised(counts, otherwise=self._choices)
        observations = np.concatenate([self._emitter._checked(each) for each in listed])
        hmm = HMM(
            starts / starts.sum(),
            choices[:, : len(starts)],
            self._emitter._reestimated(observations, np.concatenate(gammas)),
            final=None if self.final is None else choices[:, -1],
        )
        is_varied = np.ptp(observations, axis=0).any()
        if not self._is_trained and is_varied and _states_are_alike(np.concatenate(gammas)):
            _logger.warning(
                "the states start alike, so Baum-Welch cannot tell them apart; "
                "give each its own emissions"
            )
        vars(hmm).update(_is_trained=True)
        log_likelihood = sum(each.log_likelihood for each in found)
        return BaumWelchStep(hmm, log_likelihood, starts, moves, finals)

    def fit(
        self,
        *sequences: ArrayLike | Iterable[ArrayLike],
        iterations: int = 20,
        tolerance: float = 1e-4,
    ) -> Fit:
        """Repeat `baum_welch_step`, until it gains under `tolerance` in log likelihood a frame."""
        if not isinstance(iterations, int | np.integer) or iterations < 0:
            raise AsrError(f"iterations must be a whole number from 0, not {iterations!r}")
        listed = list(each_sequence(sequences, self._emitter._dimensions))
        # Each step also tells the likelihood of the model that it started from.
        hmm, step = self, self.baum_welch_step(*listed)
        history, frames = [step.log_likelihood], sum(map(len, listed))
        for _ in range(iterations):
            hmm, step = step.hmm, step.hmm.baum_welch_step(*listed)
            history.append(step.log_likelihood)
            if history[-1] < history[-2] - 1e-3 * frames:
                _logger.warning(
                    "the log likelihood fell from %.6g to %.6g, which a true re-estimate cannot do",
                    *history[-2:],
                )
            if abs(history[-1] - history[-2]) < tolerance * frames:
                return Fit(hmm, tuple(history), converged=True)
        return Fit(hmm, tuple(history), converged=False)

    @cached_property
    def _emitter(self) -> Discrete | Gaussian | OwnEmissions:
        """A subclass of ours counts as a user's own once it says how it is re-estimated."""
        ours = self.emissions
        if isinstance(ours, Discrete | Gaussian) and not hasattr(ours, "reestimated"):
            return ours
        return OwnEmissions(ours, len(self.start))

    @property
    def _choices(self) -> Floats:
        """The transitions, with a last column for ending if the HMM can."""
        if self.final is None:
            return self.transitions
        return np.column_stack([self.transitions, self.final])

    @property
    def _log_final(self) -> Floats:
        return np.zeros(len(self.start)) if self.final is None else _log(self.final)

    @cached_property
    def _graph(self) -> StateGraph:
        """The recognizer's form of the HMM. Its state 0 is the start, so ours move up by one."""
        rows = np.vstack([self.start, self.transitions])
        arcs = [(i, j + 1, np.log(rows[i, j])) for i, j in np.argwhere(rows > 0).tolist()]
        finals = dict(enumerate(self._log_final.tolist(), start=1))
        return build_graph(1, range(len(self.start)), arcs, finals, dtype=np.float64)[0]

    @cached_property
    def _probabilities(self) -> StateGraph:
        return as_probabilities(self._graph)

    def _trellis(self, scores: Floats) -> Trellis:
        relative, taken_out = _relative(scores)
        trellis = fill_trellis(self._graph, relative)
        return trellis._replace(offset=trellis.offset + taken_out)


def _states_are_alike(gamma: Floats) -> bool:
    """Whether the states share every frame in the same proportions.

    Baum-Welch then gives them all the same update, and they never come apart.
    """
    return bool((gamma[0] > 1e-6).sum() > 1 and np.ptp(gamma, axis=0).max() < 1e-9)


def _relative(scores: Floats) -> tuple[Floats, Floats]:
    """Scores less each frame's best, and the (frames + 1,) running total of what was taken."""
    peaks = np.nan_to_num(scores.max(axis=1), neginf=0.0)
    return np.ascontiguousarray(scores - peaks[:, None]), np.append(0.0, np.cumsum(peaks))


def _log_delta(trellis: Trellis) -> Floats:
    return trellis.relative[1:, 1:] + trellis.offset[1:, None]


def _log(values: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(values)
