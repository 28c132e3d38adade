"""The recordings that a recognizer is measured or calibrated on."""

import os
from pathlib import Path
from typing import NamedTuple

from asr.data.corpora.from_python import Data, Sounds, corpus_of, sounds_of
from asr.data.corpora.utterance import Utterance
from asr.runtime.progress import Progress


class Material(NamedTuple):
    """Transcribed recordings, those of other words or of noise, and running talk."""

    path: Path
    known: list[Utterance]
    unknown: list[Utterance]
    talk: list[Utterance]


def read_material(
    data: Data, oov: Sounds | None, talk: Sounds | None, progress: Progress, rate: int | None = None
) -> Material:
    """Recordings that the layout of `data` sets apart as other speech count as unknown too."""
    corpus = corpus_of(data, rate, progress)
    unknown = corpus.negatives + sounds_of("oov", oov, rate)
    path = Path(data if isinstance(data, str | os.PathLike) else "the data")
    return Material(path, corpus.utterances, unknown, sounds_of("talk", talk, rate))
