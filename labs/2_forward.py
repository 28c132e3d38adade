"""Lab 2: the forward algorithm. Read lesson 3 first.

Every number is a natural logarithm, and minus infinity means "impossible". A second of speech has
a probability far too small for a float, so stay with logarithms: `np.logaddexp` adds them.

Fill in the function, and run this file to have it checked.
"""

import numpy as np  # noqa: F401


def forward(log_start, log_transitions, log_emissions, log_final):
    """Return the log likelihood of all the frames, summed over every path.

    Args:
        log_start: (states,) of starting in each state.
        log_transitions: (states, states) of going from the row's state to the column's.
        log_emissions: (frames, states) of each frame in each state.
        log_final: (states,) of ending after each state.
    """
    raise NotImplementedError


if __name__ == "__main__":
    from check import main

    main(__file__)  # small cases first, and then a real decode, beside the recognizer's own answer
