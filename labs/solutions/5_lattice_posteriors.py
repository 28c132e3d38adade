"""A solution of lab 5."""

import numpy as np


def arc_posteriors(nodes, arcs, scale):
    alpha, beta = np.full((2, nodes), -np.inf)
    alpha[0] = beta[-1] = 0
    arcs = [(source, target, scale * score) for source, target, score in arcs]
    for source, target, score in arcs:
        alpha[target] = np.logaddexp(alpha[target], alpha[source] + score)
    for source, target, score in reversed(arcs):
        beta[source] = np.logaddexp(beta[source], score + beta[target])
    return np.exp([alpha[i] + score + beta[j] - alpha[-1] for i, j, score in arcs])
