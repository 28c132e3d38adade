"""Checks of lab 4."""

from collections.abc import Iterator
from types import SimpleNamespace

import numpy as np

from asr.hmm.textbook import HMM
from asr.runtime.arrays import Floats
from checks import paths
from checks.cases import UNDERFLOW, Case, Function, Lab
from checks.decode import Decode

_FEATURES = np.random.default_rng(0).normal(size=(5, 2))
_LEAST_FRAMES = 0.01


def _counts(trellis: paths.Trellis, *, sharpness: float = 1.0) -> tuple[Floats, Floats]:
    """Expected moves, and gamma, by giving each path its share."""
    states, scores = trellis.all_paths()
    shares = np.exp(sharpness * scores - np.logaddexp.reduce(sharpness * scores))
    moves, gamma = np.zeros_like(trellis.transitions), np.zeros_like(trellis.emissions)
    np.add.at(moves, (states[:, :-1], states[:, 1:]), shares[:, None])
    np.add.at(gamma, (np.arange(len(gamma)), states), shares[:, None])
    return moves, gamma


def _estimates(moves: Floats, gamma: Floats, features: Floats = _FEATURES) -> tuple[Floats, Floats]:
    """NaN for a state that is hardly visited."""
    leaving, frames = moves.sum(axis=1)[:, None], gamma.sum(axis=0)[:, None]
    return (
        moves / np.where(leaving < _LEAST_FRAMES, np.nan, leaving),
        gamma.T @ features / np.where(frames < _LEAST_FRAMES, np.nan, frames),
    )


def cases() -> Iterator[Case]:
    small = paths.connected(2)
    moves, gamma = _counts(small)
    transitions, means = _estimates(moves, gamma)
    so_far = np.array([_counts(small.up_to(frame))[1][-1] for frame in range(len(gamma))])
    apart = gamma[:-1].T @ gamma[1:]
    mistakes: dict[str, object] = {n: _estimates(*_counts(t)) for n, t in small.misread().items()}
    mistakes |= {
        "a transposed matrix: the new transitions[i, j] goes from i to j": (transitions.T, None),
        "the columns add up to 1, where the rows should": (moves / moves.sum(axis=0), None),
        "the counts are not divided by their totals": (moves, None),
        "the last frame is counted as a move": (moves / gamma.sum(axis=0)[:, None], None),
        "xi is taken for a product of two gammas": (_estimates(apart, gamma)[0], None),
        "only the best path is counted": _estimates(*_counts(small, sharpness=1e4)),
        "the means are not divided by gamma's total": (None, gamma.T @ _FEATURES),
        "gamma comes from alpha alone, without beta": (None, _estimates(moves, so_far)[1]),
        "a slip in xi, as the means are right: it takes the emission and beta of frame t + 1": (
            None,
            means,
        ),
    }
    yield Case(paths.SMALL, (*small, _FEATURES), (transitions, means), mistakes)
    for name, trellis, cause in (
        (paths.CHAIN, paths.chain(), paths.IMPOSSIBLE),
        (paths.FAINT, paths.faint(), UNDERFLOW),
    ):
        yield Case(name, (*trellis, _FEATURES), _estimates(*_counts(trellis)), otherwise=cause)


def on_a_decode(decode: Decode, function: Function) -> tuple[Case, list[str]]:
    # The decoder's graph has weights and penalties. To be trained, it needs probabilities.
    start, transitions, scores, final = decode.trellis(np.logaddexp)
    totals = np.logaddexp(np.logaddexp.reduce(transitions, axis=1), final)
    start, transitions, final = (
        start - np.logaddexp.reduce(start),
        transitions - totals[:, None],
        final - totals,
    )
    features = decode.engine.model.front_end.cepstra_of(decode.segment.vectors).astype(float)
    emissions = SimpleNamespace(log_likelihoods=lambda given: given)
    hmm = HMM(np.exp(start), np.exp(transitions), emissions, final=np.exp(final))
    found = hmm.posteriors(scores)
    ours = _estimates(found.xi.sum(axis=0), found.gamma, features)
    arguments = start, transitions, scores, final, features
    case = Case("the real decode", arguments, ours, {}, UNDERFLOW, 1e-3)
    yours, graph = np.asarray(case.answer_of(function)[0]), decode.decoding.graph
    words, frames = graph.word[graph.hmm.nulls :], found.gamma.sum(axis=0)
    return case, [
        f'a state of "{graph.words[words[state]]}" has {frames[state]:.1f} frames; its chance of '
        f"staying was {np.exp(transitions[state, state]):.3f}, and becomes: "
        f"yours {yours[state, state]:.3f}, ours {ours[0][state, state]:.3f}"
        for state in np.argsort(-frames * (words >= 0))[:3]
    ]


LAB = Lab("baum_welch_step", cases, on_a_decode)
