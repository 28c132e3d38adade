"""`asr.takes`: transcribed recordings as arrays, for lessons and for code of one's own."""

import os
import re
from itertools import product
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from asr.apps.api.arguments import require
from asr.audio.checks import checked_rate
from asr.audio.resampling import resample
from asr.data.augmentation.synthesis import synthesize
from asr.data.corpora.from_python import corpus_of
from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError
from asr.runtime.arrays import Floats

_DIGITS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
_SYNTHETIC_SPEAKERS = 50
_DIGIT_SPEAKER_TAKE = re.compile(r"([0-9])_([^_]+)_[0-9]+")
Item = TypeVar("Item")


class Take(NamedTuple):
    """A recording, what is said in it, and by whom if that is known."""

    samples: Floats
    text: str
    speaker: str | None


def takes(
    data: str | os.PathLike[str] | None = None, *, rate: int = 16000, most: int | None = None
) -> list[Take]:
    """Read a folder or any other DATA into memory, at one rate. `asr.train` takes the list.

    Args:
        data: If None, synthetic speech: fifty voices, each saying the ten digits. A folder of
            files such as 7_ann_3.wav, as the Free Spoken Digit Dataset has, holds English digits.
        most: If there are more takes, so many are drawn at random, the same ones each time.
    """
    require(str | os.PathLike | None, "a path", data=data)
    if most is not None and not (isinstance(most, int) and most > 0):
        raise AsrError(f"most must be a whole number above 0, not {most!r}")
    rate = checked_rate(rate)
    if data is None:
        said = _at_most(list(product(range(_SYNTHETIC_SPEAKERS), _DIGITS)), most)
        return [
            Take(synthesize(word, speaker=n, rate=rate), word, f"voice {n}") for n, word in said
        ]
    listed = _spoken_digits(Path(data)) or corpus_of(data).utterances
    spoken = _at_most([each for each in listed if each.words], most)
    sounds = (each.read() for each in spoken)
    return [
        Take(resample(audio.samples, audio.rate, rate), " ".join(each.words or ()), each.speaker)
        for each, audio in zip(spoken, sounds, strict=True)
    ]


def _spoken_digits(folder: Path) -> list[Utterance]:
    """Empty unless every file, there or in its "recordings", is named digit_speaker_take.wav."""
    paths = sorted((folder / "recordings").glob("*")) or sorted(folder.glob("*"))
    named = [
        Utterance(path.stem, path, (_DIGITS[int(match[1])],), speaker=match[2])
        for path in paths
        if path.suffix == ".wav" and (match := _DIGIT_SPEAKER_TAKE.fullmatch(path.stem))
    ]
    return named if len(named) == sum(not path.name.startswith(".") for path in paths) else []


def _at_most(items: list[Item], most: int | None) -> list[Item]:
    chosen = np.random.default_rng(0).permutation(len(items))[:most]
    return [items[index] for index in sorted(chosen.tolist())]
