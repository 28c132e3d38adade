"""Confidence measures for speech recognition, for any recognizer's lattices or posteriors.

Each paper has a module: `pinto`, `chen`, `ketabdar`, `van_leeuwen` and `cho`. They take plain
arrays, or the dataclasses that make up `Evidence`. `metrics` judges any score, and
`choose_threshold` sets where to accept. The names in `__all__` are public and are kept from release
to release.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from confidence import chen, cho, ketabdar, metrics, pinto, van_leeuwen
    from confidence.evidence import Alignment, Evidence, Inventory, WordArcs
    from confidence.measurements import Measurements
    from confidence.thresholds import Threshold, choose_threshold

__all__ = [
    "Alignment",
    "Evidence",
    "Inventory",
    "Measurements",
    "Threshold",
    "WordArcs",
    "chen",
    "cho",
    "choose_threshold",
    "ketabdar",
    "metrics",
    "pinto",
    "van_leeuwen",
]

# Imported on first use, so that the metrics and thresholds do not wait for numba.
_HOMES = {
    "Measurements": "confidence.measurements",
    **dict.fromkeys(("Alignment", "Evidence", "Inventory", "WordArcs"), "confidence.evidence"),
    **dict.fromkeys(("Threshold", "choose_threshold"), "confidence.thresholds"),
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'confidence' has no attribute {name!r}")
    if name in _HOMES:
        return getattr(importlib.import_module(_HOMES[name]), name)
    return importlib.import_module(f"confidence.{name}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
