"""An HMM/GMM speech recognizer whose every word comes with a calibrated confidence.

The names in `__all__`, here and in `asr.hmm` and `asr.plots`, are public and are kept from release
to release. Every other module is there to be read, and may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from asr.errors import AsrError

if TYPE_CHECKING:
    from asr.apps.api.features import mfcc
    from asr.apps.api.inspector import Inspection, inspect
    from asr.apps.api.live import LiveStream
    from asr.apps.api.recognizer import Recognizer
    from asr.apps.api.takes import takes
    from asr.apps.api.training import train
    from asr.data.augmentation.synthesis import synthesize
    from asr.pipeline.results import Alternative, Phone, Result, Rule, Slot, State, Stretch, Word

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
    "mfcc",
    "synthesize",
    "takes",
    "train",
]

# Imported on first use, so that `asr --help` does not wait for numba.
_HOMES = {
    "Inspection": "asr.apps.api.inspector",
    "LiveStream": "asr.apps.api.live",
    "Recognizer": "asr.apps.api.recognizer",
    "inspect": "asr.apps.api.inspector",
    "mfcc": "asr.apps.api.features",
    "synthesize": "asr.data.augmentation.synthesis",
    "takes": "asr.apps.api.takes",
    "train": "asr.apps.api.training",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'asr' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES.get(name, "asr.pipeline.results")), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
