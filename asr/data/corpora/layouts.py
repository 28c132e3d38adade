"""Recognise how recordings are laid out, and read them as utterances."""

# os.path answers False where pathlib raises, as on a name that is too long.
# ruff: noqa: PTH112, PTH113

import logging
import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from asr.audio.tracks import split_track
from asr.data.corpora.annotations.sidecars import (
    SIDECAR_SUFFIXES,
    find_sidecars,
    is_labels,
    read_sidecars,
)
from asr.data.corpora.corpus import Corpus, Source
from asr.data.corpora.folder import list_folder, read_folder
from asr.data.corpora.manifests.kaldi import read_kaldi
from asr.data.corpora.manifests.locate import Locator, is_audio
from asr.data.corpora.manifests.manifest import read_manifest
from asr.data.corpora.manifests.rows import NotAManifestError
from asr.data.corpora.manifests.sphinx import read_sphinx
from asr.data.corpora.names import read_names
from asr.data.corpora.patterns import split_pattern
from asr.data.corpora.takes import split_takes
from asr.data.corpora.tree import tree_of_one
from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError
from asr.language.text import read_text
from asr.runtime.progress import Progress, no_progress

logger = logging.getLogger(__name__)


def read_corpus(path: Path, progress: Progress = no_progress) -> Corpus:
    """Read transcribed recordings in any layout, with each take an utterance of its own."""
    corpus = _read_layout(path)
    _require_transcripts(corpus.utterances, path, corpus.advice)
    if corpus.source is Source.RECIPE:
        return corpus
    takes = split_takes(
        corpus.utterances, progress, phrases=corpus.source is not Source.TRANSCRIPTS
    )
    if corpus.source is Source.GUESS and 2 * len({each.words for each in takes}) > len(takes):
        _require_transcripts(
            [replace(u, words=None) for u in corpus.utterances], path, corpus.advice
        )
    return replace(corpus, utterances=takes)


def read_data(path: Path, progress: Progress = no_progress) -> list[Utterance]:
    """The utterances of `read_corpus`, for those who have no use for its noise and other speech."""
    corpus = read_corpus(path, progress)
    if apart := len(corpus.noises) + len(corpus.negatives):
        logger.info("%s: %d recording(s) of noise or other speech are left out", path, apart)
    return corpus.utterances


def read_inputs(path: Path) -> list[Utterance]:
    """Read an audio file, all the audio in a folder, or any list, with or without transcripts.

    Anything else is taken for one recording, so that the audio reader says what is wrong with it.
    """
    if os.path.isdir(path) and not os.path.isfile(path / "wav.scp"):
        return list_folder(path)
    # Only regular files are looked into: reading a pipe would use it up.
    if os.path.isdir(path) or split_pattern(path) or (os.path.isfile(path) and not is_audio(path)):
        with suppress(NotAManifestError):
            return _read_layout(path).utterances
    return [Utterance(path.stem, path, None)]


def _require_transcripts(utterances: list[Utterance], path: Path, advice: str) -> None:
    if missing := [utterance.id for utterance in utterances if utterance.words is None]:
        examples = ", ".join(missing[:5]) + (", ..." if len(missing) > 5 else "")
        raise AsrError(
            f"{path}: no transcript for {len(missing)} of {len(utterances)} recordings "
            f"({examples}); {advice}"
        )


def _read_layout(path: Path) -> Corpus:
    if pattern := split_pattern(path):
        return read_folder(*pattern)
    if path.name == "wav.scp" and os.path.isfile(path):
        path = path.parent
    if os.path.isfile(path / "wav.scp"):
        return read_kaldi(path)
    if os.path.isdir(path):
        return read_folder(path)
    if os.path.isfile(split_track(path)[0]) and is_audio(path):
        return _read_one_recording(path)
    if path.suffix.lower() == ".fileids":
        return read_sphinx(path)
    return _read_label_file(path) or read_manifest(path)


def _read_one_recording(path: Path) -> Corpus:
    tree = tree_of_one(path)
    if sidecars := find_sidecars(tree):
        return read_sidecars(tree, sidecars)
    advice = (
        "a lone recording needs a transcript or labels beside it, or else to hold several takes "
        "of the word that it is named after"
    )
    return replace(read_names(tree), advice=advice)


def _read_label_file(path: Path) -> Corpus | None:
    if path.suffix.lower() not in SIDECAR_SUFFIXES or not os.path.isfile(path):
        return None
    try:
        if not is_labels(read_text(path), path):
            return None
    except AsrError:
        return None
    locator = Locator([path.parent])
    if not locator.has_audio(path.stem):
        raise AsrError(f"{path}: holds labels, but no recording beside it is called {path.stem}")
    recording = locator.find(path.stem)
    return read_sidecars(tree_of_one(recording), {recording.name: path})
