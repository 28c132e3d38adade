"""An HMM/GMM speech recognizer whose every word comes with a calibrated confidence.

The names in `__all__`, here and in `asr.hmm` and `asr.plots`, are public and are kept from release
to release. Every other module is there to be read, and may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from asr.errors import AsrError

if TYPE_CHECKING:
    from asr.api.inspector import Inspection, inspect
    from asr.api.live import LiveStream
    from asr.api.recognizer import Recognizer
    from asr.api.training import train
    from asr.decoding.results import Alternative, Phone, Result, Rule, Slot, State, Stretch, Word
    from asr.simulation.synthesis import synthesize

__version__ = "0.4.0"

__all__ = [
    "Alternative",
    "AsrError",
    "Inspection",
    "LiveStream",
    "Phone",
    "Recognizer",
    "Result",
    "Rule",
    "Slot",
    "State",
    "Stretch",
    "Word",
    "inspect",
    "synthesize",
    "train",
]

# Imported on first use, so that `asr --help` does not wait for numba.
_HOMES = {
    "Inspection": "asr.api.inspector",
    "LiveStream": "asr.api.live",
    "Recognizer": "asr.api.recognizer",
    "inspect": "asr.api.inspector",
    "synthesize": "asr.simulation.synthesis",
    "train": "asr.api.training",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'asr' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES.get(name, "asr.decoding.results")), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
