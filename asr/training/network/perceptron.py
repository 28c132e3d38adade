"""Back-propagation for the small networks, which have one hidden layer of rectified units."""

import numpy as np
from numpy.random import Generator

from asr.frontend.network import softmax
from asr.runtime.arrays import Floats
from asr.training.network.optimisers import adam_step


class Perceptron:
    """With one output it is a probability, by the sigmoid; with several, a softmax.

    `weights` holds the hidden layer's matrix and bias, and then the output layer's.
    """

    def __init__(self, inputs: int, units: int, outputs: int, rng: Generator) -> None:
        hidden = rng.standard_normal((inputs, units), np.float32) / inputs**0.5
        shapes = units, (units, outputs), outputs
        self.weights = [hidden, *(np.zeros(shape, np.float32) for shape in shapes)]
        self._moments = [np.zeros((2, *each.shape), np.float32) for each in self.weights]

    def gradients(self, inputs: Floats, targets: Floats) -> tuple[float, list[Floats]]:
        """The mean cross entropy of (rows, outputs) targets, and its gradient for each weight."""
        hidden_matrix, hidden_bias, output_matrix, output_bias = self.weights
        hidden = np.maximum(inputs @ hidden_matrix + hidden_bias, 0)
        scores, outputs = hidden @ output_matrix + output_bias, len(output_bias)
        if outputs == 1:  # the sigmoid is a softmax against a score of 0
            scores, targets = np.hstack([scores, 0 * scores]), np.hstack([targets, 1 - targets])
        posteriors = softmax(scores)
        loss = -float((targets * np.log(posteriors)).sum()) / len(inputs)
        error = (posteriors - targets)[:, :outputs] / len(inputs)
        back = (error @ output_matrix.T) * (hidden > 0)
        return loss, [inputs.T @ back, back.sum(axis=0), hidden.T @ error, error.sum(axis=0)]

    def step(self, inputs: Floats, targets: Floats, rate: float, *, decay: float = 0.0) -> float:
        """Learn from one minibatch, with weight decay in the hidden layer; return its loss."""
        loss, gradients = self.gradients(inputs, targets)
        for weights, gradient, moments in zip(self.weights, gradients, self._moments, strict=True):
            adam_step(weights, gradient, moments, rate)
        self.weights[0] *= 1 - rate * decay
        return loss
