"""Checks of lab 2."""

from collections.abc import Iterator

import numpy as np

from asr.hmm.forward_backward import as_probabilities, forward_backward
from checks import paths
from checks.cases import UNDERFLOW, Case, Function, Lab
from checks.decode import Decode


def _total(trellis: paths.Trellis) -> float:
    return float(np.logaddexp.reduce(trellis.all_paths()[1]))


def cases() -> Iterator[Case]:
    small = paths.connected(0)
    mistakes = {name: _total(misread) for name, misread in small.misread().items()} | {
        "a maximum in place of the sum, which is Viterbi": small.all_paths()[1].max(),
        "a probability in place of its logarithm": np.exp(_total(small)),
    }
    yield Case(paths.SMALL, small, _total(small), mistakes)
    yield Case("one frame", small.up_to(0), _total(small.up_to(0)))
    yield Case(paths.CHAIN, paths.chain(), _total(paths.chain()), otherwise=paths.IMPOSSIBLE)
    yield Case(paths.FAINT, paths.faint(), _total(paths.faint()), otherwise=UNDERFLOW)


def on_a_decode(decode: Decode, function: Function) -> tuple[Case, list[str]]:
    graph, scores = decode.decoding.graph, decode.decoding.searched
    ours = float(forward_backward(as_probabilities(graph.hmm), scores).log_likelihood[0])
    case = Case("the real decode", decode.trellis(np.logaddexp), ours, {}, UNDERFLOW, 0.05)
    return case, [
        f"log likelihood of all paths: yours {case.answer_of(function):.2f}, ours {ours:.2f}",
        f"the best path alone has {decode.decoding.hypothesis.path.score:.2f}",
    ]


LAB = Lab("forward", cases, on_a_decode)
