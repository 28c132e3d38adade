"""The regressions that give a pronunciation the marks that experts would."""

from dataclasses import dataclass, field

import numpy as np

from asr.runtime.arrays import Floats


@dataclass(frozen=True, eq=False)
class Regression:
    """One hidden layer of rectified units, and an output between 0 and 1.

    Attributes:
        hidden: (inputs + 1, units) with the biases in its last row.
        output: (units + 1,) likewise.
    """

    hidden: Floats
    output: Floats

    def __call__(self, inputs: Floats) -> Floats:
        """(rows,) from (rows, inputs)."""
        units = np.maximum(inputs @ self.hidden[:-1] + self.hidden[-1], 0)
        return np.asarray((1 + np.tanh((units @ self.output[:-1] + self.output[-1]) / 2)) / 2)


@dataclass(frozen=True, eq=False)
class Marker:
    """Each level reads the marks of the one before, and a `Sheet` of other inputs.

    Attributes:
        missing: The probability that a phone was not said at all. Learners leave too few out for
            the experts' marks to teach that.
    """

    phones: Regression
    words: Regression
    sentences: Regression
    missing: Regression | None = field(default=None, metadata={"since": 4})
