"""A case knows its right answer, and the answer that each usual mistake would give."""

from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from checks.decode import Decode

Function = Callable[..., Any]
UNDERFLOW = (
    "it looks like underflow: a probability this small rounds to 0, so keep to logarithms, "
    "and add them with np.logaddexp"
)


class Mistake(Exception):
    """What is wrong with a student's function."""


@dataclass(frozen=True)
class Case:
    """One call. A function that returns several values has a tuple of them as its `right` answer.

    Attributes:
        mistakes: What each looks like, and its answer. None stands for any value in a tuple.
        otherwise: What to say of a wrong answer that is none of those.
    """

    description: str
    arguments: tuple[Any, ...]
    right: Any
    mistakes: Mapping[str, Any] = field(default_factory=dict)
    otherwise: str = "it is none of the usual mistakes; work this case through by hand"
    tolerance: float = 1e-5

    def answer_of(self, function: Function) -> Any:
        with np.errstate(all="ignore"):
            return function(*deepcopy(self.arguments))

    def check(self, function: Function) -> None:
        answer = self.answer_of(function)
        if self._matches(answer, self.right):
            return
        known = (
            f"it looks like {m}" for m, its in self.mistakes.items() if self._matches(answer, its)
        )
        cause = next(known, None) or _wrong_form(answer, self.right) or self.otherwise
        with np.printoptions(precision=4, threshold=24, suppress=True):
            raise Mistake(
                f"{self.description}: {cause}\n    yours: {answer}\n    right: {self.right}"
            )

    def _matches(self, answer: Any, wanted: Any) -> bool:
        if wanted is None:
            return True
        if _wrong_form(answer, wanted):
            return False
        if isinstance(wanted, tuple):
            return all(map(self._matches, answer, wanted))
        is_near = np.isclose(answer, wanted, rtol=1e-6, atol=self.tolerance)
        return bool((is_near | np.isnan(wanted)).all())  # NaN marks what is not looked at


def _wrong_form(answer: Any, wanted: Any) -> str | None:
    if wanted is None:
        return None
    if answer is None:
        return "it returns nothing"
    if isinstance(wanted, tuple):
        if not isinstance(answer, tuple | list) or len(answer) != len(wanted):
            return f"it must return {len(wanted)} values"
        return next(filter(None, map(_wrong_form, answer, wanted)), None)
    try:
        shape, right = np.asarray(answer, dtype=float).shape, np.shape(wanted)
    except (TypeError, ValueError):
        return "it must return numbers"
    if shape == right:
        return None
    advice = "; it looks like a transposed matrix" if shape == right[::-1] else ""
    return f"its shape is {shape}, and not {right}{advice}"


class Lab(NamedTuple):
    """`on_a_decode` gives a last case, and lines that set the function's answer beside ours."""

    function: str
    cases: Callable[[], Iterable[Case]]
    on_a_decode: Callable[[Decode, Function], tuple[Case, list[str]]]
