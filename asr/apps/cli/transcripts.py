"""From the arguments of `asr align` to recordings, each with what is said in it."""

import os
from contextlib import suppress
from pathlib import Path

import typer

from asr.apps.cli.inputs import gather
from asr.apps.cli.terminal import progress_bar
from asr.audio.files import looks_like_audio
from asr.data.corpora.annotations.sidecars import find_sidecars, is_labels, parse_labels
from asr.data.corpora.annotations.subtitles import SUBTITLE_SUFFIXES, is_subtitles, parse_subtitles
from asr.data.corpora.annotations.transcripts import as_written
from asr.data.corpora.layouts import read_data
from asr.data.corpora.manifests.locate import Locator, is_audio
from asr.data.corpora.tree import read_tree, tree_of_one
from asr.errors import AsrError
from asr.language.scripts.script import Subtitles, Transcript
from asr.language.text import read_text
from asr.pipeline.alignment.transcript import script_for
from asr.pipeline.engine import Engine
from asr.pipeline.segments import Recording

_TEXT_FILE_SUFFIXES = (".txt", ".text", ".md", ".textgrid", *SUBTITLE_SUFFIXES)

Work = list[tuple[Recording, Transcript]]


def transcribed(data: Path, text: str | None, channel: int | None) -> tuple[Work, list[Path]]:
    """Also the files that were found beside the recordings, which no output may overwrite."""
    if text is not None:
        transcript = transcript_in(text)
        work: Work = [(each, transcript) for each in gather([data], channel=channel)]
        if len(work) > 1:
            raise typer.BadParameter("--text goes with one audio file")
        return work, []
    if subtitled := _subtitled(data):
        recordings = gather(list(subtitled), channel=channel)
        subtitles = [parse_subtitles(read_text(path), path) for path in subtitled.values()]
        return list(zip(recordings, subtitles, strict=True)), list(subtitled.values())
    # A long transcript does not fit on a command line, so it may lie beside the audio.
    if looks_like_audio(data) and not find_sidecars(tree_of_one(data)):
        raise typer.BadParameter(f"give --text, or put the words in {data.with_suffix('.txt')}")
    with progress_bar() as progress:
        utterances = read_data(data, progress)
    work = [(Recording.of(each, channel), as_written(each)) for each in utterances]
    with suppress(AsrError):  # a Kaldi directory has no recordings of its own
        if data.is_dir() or looks_like_audio(data):
            tree = read_tree(data) if data.is_dir() else tree_of_one(data)
            return work, list(find_sidecars(tree).values())
    return work, []


def transcript_in(text: str) -> str | Subtitles:
    """Words, or the name of a text file, of subtitles or of labels."""
    is_named_so = text.lower().endswith(_TEXT_FILE_SUFFIXES) and not any(map(str.isspace, text))
    # Unlike a Path's methods, these take any text, however long.
    if not is_named_so and (not os.path.exists(text) or os.path.isdir(text)):  # noqa: PTH110, PTH112
        return parse_subtitles(text, "--text") if is_subtitles(text) else text
    path = Path(text)
    if path.suffix.lower() not in ("", *_TEXT_FILE_SUFFIXES):
        raise AsrError(
            f"{path}: --text does not read {path.suffix} files, only "
            f"{', '.join(_TEXT_FILE_SUFFIXES)}; if it holds just the words, call it .txt"
        )
    content = read_text(path)
    if path.suffix.lower() in SUBTITLE_SUFFIXES or is_subtitles(content):
        return parse_subtitles(content, path)
    if is_labels(content, path):
        labels = sorted(parse_labels(content, path), key=lambda label: label.start)
        return "\n".join(each.text or " ".join(each.words) for each in labels if each.words)
    return content


def require_words(work: Work, engine: Engine, source: str | Path) -> None:
    """A clip among others may have no speech. But a result with no word at all is of no use."""
    for _, transcript in work:
        if isinstance(transcript, Subtitles) or script_for(engine, transcript).tokens:
            return
    raise AsrError(f"{source}: the script is empty; it holds no words to align")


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
