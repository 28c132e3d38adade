"""Checks of lab 3."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from asr.runtime.arrays import Ints
from checks import paths
from checks.cases import UNDERFLOW, Case, Function, Lab
from checks.decode import Decode

_SEED = 13  # gives an HMM on which every mistake has another answer


def _best(trellis: paths.Trellis) -> tuple[Ints, float]:
    states, scores = trellis.all_paths()
    return states[scores.argmax()], float(scores.max())


def cases() -> Iterator[Case]:
    small = paths.connected(_SEED)
    path, score = _best(small)
    leaders = [_best(small.up_to(frame))[0][-1] for frame in range(len(path) - 1)]
    total = np.logaddexp.reduce(small.all_paths()[1])
    mistakes: dict[str, object] = {name: _best(each) for name, each in small.misread().items()}
    mistakes |= {
        "a sum in place of the maximum, which is the forward algorithm": (None, total),
        "a probability in place of its logarithm": (path, np.exp(score)),
        "the path is backwards": (path[::-1], score),
        "each frame's leader is taken, where the back-pointers should be followed": (
            [*leaders, path[-1]],
            score,
        ),
        "a slip in following the back-pointers, as the score is right": (None, score),
    }
    yield Case(paths.SMALL, small, (path, score), mistakes)
    yield Case("one frame", small.up_to(0), _best(small.up_to(0)))
    yield Case(paths.CHAIN, paths.chain(), _best(paths.chain()), otherwise=paths.IMPOSSIBLE)
    yield Case(paths.FAINT, paths.faint(), _best(paths.faint()), otherwise=UNDERFLOW)


def on_a_decode(decode: Decode, function: Function) -> tuple[Case, list[str]]:
    graph, ours = decode.decoding.graph, decode.decoding.hypothesis.path
    # Paths may tie, so only the score has to be the same.
    case = Case(
        "the real decode", decode.trellis(np.maximum), (None, ours.score), {}, UNDERFLOW, 0.05
    )
    path, score = case.answer_of(function)
    states = np.asarray(path, int) + graph.hmm.nulls

    def spelt(along: Ints) -> str:
        return " ".join(graph.words[word] for word, _ in groupby(graph.word[along]) if word >= 0)

    return case, [
        f'yours: "{spelt(states)}", with the score {score:.2f}',
        f'ours:  "{spelt(ours.states)}", with the score {ours.score:.2f}',
    ]


LAB = Lab("viterbi", cases, on_a_decode)
