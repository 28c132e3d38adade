"""Manifests: lists of recordings with their text, and perhaps speakers and times."""

import logging
import posixpath
from dataclasses import replace
from pathlib import Path

from asr.data.corpora.annotations.transcripts import spoken_words
from asr.data.corpora.channels import with_channels
from asr.data.corpora.corpus import Corpus
from asr.data.corpora.manifests.json_lines import is_json, json_rows
from asr.data.corpora.manifests.locate import Locator
from asr.data.corpora.manifests.pipes import id_list_rows, in_their_roles, without_phonemes
from asr.data.corpora.manifests.relocate import find_all
from asr.data.corpora.manifests.rows import NotAManifestError, Row
from asr.data.corpora.manifests.spans import with_spans
from asr.data.corpora.manifests.table import find_table, table_rows
from asr.data.corpora.utterance import Utterance, unique_ids, without_empty_spans
from asr.errors import AsrError
from asr.language.text import read_text

logger = logging.getLogger(__name__)

_MANIFEST_SUFFIXES = (".csv", ".tsv", ".jsonl")
_AUDIO_FOLDERS = ("clips", "wavs", "wav", "audio", "audios")  # where public layouts leave it unsaid


def read_manifest(path: Path) -> Corpus:
    """The rows in order. Audio paths are relative to the manifest's folder."""
    try:
        text = read_text(path)
    except AsrError as error:
        if path.suffix.lower() in _MANIFEST_SUFFIXES:
            raise
        raise NotAManifestError(str(error)) from None
    locator = Locator([path.parent, Path(), *(path.parent / name for name in _AUDIO_FOLDERS)])
    layout, rows = _rows(text, path, locator)
    advice = (
        "each row needs a cell in a column named text, which is empty for a clip without speech"
    )
    return Corpus(layout, without_empty_spans(_utterances(rows, path, locator), path), advice)


def _rows(text: str, path: Path, locator: Locator) -> tuple[str, list[Row]]:
    if is_json(text):
        return "a JSON manifest", json_rows(text, path)
    whole, text = text, without_phonemes(text)
    if rows := id_list_rows(text, path, locator):
        return "an LJSpeech or Piper list", rows
    table = find_table(text, path)
    rows = table_rows(text, table, path)
    if table.is_guess and table.delimiter == "|" and "speaker" in table.columns:
        # Phonemes follow the text that they spell.
        rows = in_their_roles(rows, path, locator, usual=int(text != whole))
    return "a manifest", rows


def _utterances(rows: list[Row], path: Path, locator: Locator) -> list[Utterance]:
    folder = path.absolute().parent.as_posix() + "/"
    names = [
        posixpath.normpath(row.cells["path"].replace("\\", "/")).removeprefix(folder)
        for row in rows
    ]
    files = find_all([row.cells["path"] for row in rows], locator, path)
    wholes = [
        Utterance(
            utterance_id,
            file,
            spoken_words(row.cells["text"]) if "text" in row.cells else None,
            row.cells.get("speaker") or None,
            text=row.cells.get("text"),
        )
        for utterance_id, file, row in zip(unique_ids(names), files, rows, strict=True)
    ]
    wholes = with_channels(wholes, [row.cells.get("channel", "") for row in rows])
    parts = list(zip(names, with_spans(wholes, rows, path), strict=True))
    if repeats := len(parts) - len({(name, p.start, p.end, p.channel) for name, p in parts}):
        logger.warning("%s: %d row(s) name a recording that an earlier row names", path, repeats)
    first_ids = {name: part.id for name, part in reversed(parts)}
    return [
        part if part.start is None else replace(part, recording=first_ids[name])
        for name, part in parts
    ]
