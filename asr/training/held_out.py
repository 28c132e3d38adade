"""Sets recordings aside, so that tuning and calibration see speech that the model has not."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from asr.arrays import Floats
from asr.corpus.utterance import Utterance
from asr.language.text import word_key
from asr.training.batches import Batch

_LEAST_SPEAKERS = 4
_MOST_RECORDINGS = 1500
_ENOUGH_WORDS = 400


class HeldOut(NamedTuple):
    """Places in the list of utterances, and how many speakers they are; 0 if not whole ones."""

    places: frozenset[int]
    speakers: int

    def __str__(self) -> str:
        whose = f"{self.speakers} unseen speaker{'s' * (self.speakers > 1)}"
        return f"{len(self.places)} recordings" + f" of {whose}" * (self.speakers > 0)


class Example(NamedTuple):
    """A held-out clip: the keys of its words, and its cepstra."""

    words: tuple[str, ...]
    cepstra: Floats
    speaker: int
    altered: bool


def choose_held_out(utterances: Sequence[Utterance], share: float, seed: int) -> HeldOut:
    """Whole speakers where there are enough, else single recordings.

    A word that would lose most of its examples that way keeps them all.
    """
    by_speaker = len({utterance.speaker for utterance in utterances} - {None}) >= _LEAST_SPEAKERS
    groups: dict[str | int, list[int]] = defaultdict(list)
    for place, utterance in enumerate(utterances):
        groups[(utterance.speaker or place) if by_speaker else place].append(place)
    keys = [Counter(map(word_key, utterance.words or ())) for utterance in utterances]
    total = Counter(key for words in keys for key in words.elements())
    # With single recordings the share is kept for each word, so that a few examples go round.
    most_of_a_word = 0.75 if by_speaker else max(1.5 * share, 0.34)
    wanted = min(share * len(utterances), _MOST_RECORDINGS)
    taken: Counter[str] = Counter()
    places: list[int] = []
    speakers = 0
    members = list(groups.values())
    for index in np.random.default_rng(seed).permutation(len(members)):
        before = len(places)
        if before + len(members[index]) / 2 > wanted:
            continue
        for place in members[index]:
            if all(taken[k] + n <= most_of_a_word * total[k] for k, n in keys[place].items()):
                taken += keys[place]
                places.append(place)
        speakers += by_speaker and len(places) > before
    return HeldOut(frozenset(places), speakers)


def examples_of(batches: Sequence[Batch]) -> list[Example]:
    """The clips as recorded, and their altered copies too if those are few."""
    examples = [
        Example(batch.words, batch.cepstra[span], clip.speaker, clip.copy > 0)
        for batch in batches
        for clip, span in zip(batch.clips, batch.spans(), strict=True)
    ]
    recorded = [example for example in examples if not example.altered]
    return recorded if sum(len(each.words) for each in recorded) >= _ENOUGH_WORDS else examples
