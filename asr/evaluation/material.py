"""The recordings that a recognizer is measured or calibrated on."""

from pathlib import Path
from typing import NamedTuple

from asr.data.corpora.layouts import read_corpus, read_inputs
from asr.data.corpora.utterance import Utterance
from asr.runtime.progress import Progress


class Material(NamedTuple):
    """Transcribed recordings, those of other words or of noise, and running talk."""

    path: Path
    known: list[Utterance]
    unknown: list[Utterance]
    talk: list[Utterance]


def read_material(data: Path, oov: Path | None, talk: Path | None, progress: Progress) -> Material:
    """Recordings that the layout of `data` sets apart as other speech count as unknown too."""
    corpus = read_corpus(data, progress)
    unknown = corpus.negatives + (read_inputs(oov) if oov else [])
    return Material(data, corpus.utterances, unknown, read_inputs(talk) if talk else [])
