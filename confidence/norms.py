"""What training tells the measures to expect."""

from dataclasses import dataclass, field

from confidence import pinto, van_leeuwen
from confidence.sounds import StateSounds


@dataclass(frozen=True, eq=False)
class Norms:
    """What the measures have learnt about one acoustic model.

    Attributes:
        acoustic_weight: Of Pinto's hybrid.
        unexpected_bits: The smoothed divergence above which a stretch is unexpected.
        sounds: What a classifier of general speech hears in each state, if there is one.
    """

    likelihoods: pinto.LikelihoodDistributions
    durations: pinto.DurationDistributions
    phones: van_leeuwen.PhoneCalibration
    acoustic_weight: float = 0.8
    unexpected_bits: float = 10.0
    sounds: StateSounds | None = field(default=None, metadata={"since": 2})
