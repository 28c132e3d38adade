"""Recognise how recordings are laid out, and read them as utterances."""

# os.path answers False where pathlib raises, as on a name that is too long.
# ruff: noqa: PTH112, PTH113

import os
from pathlib import Path

from asr.corpus.folder import read_folder
from asr.corpus.kaldi import read_kaldi
from asr.corpus.locate import is_audio
from asr.corpus.manifest import NotAManifestError, parse_manifest
from asr.corpus.sphinx import read_sphinx
from asr.corpus.utterance import Utterance
from asr.errors import AsrError
from asr.language.text import read_text

_MANIFEST_SUFFIXES = (".csv", ".tsv")


def read_data(path: Path) -> list[Utterance]:
    """Read recordings in any layout. Every one must have a transcript."""
    if is_audio(path) and os.path.isfile(path):
        raise AsrError(
            f"{path}: a lone recording has no transcript; give a manifest, a folder, a Kaldi "
            "directory or a .fileids file"
        )
    utterances, advice = _read_layout(path)
    missing = [utterance.id for utterance in utterances if utterance.words is None]
    if missing:
        examples = ", ".join(missing[:5]) + (", ..." if len(missing) > 5 else "")
        raise AsrError(
            f"{path}: no transcript for {len(missing)} of {len(utterances)} recordings "
            f"({examples}); {advice}"
        )
    return utterances


def read_inputs(path: Path) -> list[Utterance]:
    """Read an audio file, a folder of audio or any layout, with or without transcripts.

    Anything else is taken for one recording, so that the audio reader says what is wrong with it.
    """
    alone = [Utterance(path.stem, path, None)]
    # Only regular files are looked into: reading a pipe would use it up.
    if not os.path.isdir(path) and (not os.path.isfile(path) or is_audio(path)):
        return alone
    try:
        return _read_layout(path)[0]
    except NotAManifestError:
        return alone


def _read_layout(path: Path) -> tuple[list[Utterance], str]:
    """The utterances, and where this layout keeps its transcripts."""
    if path.name == "wav.scp" and os.path.isfile(path):
        path = path.parent
    if os.path.isfile(path / "wav.scp"):
        return read_kaldi(path), "each needs a line in the file 'text'"
    if os.path.isdir(path):
        return read_folder(path), (
            "put a .txt or .lab file beside each, or each directly in a folder named after its "
            "word, or give the path of a manifest or .fileids file instead"
        )
    if path.suffix.lower() == ".fileids":
        return read_sphinx(path), f"each needs a line in {path.stem}.transcription"
    try:
        text = read_text(path)
    except AsrError as error:
        if path.suffix.lower() in _MANIFEST_SUFFIXES:
            raise
        raise NotAManifestError(str(error)) from None
    return parse_manifest(text, path), (
        "each row needs a cell in a column named text, which is empty for a clip without speech"
    )
