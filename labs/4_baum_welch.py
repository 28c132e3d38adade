"""Lab 4: one step of Baum-Welch. Read lessons 4 and 12 first.

Run forward and backward, and find gamma and xi. A new transition is the expected number of moves
from i to j, over that of all moves from i. A new mean is that of the frames, weighted by gamma.
What you return for a state that no path visits is not looked at.

Fill in the function, and run this file to have it checked.
"""

import numpy as np  # noqa: F401


def baum_welch_step(log_start, log_transitions, log_emissions, log_final, features):
    """Return new (states, states) transitions, as probabilities, and (states, dimensions) means.

    Args:
        log_start: (states,) of starting in each state.
        log_transitions: (states, states) of going from the row's state to the column's.
        log_emissions: (frames, states) of each frame in each state.
        log_final: (states,) of ending after each state.
        features: (frames, dimensions) the frames themselves.
    """
    raise NotImplementedError


if __name__ == "__main__":
    from check import main

    main(__file__)  # small cases first, and then a real decode, beside the recognizer's own answer
