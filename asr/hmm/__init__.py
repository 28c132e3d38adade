"""Hidden Markov models: arrays in, arrays out.

`HMM`, with `Discrete`, `Gaussian` or your own emissions, is the textbook's model on the
recognizer's kernels.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from asr.hmm.emissions import Discrete, Gaussian
    from asr.hmm.textbook import HMM

__all__ = ["HMM", "Discrete", "Gaussian"]


def __getattr__(name: str) -> object:
    # The recognizer imports the kernels through this package, and should not pay for the rest.
    if name in __all__:
        return getattr(import_module("asr.hmm.textbook"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
