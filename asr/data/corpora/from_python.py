"""DATA as a program gives it: the path of any layout, or a list of audio and text."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from asr.audio.memory import InMemory, from_memory
from asr.data.corpora.annotations.transcripts import spoken_words
from asr.data.corpora.corpus import Corpus
from asr.data.corpora.layouts import read_corpus, read_inputs
from asr.data.corpora.summary import say_layout
from asr.data.corpora.takes import split_takes
from asr.data.corpora.utterance import Utterance, numbered_repeats
from asr.errors import AsrError
from asr.runtime.progress import Progress, no_progress

AnyAudio = str | os.PathLike[str] | InMemory
Item = tuple[AnyAudio, str] | tuple[AnyAudio, str, str | int | None]
Data = str | os.PathLike[str] | Iterable[Item]
Sounds = str | os.PathLike[str] | Iterable[AnyAudio]


def corpus_of(data: Data, rate: int | None = None, progress: Progress = no_progress) -> Corpus:
    """`rate` is that of any arrays."""
    if isinstance(data, str | os.PathLike):
        return read_corpus(Path(data), progress)
    utterances = []
    for number, item in enumerate(_listed(data, "data", "(audio, text)")):
        name = f"data[{number}]"
        if not (_is_labelled(item) and len(item) <= 3):
            raise AsrError(f"{name} must be (audio, text) or (audio, text, speaker)")
        audio, text, speaker = item[0], item[1], item[2] if len(item) == 3 else None
        own = _utterance(name, audio, rate)
        named = None if speaker is None else str(speaker)
        utterances.append(replace(own, words=spoken_words(text), text=text, speaker=named))
    takes = split_takes(_with_distinct_ids(utterances), progress, phrases=False)
    return Corpus("a list", takes)


def corpora_of(
    data: Data | Sequence[str | os.PathLike[str]], rate: int | None, progress: Progress
) -> list[Corpus]:
    """Training may also be given several paths."""
    items: list[Any] = (
        [data] if isinstance(data, str | os.PathLike) else _listed(data, "data", "paths")
    )
    if not all(isinstance(each, str | os.PathLike) for each in items):
        return [corpus_of(items, rate, progress)]
    corpora = []
    for path in map(Path, items):
        corpora.append(read_corpus(path, progress))
        say_layout(path, corpora[-1])
    return corpora


def sounds_of(
    name: str, sounds: Sounds | None, rate: int | None = None, channel: int | None = None
) -> list[Utterance]:
    """Recordings that need no transcript. `name` is that of the argument."""
    if sounds is None or isinstance(sounds, str | os.PathLike):
        return read_inputs(Path(sounds)) if sounds else []
    items = (each[0] if _is_labelled(each) else each for each in _listed(sounds, name, "audio"))
    return _with_distinct_ids(
        [
            _utterance(f"{name}[{number}]", audio, rate, channel)
            for number, audio in enumerate(items)
        ]
    )


def _listed(items: object, name: str, of: str) -> list[Any]:
    is_one_recording = isinstance(items, bytes | bytearray | memoryview) or hasattr(items, "read")
    if is_one_recording or getattr(items, "ndim", 2) < 2 or not isinstance(items, Iterable):
        raise AsrError(f"{name} must be a path or a list of {of}, not {type(items).__name__}")
    if not (listed := list(items)):
        raise AsrError(f"{name} is an empty list")
    return listed


def _is_labelled(item: object) -> bool:
    return isinstance(item, tuple | list) and len(item) >= 2 and isinstance(item[1], str)


def _utterance(
    name: str, audio: AnyAudio, rate: int | None, channel: int | None = None
) -> Utterance:
    if isinstance(audio, str | os.PathLike):
        return Utterance(Path(audio).stem, Path(audio), None)
    try:
        return Utterance(name, Path(name), None, audio=from_memory(audio, rate, channel=channel))
    except AsrError as error:
        raise AsrError(f"{name}: {error}") from None


def _with_distinct_ids(utterances: Sequence[Utterance]) -> list[Utterance]:
    ids = numbered_repeats([each.id for each in utterances])
    return [replace(each, id=name) for each, name in zip(utterances, ids, strict=True)]
