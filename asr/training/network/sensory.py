"""Trains the sensory network on forced alignments: cross entropy, by Adam."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from asr.acoustic.sensory import SensoryNetwork
from asr.acoustic.tying import Tying
from asr.frontend.front_end import FrontEnd
from asr.frontend.mrasta import DIMENSIONS, mrasta
from asr.runtime.arrays import Floats, Ints
from asr.training.data.batches import Batch
from asr.training.gmm.alignment import aligned_states
from asr.training.network.perceptron import Perceptron

_HIDDEN = 384
_STEP_FRAMES = 256
_SHUFFLED_CLIPS = 256
_LEARNING_RATE = 2e-3


def train_sensory_network(
    batches: Sequence[Batch],
    tying: Tying,
    front_end: FrontEnd,
    *,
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
        clips += [(front_end.cepstra_of(batch.vectors[span]), phones[span]) for span in aligned]
    scale = 1 / (next(_shuffled(clips, rng))[1].std(axis=0) + 1e-3)
    network = Perceptron(DIMENSIONS, _HIDDEN, len(tying.roots), rng)
    one_hot = np.eye(len(tying.roots), dtype=np.float32)
    for epoch in range(epochs):
        total, frames = 0.0, 0
        for done, inputs, labels in _shuffled(clips, rng):
            inputs *= scale
            rate = _LEARNING_RATE * (1 - (epoch + done) / epochs)
            for start in range(0, len(labels), _STEP_FRAMES):
                step = slice(start, start + _STEP_FRAMES)
                loss = network.step(inputs[step], one_hot[labels[step]], rate)
                total -= loss * len(labels[step])
            frames += len(labels)
        on_epoch(total / frames)
    hidden_matrix, *others = network.weights
    return SensoryNetwork(hidden_matrix * scale[:, None], *others)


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
