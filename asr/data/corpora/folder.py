"""Recognises how a folder of recordings is laid out."""

import re
from dataclasses import replace
from pathlib import Path

from asr.data.corpora.annotations.sidecars import (
    TEXT_SUFFIXES,
    find_sidecars,
    plain_transcript,
    read_sidecars,
)
from asr.data.corpora.corpus import Corpus
from asr.data.corpora.manifests.folder_lists import OwnLists
from asr.data.corpora.manifests.librispeech import read_librispeech
from asr.data.corpora.names import has_word_folders, read_names, speaker_in_name, word_folders
from asr.data.corpora.patterns import read_pattern
from asr.data.corpora.tree import Tree, read_tree
from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError
from asr.language.text import word_key

# A folder whose name is set in underscores holds no word.
_SET_APART = re.compile(r"(?:^|/)(_[^/]+_)/")
_NOISE = re.compile("noise|silence|background", re.I)


def read_folder(root: Path, pattern: str | None = None) -> Corpus:
    tree = read_tree(root)
    noises, negatives, rest = [], [], {}
    for name, each in tree.recordings.items():
        if (match := _SET_APART.search(name)) is None:
            rest[name] = each
        elif _NOISE.search(match[1]):
            noises.append(replace(each, words=()))
        else:
            negatives.append(replace(each, speaker=speaker_in_name(each)))
    if not rest:
        raise AsrError(f"{root}: has only noise and unknown speech, in folders named like _this_")
    tree = tree._replace(recordings=rest)
    corpus = read_pattern(tree, pattern) if pattern else recognise(tree)
    listed = {each.path for each in corpus.utterances}  # a list may give them words after all
    noises, negatives = ([u for u in some if u.path not in listed] for some in (noises, negatives))
    return replace(corpus, noises=noises, negatives=negatives)


def recognise(tree: Tree) -> Corpus:
    """What is written for each recording comes first, then lists, and names last."""
    sidecars = find_sidecars(tree)
    if len(sidecars) == len(tree.recordings):
        return _without_needless_times(read_sidecars(tree, sidecars), tree)
    if corpus := read_librispeech(tree):
        return corpus
    lists = OwnLists(tree)
    if corpus := lists.read():
        return corpus
    if find_sidecars(tree, TEXT_SUFFIXES) or (sidecars and not has_word_folders(tree)):
        return read_sidecars(tree, sidecars)
    return lists.checked_against(read_names(tree))


def _without_needless_times(corpus: Corpus, tree: Tree) -> Corpus:
    """Word folders stay word folders when an aligner has left its TextGrids in them."""
    if find_sidecars(tree, TEXT_SUFFIXES) or not has_word_folders(tree):
        return corpus
    folders = word_folders(tree)
    timed, named = (
        [(each.path, word_key(word)) for each in some.utterances for word in each.words or ()]
        for some in (corpus, folders)
    )
    return folders if timed == named else corpus


def list_folder(root: Path) -> list[Utterance]:
    """Every recording at any depth, whole, with its words where they are plain to see."""
    tree = read_tree(root)
    if texts := find_sidecars(tree, TEXT_SUFFIXES):
        return [
            replace(each, words=plain_transcript(texts[name]) if name in texts else None)
            for name, each in tree.recordings.items()
        ]
    return [replace(each, speaker=None) for each in word_folders(tree).utterances]
