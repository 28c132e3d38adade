"""A folder that holds its own list of its recordings, such as metadata.csv."""

import logging
import os
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from asr.data.corpora.corpus import Corpus, Source
from asr.data.corpora.manifests.kaldi import read_kaldi
from asr.data.corpora.manifests.manifest import read_manifest
from asr.data.corpora.manifests.rows import NotAManifestError
from asr.data.corpora.manifests.sphinx import read_sphinx
from asr.data.corpora.names import has_word_folders, word_folders
from asr.data.corpora.patterns import choices
from asr.data.corpora.tree import Tree
from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError
from asr.language.text import read_text, word_key
from asr.runtime.storage.file_kinds import is_earlier_result

logger = logging.getLogger(__name__)

_OWN_LIST = re.compile(r"(.*/)?(metadata|manifest)\.(csv|tsv|txt|jsonl?)", re.I)
_SURELY_LISTS = ("metadata.csv", "metadata.tsv", "metadata.jsonl")
_OTHER_LIST = re.compile(r"[^/]*\.(csv|tsv|jsonl)|.*\.fileids", re.I)
_POSSIBLE_LIST = re.compile(r"[^/]*\.(json|txt)|.*/wav\.scp", re.I)
_NAME_IN_TEXT = re.compile(r"[^\s,;|\"'/\\()]+")
_WORD_IN_TEXT = re.compile(r"(?<![\w/\\.-])[^\W\d_]+(?![\w/\\-]|\.\w)")  # and no part of a path


class _Fault(NamedTuple):
    """Why a file could not be used, and whether it looks as if it held transcripts."""

    cause: str
    has_text: bool


class OwnLists:
    """The files in a folder that list its recordings."""

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._recordings = {_key(each) for each in tree.recordings.values()}
        self._unusable: dict[Path, _Fault] = {}

    def read(self) -> Corpus | None:
        """None if none of them gives transcripts."""
        tree, lists = self._tree, self._lists(_OWN_LIST)
        is_own = bool(lists)
        for name, path in tree.others.items():
            if name.lower() in _SURELY_LISTS and path not in lists:
                logger.warning("%s: not used, as it gives no text for these recordings", path)
        lists = lists or self._lists(_OTHER_LIST) or self._lists(_POSSIBLE_LIST)
        if not lists:
            return None
        if has_word_folders(tree) and (joined := _with_word_folders(tree, lists, is_own=is_own)):
            return joined
        (path, corpus), *others = lists.items()
        if any(not is_own or _contents(other) != _contents(corpus) for _, other in others):
            names = " or ".join(map(str, lists))
            raise AsrError(f"{tree.root}: several files list its recordings; give {names}")
        listed = {_key(each) for each in corpus.utterances}
        if unlisted := [name for name, each in tree.recordings.items() if _key(each) not in listed]:
            example = f"such as {unlisted[0]}"
            logger.warning("%s leaves out %d recording(s), %s", path, len(unlisted), example)
        return replace(corpus, layout=f"{corpus.layout} ({path.relative_to(tree.root)})")

    def checked_against(self, by_names: Corpus) -> Corpus:
        """The names' reading, unless a list that `read` could not use is likelier to be right."""
        clips = by_names.utterances
        said = {_said(each) for each in clips}
        for path, fault in self._unusable.items():
            text = _text_or_nothing(path)
            tokens = set(_NAME_IN_TEXT.findall(text))
            written = set(map(word_key, _WORD_IN_TEXT.findall(text.strip().partition("\n")[2])))
            # Without words below its first line, it lists lengths, say, or a split.
            if not written or 2 * sum(_is_among(each, tokens) for each in clips) <= len(clips):
                continue
            is_guess = by_names.source is Source.GUESS
            is_doubtful = said == {()} or is_guess + fault.has_text + (len(said) == 1) >= 2
            if is_doubtful and not all(words and written.issuperset(words) for words in said):
                pattern = choices(self._tree.root, "{word}_*" if is_guess else "{word}")
                raise AsrError(
                    f"{fault.cause}. It names the recordings of {self._tree.root}: correct it if "
                    f"it holds their transcripts, or say where the names have the word: {pattern}"
                )
            if path.name.lower() not in _SURELY_LISTS:
                logger.warning("%s; the words are taken from the names instead", fault.cause)
        return by_names

    def _lists(self, names: re.Pattern[str]) -> dict[Path, Corpus]:
        found = {}
        stems = {each.path.with_suffix("") for each in self._tree.recordings.values()}
        for name, path in self._tree.others.items():
            if not names.fullmatch(name) or path in self._unusable:
                continue
            is_a_guess = names is _POSSIBLE_LIST
            if is_a_guess and (
                path.with_name(path.name.partition(".")[0]) in stems
                or path.with_suffix("") in stems
                or is_earlier_result(_text_or_nothing(path))
            ):
                continue
            try:
                corpus = _read_list(path)
            except AsrError as error:
                is_a_list = not isinstance(error, NotAManifestError)
                # Any other file may be about something else, but this one is meant as the list.
                if names is _OWN_LIST and is_a_list:
                    raise
                self._unusable[path] = _Fault(str(error), has_text=is_a_list)
                continue
            with_text = [each for each in corpus.utterances if each.words]
            here = self._recordings.intersection(map(_key, with_text))
            # A README may mention a recording or two.
            if here and not (is_a_guess and 2 * len(here) <= len(self._recordings)):
                found[path] = corpus
            elif here:
                self._unusable[path] = _Fault(f"{path}: gives text for few recordings", False)
            elif with_text:
                self._unusable[path] = _Fault(f"{path}: {with_text[0].path} is not found", True)
            else:
                self._unusable[path] = _Fault(f"{path}: has no column named text", False)
        return found


def _read_list(path: Path) -> Corpus:
    if path.name == "wav.scp":
        return read_kaldi(path.parent)
    return (read_sphinx if path.suffix.lower() == ".fileids" else read_manifest)(path)


def _text_or_nothing(path: Path) -> str:
    with suppress(AsrError):
        return read_text(path)
    return ""


def _is_among(recording: Utterance, tokens: set[str]) -> bool:
    """A stem without a digit may well be in the file as a word."""
    stem = recording.path.stem
    return recording.path.name in tokens or (stem in tokens and any(map(str.isdigit, stem)))


def _contents(corpus: Corpus) -> set[tuple[str, float | None, tuple[str, ...]]]:
    return {(_key(each), each.start, _said(each)) for each in corpus.utterances}


def _with_word_folders(tree: Tree, lists: dict[Path, Corpus], *, is_own: bool) -> Corpus | None:
    """Word folders with what the lists add to them; None if the lists show that they are not."""
    folders = word_folders(tree)
    rows = {_key(each): each for corpus in lists.values() for each in corpus.utterances}
    listed = [(each, rows[_key(each)]) for each in folders.utterances if _key(each) in rows]
    if any(row.start for _, row in listed):
        return None
    said = [(_said(each), _said(row)) for each, row in listed]
    agree = 2 * sum(name == text for name, text in said) > len(said)
    names, texts = ({pair[side] for pair in said} for side in (0, 1))
    renamed = 1 < len(names) == len(texts) == len(set(said))  # as by the numbers of classes
    if not (agree or (renamed and not is_own)):
        return None
    utterances = []
    for each in folders.utterances:
        row = rows.get(_key(each), each)
        words = row.words if is_own and row.words is not None else each.words
        utterances.append(replace(each, words=words, speaker=row.speaker or each.speaker))
    helpers = ", ".join(str(path.relative_to(tree.root)) for path in lists)
    return replace(folders, layout=f"{folders.layout}, with {helpers}", utterances=utterances)


def _key(utterance: Utterance) -> str:
    return os.path.abspath(utterance.path)  # noqa: PTH100 (it drops "..", and reads no link)


def _said(utterance: Utterance) -> tuple[str, ...]:
    return tuple(map(word_key, utterance.words or ()))
