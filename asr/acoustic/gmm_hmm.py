"""The acoustic model: how each state sounds, and how long it lasts."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from asr.acoustic.state_layer import StateLayer
from asr.acoustic.tying import PAUSES, STATES_PER_PHONE, Tying
from asr.frontend.transforms import rows_at, splice
from asr.hmm.fmllr import FmllrStatistics, typical_statistics
from asr.hmm.mixtures import Mixtures
from asr.runtime.arrays import Floats, Ints
from asr.runtime.products import product
from confidence.evidence import Inventory

# A word's key, to its pronunciations as phone numbers.
Pronunciations = Mapping[str, tuple[tuple[int, ...], ...]]


@dataclass(frozen=True, eq=False)
class AcousticModel:
    """Tied states with their mixtures, and the feature space that they live in.

    Attributes:
        projection: (spliced vectors, dimensions) float32; deltas, or LDA and MLLT.
        stay: (states,) probability of each state's self-transition.
        frames: (states,) training frames that each state was last given.
        stride: One frame in this many is scored, and the scores between are interpolated.
        state_layer: The network's own scores of these states, if it was trained on their trees.
    """

    tying: Tying
    projection: Floats
    mixtures: Mixtures
    stay: Floats
    frames: Floats
    stride: int = field(default=1, metadata={"since": 2})
    state_layer: StateLayer | None = field(default=None, metadata={"since": 4})

    def features(
        self, vectors: Floats, bounds: Ints | None = None, *, frames: Ints | int = 1
    ) -> Floats:
        """(frames, dimensions) features from a front end's vectors; the rest as for `splice`."""
        context = len(self.projection) // vectors.shape[1] // 2
        return product(splice(vectors, context, bounds, frames=frames), self.projection)

    def filled_in(self, scores: Floats, frames: int) -> Floats:
        """Every frame's row, from those of the frames that were scored."""
        return scores if self.stride == 1 else rows_at(scores, frames, 1 / self.stride)

    def compact(self) -> "AcousticModel":
        """In single precision, which is all that scoring uses, and halves the file."""
        old = self.mixtures
        parts = (part.astype(np.float32) for part in (old.weights, old.means, old.variances))
        return replace(self, mixtures=Mixtures(old.first, *parts))

    @cached_property
    def log_transitions(self) -> Floats:
        """(2, states) of staying and of leaving."""
        return np.log([self.stay, 1 - self.stay])

    @cached_property
    def inventory(self) -> Inventory:
        prior = ((self.frames + 1) / (self.frames + 1).sum()).astype(np.float32)
        private = STATES_PER_PHONE * len(self.tying.copied_from)
        phones = self.tying.originals[self.tying.state_phone]
        return Inventory(phones, self.tying.state_position, prior, PAUSES, private)

    @cached_property
    def typical_speaker(self) -> FmllrStatistics:
        """The prior of speaker adaptation: speech just as the model expects it."""
        speech = np.where(self.tying.state_phone < PAUSES, 0.0, self.frames + 1)
        return typical_statistics(self.mixtures, speech)
