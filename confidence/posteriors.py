"""Frame posteriors: each state's likelihood, normalised over all the states."""

import numpy as np

from confidence.arrays import Floats
from confidence.evidence import Inventory

# A frame's features overlap and are correlated, so its likelihoods are far too sharp as they are.
FRAME_SCALE = 0.3
FLOOR = 1e-12


def state_posteriors(
    log_likelihoods: Floats, inventory: Inventory, *, scale: float = FRAME_SCALE
) -> Floats:
    """(frames, states) by Bayes' rule, none below about FLOOR times the state's prior."""
    joint: Floats = log_likelihoods - log_likelihoods.max(axis=1, keepdims=True)
    joint *= scale
    np.exp(np.maximum(joint, float(np.log(FLOOR)), out=joint), out=joint)
    joint *= inventory.prior
    joint /= joint.sum(axis=1, keepdims=True)
    return joint
