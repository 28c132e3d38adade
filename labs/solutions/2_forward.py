"""A solution of lab 2."""

import numpy as np


def forward(log_start, log_transitions, log_emissions, log_final):
    alpha = log_start + log_emissions[0]
    for emissions in log_emissions[1:]:
        alpha = np.logaddexp.reduce(alpha[:, None] + log_transitions, axis=0) + emissions
    return np.logaddexp.reduce(alpha + log_final)
