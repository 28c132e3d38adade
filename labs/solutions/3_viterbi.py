"""A solution of lab 3."""

import numpy as np


def viterbi(log_start, log_transitions, log_emissions, log_final):
    delta, back_pointers = log_start + log_emissions[0], []
    for emissions in log_emissions[1:]:
        ways = delta[:, None] + log_transitions
        back_pointers.append(ways.argmax(axis=0))
        delta = ways.max(axis=0) + emissions
    delta = delta + log_final
    path = [np.argmax(delta)]
    for pointers in reversed(back_pointers):
        path.append(pointers[path[-1]])
    return path[::-1], delta.max()
