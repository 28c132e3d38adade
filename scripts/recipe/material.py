"""What the network learns from: aligned speech, and the homes in which it is heard."""

from collections import defaultdict
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from asr.acoustic.tying import PAUSES, STATES_PER_PHONE
from asr.audio.files import read_audio
from asr.audio.resampling import resample
from asr.data.augmentation.rooms import from_direct_sound
from asr.data.corpora.layouts import read_inputs
from asr.data.corpora.utterance import Utterance
from asr.frontend.network import ANALYSIS
from asr.runtime.arrays import Floats, Ints
from asr.training.data.survey import load_samples
from asr.training.network.examples import Examples
from asr.training.network.homes import Homes
from asr.training.network.sentences import BACKGROUND, UNLABELLED, Sentence
from asr.training.network.sequence import StateBigram
from scripts import corpora
from scripts.recipe.speech import READ_ALOUD, split
from scripts.recipe.targets import Targets
from scripts.recipe.work import Work

# A second of crowd or learner speech is drawn more often than one of a studio's reader.
_SHARES = {"sentences": 1.0, "voices": 1.3, "learners": 2.5}
_SYNTHETIC_SOUNDS = 300
_LONGEST_NOISE_SECONDS = 60


class Material(NamedTuple):
    """Examples to learn from, those of held-out speakers, and the network's outputs."""

    examples: Examples
    held_out: dict[str, Examples]
    bigram: StateBigram
    part_phone: Ints
    phones: tuple[str, ...]


def read_aloud(work: Work) -> list[Utterance]:
    """The recordings that `Targets` describe, in their order."""
    return [clip for corpus in READ_ALOUD for part in split(work, corpus) for clip in part]


def material_of(work: Work, targets: Targets) -> Material:
    origins = [
        (corpus, unseen)
        for corpus in READ_ALOUD
        for unseen, part in enumerate(split(work, corpus))
        for _ in part
    ]
    groups: dict[str, list[tuple[Sentence, float]]] = defaultdict(list)
    for (corpus, unseen), sentence in zip(origins, _sentences(work, targets), strict=True):
        if len(sentence.words):
            share = _SHARES[corpus] * len(sentence.states)
            groups[corpus if unseen else ""].append((sentence, share))

    # The outputs: a pause, the three parts of each phone, and a voice in the background.
    phones, tying = len(targets.phones) - PAUSES, targets.tying
    part_phone = np.r_[0, np.arange(1, phones + 1).repeat(STATES_PER_PHONE), 0]
    state_part = 1 + STATES_PER_PHONE * (tying.state_phone - PAUSES) + tying.state_position
    state_part[:PAUSES], state_part[BACKGROUND] = 0, len(part_phone) - 1
    seen = [sentence for sentence, _ in groups[""]]
    homes = _homes(work, seen)
    examples = {
        name: Examples(
            [each for each, _ in group], np.array([s for _, s in group]), homes, state_part
        )
        for name, group in groups.items()
    }
    bigram = StateBigram.estimate((each.states for each in seen), len(state_part))
    names = targets.phones[0], *targets.phones[PAUSES:]
    return Material(examples.pop(""), examples, bigram, part_phone, names)


@cache
def samples_of(clip: Utterance) -> Ints:
    return np.rint(32_767 * load_samples(clip, ANALYSIS.rate)).astype(np.int16)


def _sentences(work: Work, targets: Targets) -> list[Sentence]:
    labels = np.where(targets.wrong[:, None], UNLABELLED, targets.states)
    states = np.split(labels, np.cumsum(targets.frames)[:-1])
    spans = np.split(targets.spans, np.cumsum(targets.words)[:-1])
    return [
        Sentence(
            samples_of(clip), own[:, 0], words, clip.words or (), corpora.is_child(clip), own[:, 1:]
        )
        for clip, own, words in zip(read_aloud(work), states, spans, strict=True)
    ]


def _homes(work: Work, talkers: list[Sentence]) -> Homes:
    def sounds(paths: list[Path]) -> list[Floats]:
        some = map(read_audio, paths[: work.scaled(len(paths))])
        return [
            resample(each.samples[: _LONGEST_NOISE_SECONDS * each.rate], each.rate, ANALYSIS.rate)
            for each in some
        ]

    rooms = sounds([each.path for each in read_inputs(corpora.CORPORA / "rooms/train")])
    kinds = defaultdict(list)  # each folder is a kind of noise
    for noise in read_inputs(corpora.CORPORA / "background/train"):
        kinds[noise.path.parent.name].append(noise.path)
    return Homes.around(
        [from_direct_sound(room, ANALYSIS.rate) for room in rooms],
        list(map(sounds, kinds.values())),
        talkers,
        np.random.default_rng(0),
        synthetic=work.scaled(_SYNTHETIC_SOUNDS),
    )
