"""Sets recordings aside, so that tuning and calibration see speech that the model has not."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from asr.data.corpora.utterance import Utterance
from asr.language.text import word_key
from asr.runtime.arrays import Floats

_LEAST_SPEAKERS = 4
_MOST_RECORDINGS = 1500


class HeldOut(NamedTuple):
    """Places in the list of utterances, and how many speakers they are; 0 if not whole ones."""

    places: frozenset[int]
    speakers: int

    def __str__(self) -> str:
        whose = f"{self.speakers} unseen speaker{'s' * (self.speakers > 1)}"
        return f"{len(self.places)} recordings" + f" of {whose}" * (self.speakers > 0)


class Example(NamedTuple):
    """A held-out clip: the keys of its words, and its vectors."""

    words: tuple[str, ...]
    vectors: Floats
    speaker: int
    augmented: bool


def choose_held_out(utterances: Sequence[Utterance], share: float, seed: int) -> HeldOut:
    """Whole speakers where there are enough, else single recordings.

    A word that would lose most of its examples that way keeps them all. Copies of a recording
    stay together, and so do the takes of one file where speakers are held out.
    """
    by_speaker = len({utterance.speaker for utterance in utterances} - {None}) >= _LEAST_SPEAKERS
    places = range(len(utterances))
    takes = [
        (each.path, each.speaker, each.words) if each.recording else None for each in utterances
    ]
    voices = [each.speaker or (each.recording and each.path) for each in utterances]
    inseparable = _joined(utterances, takes if by_speaker else [None] * len(places))
    group_of = _joined(utterances, voices) if by_speaker else inseparable
    groups: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for place in places:
        groups[group_of[place]][inseparable[place]].append(place)
    keys = [Counter(map(word_key, utterance.words or ())) for utterance in utterances]
    total = Counter(key for words in keys for key in words.elements())
    # With single recordings the share is kept for each word, so that a few examples go round.
    most_of_a_word = 0.75 if by_speaker else max(1.5 * share, 0.34)
    wanted = min(share * len(utterances), _MOST_RECORDINGS)
    taken: Counter[str] = Counter()
    chosen: list[int] = []
    speakers = 0
    members = [list(units.values()) for units in groups.values()]
    for index in np.random.default_rng(seed).permutation(len(members)):
        before = len(chosen)
        if before + sum(map(len, members[index])) / 2 > wanted:
            continue
        for unit in members[index]:
            words = sum((keys[place] for place in unit), Counter[str]())
            if all(
                taken[key] + count <= most_of_a_word * total[key] for key, count in words.items()
            ):
                taken += words
                chosen += unit
        speakers += by_speaker * len({utterances[place].speaker for place in chosen[before:]})
    return HeldOut(frozenset(chosen), speakers)


def _joined(utterances: Sequence[Utterance], labels: Sequence[Hashable]) -> list[int]:
    """For each utterance, the first that it is linked to through copies and equal labels."""
    leaders = list(range(len(utterances)))

    def leader(place: int) -> int:
        while leaders[place] != place:
            place = leaders[place]
        return place

    first_with: dict[Hashable, int] = {}
    for place, (utterance, label) in enumerate(zip(utterances, labels, strict=True)):
        for other in (utterance.copy_of, first_with.setdefault(label, place) if label else None):
            if other is not None:
                earlier, later = sorted((leader(place), leader(other)))
                leaders[later] = earlier
    return [leader(place) for place in range(len(utterances))]
