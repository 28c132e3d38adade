"""Trains the sensory network on forced alignments: cross entropy, by Adam."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from asr.acoustic.sensory import SensoryNetwork
from asr.acoustic.tying import Tying
from asr.frontend.mrasta import DIMENSIONS, mrasta
from asr.runtime.arrays import Floats, Ints
from asr.training.data.batches import Batch
from asr.training.gmm.alignment import aligned_states

_HIDDEN = 384
_STEP_FRAMES = 256
_SHUFFLED_CLIPS = 256
_LEARNING_RATE = 2e-3


def train_sensory_network(
    batches: Sequence[Batch],
    tying: Tying,
    *,
    cepstra: int,
    epochs: int,
    seed: int,
    on_epoch: Callable[[float], None],
) -> SensoryNetwork:
    """A network for aligned batches. `on_epoch` gets the mean log posterior of the true phones."""
    rng = np.random.default_rng(seed)
    clips: list[tuple[Floats, Ints]] = []
    for batch in batches:
        states = aligned_states(batch)
        phones = tying.state_phone[states].astype(np.int16)
        aligned = (span for span in batch.spans() if states[span.start] >= 0)
        clips += [(batch.vectors[span, :cepstra], phones[span]) for span in aligned]
    scale = 1 / (next(_shuffled(clips, rng))[1].std(axis=0) + 1e-3)
    shapes = [(DIMENSIONS, _HIDDEN), (_HIDDEN, len(tying.roots))]
    first, second = (rng.standard_normal(shape, np.float32) / shape[0] ** 0.5 for shape in shapes)
    network = SensoryNetwork(first, 0 * first[0], second, 0 * second[0])
    moments = [np.zeros((2, *each.shape), np.float32) for each in vars(network).values()]
    for epoch in range(epochs):
        total, frames = 0.0, 0
        for done, inputs, labels in _shuffled(clips, rng):
            inputs *= scale
            rate = _LEARNING_RATE * (1 - (epoch + done) / epochs)
            for start in range(0, len(labels), _STEP_FRAMES):
                step = slice(start, start + _STEP_FRAMES)
                log_posterior, slopes = gradients(network, inputs[step], labels[step])
                total += log_posterior * len(labels[step])
                for parameter in zip(vars(network).values(), slopes, moments, strict=True):
                    _adam_step(*parameter, rate)
            frames += len(labels)
        on_epoch(total / frames)
    return replace(network, hidden_weights=network.hidden_weights * scale[:, None])


def gradients(network: SensoryNetwork, inputs: Floats, labels: Ints) -> tuple[float, list[Floats]]:
    """The mean log posterior of the labels, and the gradient of its negative, field by field."""
    hidden, error = network.layers(inputs)
    true = np.arange(len(labels)), labels
    log_posterior = float(np.log(error[true]).mean())
    error[true] -= 1
    error /= len(labels)
    back = (error @ network.output_weights.T) * (hidden > 0)
    return log_posterior, [inputs.T @ back, back.sum(axis=0), hidden.T @ error, error.sum(axis=0)]


def _adam_step(parameter: Floats, slope: Floats, moments: Floats, rate: float) -> None:
    mean, square = moments
    mean += 0.1 * (slope - mean)
    square += 0.01 * (slope * slope + 1e-20 - square)
    parameter -= rate * mean / (np.sqrt(square) + 1e-8)


def _shuffled(
    clips: list[tuple[Floats, Ints]], rng: np.random.Generator
) -> Iterator[tuple[float, Floats, Ints]]:
    """The share done, then inputs and labels, a few clips at a time so that memory stays small."""
    order = rng.permutation(len(clips))
    for start in range(0, len(clips), _SHUFFLED_CLIPS):
        some = [clips[index] for index in order[start : start + _SHUFFLED_CLIPS]]
        labels = np.concatenate([phones for _, phones in some])
        inputs = np.concatenate([mrasta(clip) for clip, _ in some])
        mixed = rng.permutation(len(labels))
        yield start / len(clips), inputs[mixed], labels[mixed]
