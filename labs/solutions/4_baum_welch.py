"""A solution of lab 4."""

import numpy as np


def baum_welch_step(log_start, log_transitions, log_emissions, log_final, features):
    alpha, beta = np.empty((2, *log_emissions.shape))
    alpha[0], beta[-1] = log_start + log_emissions[0], log_final
    for t in range(1, len(log_emissions)):
        arriving = alpha[t - 1][:, None] + log_transitions
        alpha[t] = np.logaddexp.reduce(arriving, axis=0) + log_emissions[t]
    for t in reversed(range(len(log_emissions) - 1)):
        beta[t] = np.logaddexp.reduce(log_transitions + log_emissions[t + 1] + beta[t + 1], axis=1)
    total = np.logaddexp.reduce(alpha[-1] + log_final)
    gamma = np.exp(alpha + beta - total)
    ahead = log_emissions[1:] + beta[1:]
    moves = np.exp(alpha[:-1, :, None] + log_transitions + ahead[:, None, :] - total).sum(axis=0)
    return moves / moves.sum(axis=1, keepdims=True), gamma.T @ features / gamma.sum(axis=0)[:, None]
