"""Recordings that each have a file of the same name beside them: a transcript, or labels."""

import logging
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from asr.data.corpora.annotations.labels import Label, is_audacity, parse_audacity, parse_textgrid
from asr.data.corpora.annotations.marks import with_marks_named
from asr.data.corpora.annotations.transcripts import first_timed_line, spoken_words
from asr.data.corpora.channels import on_their_channels
from asr.data.corpora.corpus import Corpus
from asr.data.corpora.tree import Tree
from asr.data.corpora.utterance import Utterance, part_of
from asr.errors import AsrError
from asr.language.text import read_text

logger = logging.getLogger(__name__)

TEXT_SUFFIXES = (".txt", ".lab", ".normalized.txt", ".original.txt")
SIDECAR_SUFFIXES = (*TEXT_SUFFIXES, ".textgrid")
_SPAN_IN_SAMPLES = re.compile(r"\A\s*0 +\d{5,} +(?=.+\s*\Z)")  # before the sentence, in TIMIT


def find_sidecars(tree: Tree, suffixes: tuple[str, ...] = SIDECAR_SUFFIXES) -> dict[str, Path]:
    """By the name of each recording that has one. The earliest of `suffixes` wins."""
    found: dict[str, Path] = {}
    for suffix in suffixes:
        files = {n[: -len(suffix)]: p for n, p in tree.others.items() if n.lower().endswith(suffix)}
        for name, recording in tree.recordings.items():
            if path := files.get(name.removesuffix(recording.path.suffix), files.get(name)):
                found.setdefault(name, path)
    return found


def read_sidecars(tree: Tree, sidecars: dict[str, Path]) -> Corpus:
    utterances = []
    for name, whole in tree.recordings.items():
        if name not in sidecars:
            utterances.append(whole)
        elif (text := _text_of(sidecars[name])) is not None and is_labels(text, sidecars[name]):
            utterances += _stretches(whole, parse_labels(text, sidecars[name])) or [whole]
        else:
            said = _said_in(text, sidecars[name])
            words = None if said is None else spoken_words(said)
            utterances.append(replace(whole, words=words, text=said))
    timed = any(utterance.start is not None for utterance in utterances)
    corpus = Corpus(
        f"recordings with {'labels' if timed else 'transcripts'} beside them",
        utterances,
        "each needs a .txt, .lab or .TextGrid file of its own name beside it, with its words",
    )
    return with_marks_named(corpus, tree) if timed else corpus


def plain_transcript(path: Path) -> tuple[str, ...] | None:
    """The words of a whole recording; None if the file cannot be read, or holds labels."""
    with suppress(AsrError):
        said = _said_in(_text_of(path), path)
        return None if said is None else spoken_words(said)
    return None


def is_labels(text: str, path: Path) -> bool:
    suffix = path.suffix.lower()
    return suffix == ".textgrid" or (suffix == ".txt" and is_audacity(text))


def parse_labels(text: str, path: Path) -> list[Label]:
    return (parse_audacity if path.suffix.lower() == ".txt" else parse_textgrid)(text, path)


def _stretches(whole: Utterance, labels: list[Label]) -> list[Utterance]:
    turns = [
        replace(part_of(whole, number), **label._asdict())
        for number, label in enumerate(labels, start=1)
    ]
    return turns and on_their_channels(turns)


def _text_of(path: Path) -> str | None:
    try:
        return read_text(path)
    except AsrError as error:
        logger.warning("%s", error)
        return None


def _said_in(text: str | None, path: Path) -> str | None:
    if text is None or is_labels(text, path):
        return None
    # HTK writes a label file as lines of start, end and word.
    lines = [line.split() for line in text.split("\n") if line.strip()]
    if path.suffix.lower() == ".lab" and all(map(_is_timed_label, lines)):
        text = " ".join(fields[2] for fields in lines if fields[2] not in ("sil", "sp"))
    elif line := first_timed_line(text):
        raise AsrError(
            f"{path}, line {line}: holds times, in a form that is not read; give the words alone, "
            "or lines of start, end and text, in seconds and parted by tabs, in a .txt file"
        )
    return _SPAN_IN_SAMPLES.sub("", text)


def _is_timed_label(fields: list[str]) -> bool:
    numbers = [field.replace(".", "", 1).isdecimal() for field in fields[:3]]
    return numbers == [True, True, False] and (len(fields[1]) > 4 or "." in fields[1])
