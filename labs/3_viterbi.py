"""Lab 3: the Viterbi algorithm. Read lesson 3 first.

Every number is a natural logarithm, and minus infinity means "impossible".

Fill in the function, and run this file to have it checked.
"""

import numpy as np  # noqa: F401


def viterbi(log_start, log_transitions, log_emissions, log_final):
    """Return the best path, as a state for each frame, and its log probability.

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
