"""From the arguments of `asr align` to recordings, each with what is said in it."""

import os
from pathlib import Path

import typer

from asr.audio.files import looks_like_audio
from asr.cli.inputs import gather
from asr.cli.terminal import progress_bar
from asr.corpus.layouts import read_data
from asr.corpus.locate import Locator, is_audio
from asr.corpus.sidecars import find_sidecars
from asr.corpus.subtitles import SUBTITLE_SUFFIXES, is_subtitles, parse_subtitles
from asr.corpus.transcripts import as_written
from asr.corpus.tree import read_tree, tree_of_one
from asr.decoding.segments import Recording
from asr.errors import AsrError
from asr.language.script import Transcript
from asr.language.text import read_text

_TEXT_FILE_SUFFIXES = (".txt", ".md", *SUBTITLE_SUFFIXES)

Work = list[tuple[Recording, Transcript]]


def transcribed(data: Path, text: str | None, channel: int | None) -> tuple[Work, list[Path]]:
    """Also the files that were read for it, which no output may overwrite."""
    if text is not None:
        transcript, sources = transcript_in(text)
        work: Work = [(each, transcript) for each in gather([data], channel=channel)]
        if len(work) > 1:
            raise typer.BadParameter("--text goes with one audio file")
        return work, [data, *sources]
    if subtitled := _subtitled(data):
        recordings = gather(list(subtitled), channel=channel)
        subtitles = [parse_subtitles(read_text(path), path) for path in subtitled.values()]
        return list(zip(recordings, subtitles, strict=True)), list(subtitled.values())
    # A long transcript does not fit on a command line, so it may lie beside the audio.
    if looks_like_audio(data) and not find_sidecars(tree_of_one(data)):
        raise typer.BadParameter(f"give --text, or put the words in {data.with_suffix('.txt')}")
    with progress_bar() as progress:
        utterances = read_data(data, progress)
    return [(Recording.of(each, channel), as_written(each)) for each in utterances], [data]


def transcript_in(text: str) -> tuple[Transcript, list[Path]]:
    """Words, or the name of a text file or of subtitles; and that file."""
    is_a_name = text.lower().endswith(_TEXT_FILE_SUFFIXES) and "\n" not in text
    paths = [Path(text)] if is_a_name and (" " not in text or os.path.exists(text)) else []  # noqa: PTH110
    content, source = (read_text(paths[0]), text) if paths else (text, "--text")
    is_named_so = bool(paths) and text.lower().endswith(SUBTITLE_SUFFIXES)
    if is_named_so or is_subtitles(content):
        return parse_subtitles(content, source), paths
    return content, paths


def _subtitled(data: Path) -> dict[Path, Path]:
    """Each recording's subtitles, if that is the only kind of transcript there is."""
    if data.suffix.lower() in SUBTITLE_SUFFIXES and data.is_file():
        locator = Locator([data.parent])
        # Players name subtitles film.srt or film.en.srt.
        for name in (data.stem, Path(data.stem).stem):
            if locator.has_audio(name):
                return {locator.find(name): data}
        raise AsrError(
            f"{data}: no recording beside it is called {data.stem}; give AUDIO --text {data}"
        )
    if data.is_dir():
        if not any(path.suffix.lower() in SUBTITLE_SUFFIXES for path in data.iterdir()):
            return {}
        tree = read_tree(data)
    elif data.is_file() and is_audio(data):
        tree = tree_of_one(data)
    else:
        return {}
    found = find_sidecars(tree, SUBTITLE_SUFFIXES)
    if len(found) < len(tree.recordings) or find_sidecars(tree):
        return {}
    return {tree.recordings[name].path: path for name, path in found.items()}
