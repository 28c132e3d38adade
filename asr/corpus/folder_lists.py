"""A folder that holds its own list of its recordings, such as metadata.csv."""

import logging
import os
import re
from dataclasses import replace
from pathlib import Path

from asr.corpus.corpus import Corpus
from asr.corpus.manifest import read_manifest
from asr.corpus.names import has_word_folders, word_folders
from asr.corpus.rows import NotAManifestError
from asr.corpus.sphinx import read_sphinx
from asr.corpus.tree import Tree
from asr.corpus.utterance import Utterance
from asr.errors import AsrError
from asr.language.text import word_key

logger = logging.getLogger(__name__)

_OWN_LIST = re.compile(r"(.*/)?(metadata|manifest)\.(csv|tsv|txt|jsonl?)", re.I)
_SURELY_LISTS = ("metadata.csv", "metadata.tsv", "metadata.jsonl")
_OTHER_LIST = re.compile(r"[^/]*\.(csv|tsv|jsonl)|.*\.fileids", re.I)


def read_own_list(tree: Tree) -> Corpus | None:
    """None if no file in the folder gives transcripts to its recordings."""
    lists = _lists(tree, _OWN_LIST)
    is_own = bool(lists)
    for name, path in tree.others.items():
        if name.lower() in _SURELY_LISTS and path not in lists:
            logger.warning("%s: not used, as it gives no text for these recordings", path)
    lists = lists or _lists(tree, _OTHER_LIST)
    if not lists:
        return None
    if has_word_folders(tree) and (joined := _with_word_folders(tree, lists, is_own=is_own)):
        return joined
    if len(lists) > 1:
        names = " or ".join(map(str, lists))
        raise AsrError(f"{tree.root}: several files list its recordings; give {names}")
    ((path, corpus),) = lists.items()
    listed = {_key(each) for each in corpus.utterances}
    if unlisted := [name for name, each in tree.recordings.items() if _key(each) not in listed]:
        example = f"such as {unlisted[0]}"
        logger.warning("%s leaves out %d recording(s), %s", path, len(unlisted), example)
    return replace(corpus, layout=f"{corpus.layout} ({path.relative_to(tree.root)})")


def _lists(tree: Tree, names: re.Pattern[str]) -> dict[Path, Corpus]:
    recordings = {_key(each) for each in tree.recordings.values()}
    found = {}
    for name, path in tree.others.items():
        if not names.fullmatch(name):
            continue
        try:
            corpus = (read_sphinx if path.suffix.lower() == ".fileids" else read_manifest)(path)
        except AsrError as error:
            # Any other file may be about something else, but a mistake in this one is a mistake.
            if names is _OWN_LIST and not isinstance(error, NotAManifestError):
                raise
            continue
        if any(each.words and _key(each) in recordings for each in corpus.utterances):
            found[path] = corpus
    return found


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
