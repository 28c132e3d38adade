"""Recognise how recordings are laid out, and read them as utterances."""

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
    if is_audio(path) and path.is_file():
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
    if _is_pipe_or_missing(path) or (path.is_file() and is_audio(path)):
        return alone
    try:
        return _read_layout(path)[0]
    except NotAManifestError:
        return alone


def _is_pipe_or_missing(path: Path) -> bool:
    try:
        return not (path.is_file() or path.is_dir())
    except OSError:
        return True


def _read_layout(path: Path) -> tuple[list[Utterance], str]:
    """The utterances, and where this layout keeps its transcripts."""
    if path.name == "wav.scp" and path.is_file():
        path = path.parent
    if (path / "wav.scp").is_file():
        return read_kaldi(path), "each needs a line in the file 'text'"
    if path.is_dir():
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
