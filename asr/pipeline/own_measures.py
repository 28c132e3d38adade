"""Word measures that a user has written, computed beside ours."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from asr.errors import AsrError
from asr.runtime.arrays import Floats
from confidence.measurements import Measurements

OwnMeasures = Mapping[str, Callable[[Measurements], ArrayLike]]


class MeasureError(AsrError):
    """A fault of the user's function and not of one recording, so it ends the whole run."""


def values_of(measures: OwnMeasures, measurements: Measurements) -> dict[str, Floats]:
    """(words,) the values of each. A path with no words is not measured."""
    words, values = len(measurements.alignment.words), dict[str, Floats]()
    for name, function in measures.items():
        # A copy, so that arithmetic in place cannot change our measures or the confidence.
        returned: ArrayLike = function(measurements.copy()) if words else []
        try:
            values[name] = np.array(returned, dtype=np.float64)
        except (TypeError, ValueError):
            raise MeasureError(f"the measure {name!r} must return numbers") from None
        if values[name].shape != (words,):
            raise MeasureError(
                f"the measure {name!r} must return one value for each of the {words} word(s), "
                f"but its result has the shape {values[name].shape}"
            )
        if not np.isfinite(values[name]).all():
            raise MeasureError(
                f"the measure {name!r} must return finite numbers, not {values[name]}"
            )
    return values
