"""Held-out clips, paired with languages that they can be decoded in."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from asr.acoustic.model import Model
from asr.language.automaton import Automaton, path_finder, word_loop
from asr.language.parts import spoken_words
from asr.language.text import word_key
from asr.training.data.batches import Batch
from asr.training.data.held_out import Example

_ENOUGH_AUGMENTED = 300
_LEAST_SAYABLE = 0.25
_CLIPS_A_LOOP, _MOST_LOOPS = 6, 30


class Task(NamedTuple):
    """A language, and clips that say its sentences."""

    language: Automaton
    examples: Sequence[Example]


def tasks_of(batches: Sequence[Batch], model: Model) -> list[Task]:
    """The model's own language, if it fits the transcripts; otherwise small ones that do."""
    examples = examples_of(batches)
    says = path_finder(model.language)
    fits = {
        words: not words or bool(says.best_arcs(words)) for words in {e.words for e in examples}
    }
    sayable = [example for example in examples if fits[example.words]]
    if len(sayable) >= _LEAST_SAYABLE * len(examples):
        return [Task(model.language, sayable)] if sayable else []
    size = max(_CLIPS_A_LOOP, len(examples) // _MOST_LOOPS)
    groups = (examples[at : at + size][:_CLIPS_A_LOOP] for at in range(0, len(examples), size))
    return [loop_task(group, spoken_words(model.language)) for group in groups]


def loop_task(examples: Sequence[Example], rivals: Sequence[str]) -> Task:
    """Any string of the clips' own words and the rivals."""
    words = sorted({*(word for each in examples for word in each.words), *map(word_key, rivals)})
    return Task(word_loop(words, np.full(len(words), -np.log(len(words)))), examples)


def examples_of(batches: Sequence[Batch]) -> list[Example]:
    """The clips as recorded, and enough augmented copies for confidence to hold in noise too."""
    examples = [
        Example(batch.words, batch.vectors[span], clip.speaker, clip.copy > 0)
        for batch in batches
        for clip, span in zip(batch.clips, batch.spans(), strict=True)
    ]
    recorded, augmented = ([e for e in examples if e.augmented == kind] for kind in (False, True))
    return recorded + augmented[:: len(augmented) // max(len(recorded), _ENOUGH_AUGMENTED) or 1]
