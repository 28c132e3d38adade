"""The recordings that the recipe learns from, and the speakers whom it holds out."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from asr.data.corpora.utterance import Utterance
from asr.frontend.network import ANALYSIS
from asr.language.lexicons.english import pronounce
from asr.language.lexicons.lexicon import Lexicon
from asr.language.text import word_key
from asr.runtime.parallel import in_jobs
from asr.runtime.storage.writing import atomic_write
from asr.training.data.survey import load_samples
from scripts import corpora
from scripts.recipe.work import Work, log

# The network hears none of the words that the figures of trained models are measured on.
READ_ALOUD = ("sentences", "voices", "learners")
SAID_SLOWLY = ("an4", "commands")
# One speaker in so many is held out. Those of `voices` have no names, so none can be.
_HELD_OUT_EVERY = {"sentences": 15, "learners": 7, "an4": 9, "commands": 9}
_LEAST_CLIPS = 8
_SAYABLE = re.compile(r"[a-z']*[a-z][a-z']*")
_WRONG_BELOW = 1.0  # the experts' mean mark: 0 is wrong, 1 heavily accented and 2 right


class Split(NamedTuple):
    """A corpus's training recordings: those to learn from, and those of held-out speakers."""

    seen: list[Utterance]
    unseen: list[Utterance]


@cache
def split(work: Work, corpus: str) -> Split:
    """The recordings are copies in WAV, as every stage would take minutes to unpack them."""
    clips = corpora.utterances(corpus, "train")
    if corpus in READ_ALOUD:
        clips = [clip for clip in clips if all(map(_SAYABLE.fullmatch, keys_of([clip])))]
    every = _HELD_OUT_EVERY.get(corpus)
    held_out = set(corpora.speakers_of(clips)[::every]) if every else set()
    log.info("unpacking %s", corpus)
    parts = []
    for unseen in (False, True):
        own = [clip for clip in clips if (clip.speaker in held_out) == unseen]
        own = own[:: max(len(own) // work.scaled(len(own), least=_LEAST_CLIPS), 1)]
        unpacked = in_jobs(work.executor, partial(_unpacked, work.folder, corpus), own)
        parts.append(list(filter(None, unpacked)))
    return Split(*parts)


def _unpacked(folder: Path, corpus: str, clip: Utterance) -> Utterance | None:
    """None for a recording of digital silence."""
    path = folder / clip.path.relative_to(corpora.CORPORA).with_suffix(".wav")
    if not path.exists():
        if not (samples := load_samples(clip, ANALYSIS.rate)).any():
            return None
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(path) as file:
            soundfile.write(
                file, 0.9 * samples / np.abs(samples).max(), ANALYSIS.rate, format="WAV"
            )
    return replace(clip, path=path, speaker=clip.speaker and f"{corpus} {clip.speaker}")


def keys_of(clips: Iterable[Utterance]) -> Counter[str]:
    return Counter(word_key(word) for clip in clips for word in clip.words or ())


def lexicon_of(clips: Iterable[Utterance]) -> Lexicon:
    """From the dictionary, or guessed: a third of the read speech has a name or a rare word."""
    return {key: pronounce(key).variants for key in sorted(keys_of(clips))}


def wrong_phones(clip: Utterance) -> list[list[bool]]:
    """For each phone of each word, whether the experts marked it wrong; empty if none listened."""
    if not (clip.speaker or "").startswith("learners "):
        return []
    words = corpora.learners_marks()[clip.path.stem]["words"]
    return [[mark < _WRONG_BELOW for _, mark in word["phones"]] for word in words]
