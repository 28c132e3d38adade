"""Layouts in which the names of folders or files say what is said, and perhaps by whom."""

import re
from collections.abc import Iterable
from dataclasses import replace
from urllib.parse import unquote

from asr.data.corpora.corpus import Corpus, Source
from asr.data.corpora.patterns import choices
from asr.data.corpora.roles import word_column
from asr.data.corpora.tree import Tree
from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError
from asr.language.text import tokenize

_SPLIT = re.compile(r"(train(ing)?|test(ing)?|dev|val(id(ation)?)?|eval)", re.I)
# What recorders and people call sound, whatever is said in it.
_CONTAINER = re.compile(
    r"(new |my )?(audio|clip|data|file|flac|mp3|rec|recording|sample|session|sound|take|track"
    r"|untitled|utt|utterance|voice|wav)s?",
    re.I,
)
_WORD_AND_NUMBER = re.compile(r"(\D*[^\W\d_]\D*?)[ _.-]*(?:\(?\d+\)?)?")
_SPEAKER_IN_NAME = re.compile(r"([^_]+)_nohash_\d")  # as Speech Commands names its files


def read_names(tree: Tree) -> Corpus:
    """By how deep the recordings lie. If the names say nothing, the words stay unknown."""
    depths = {name.count("/") for name in tree.recordings}
    tops = {name.partition("/")[0] for name in tree.recordings}
    if depths == {0}:
        return _flat(tree)
    if depths != {1} and all(map(_SPLIT.fullmatch, tops)):
        parts = " or ".join(str(tree.root / top) for top in sorted(tops))
        return Corpus("", list(tree.recordings.values()), f"choose a part: {parts}")
    if has_word_folders(tree):
        return (None if _names_speakers(tree) else _speaker_folders(tree)) or word_folders(tree)
    if depths == {1} and len(tops) == 1:
        return _flat(tree)
    if depths == {2}:
        return _two_levels(tree)
    unknown = word_folders(tree).utterances if depths != {1} else list(tree.recordings.values())
    return Corpus("", unknown, _advice(tree))


def has_word_folders(tree: Tree) -> bool:
    folders = {name.rpartition("/")[0] for name in tree.recordings}
    one_level = all(folder and "/" not in folder for folder in folders)
    return one_level and (_names_speakers(tree) or not _say_nothing(folders))


def word_folders(tree: Tree) -> Corpus:
    """The words of "word/clip.wav". Any deeper, a folder could as well be a split or a speaker."""
    utterances = [
        replace(
            each, words=tokenize(unquote(name.partition("/")[0])), speaker=speaker_in_name(each)
        )
        if name.count("/") == 1
        else each
        for name, each in tree.recordings.items()
    ]
    return Corpus("a folder for each word", utterances, _advice(tree), Source.NAMES)


def speaker_in_name(utterance: Utterance) -> str | None:
    match = _SPEAKER_IN_NAME.search(utterance.path.name)
    return unquote(match[1]) if match else None


def _names_speakers(tree: Tree) -> bool:
    return any(map(speaker_in_name, tree.recordings.values()))


def _say_nothing(names: Iterable[str]) -> bool:
    """One word of several may be "record" or "test", but not all of them."""
    return all(_CONTAINER.fullmatch(name) or _SPLIT.fullmatch(name) for name in names)


def _advice(tree: Tree) -> str:
    return (
        "put a .txt or .lab file beside each, or each directly in a folder named after its word, "
        "or give the path of a manifest or .fileids file instead, or say where the names have the "
        f"word, as in {choices(tree.root, '{word}_{speaker}_*', '*/{word}')}"
    )


def _words_in_names(tree: Tree) -> list[str]:
    """The "yes" of each "yes.wav" or "yes_01.wav"; none unless every file is named so."""
    matches = [_WORD_AND_NUMBER.fullmatch(each.path.stem) for each in tree.recordings.values()]
    words = [match[1] for match in matches if match]
    letters = all(len(word) == 1 and word.isascii() for word in words)  # a1.wav, b1.wav
    return [] if len(words) < len(matches) or letters or _say_nothing(words) else words


def _flat(tree: Tree) -> Corpus:
    recordings, words = list(tree.recordings.values()), _words_in_names(tree)
    if not words:
        return Corpus("", recordings, _advice(tree))
    for mark in "_-":
        if _is_a_grid({tuple(word.split(mark)) for word in words}):
            folder, stem = recordings[0].path.parent, recordings[0].path.stem
            forms = (f"{{word}}{mark}{{speaker}}", f"{{speaker}}{mark}{{word}}", "{word}")
            rest = stem.removeprefix(words[0])
            number = rest and f"{rest[0]}*"
            raise AsrError(
                f"{tree.root}: '{words[0]}' may be a word and a speaker, a speaker and a word, or "
                f"one command; give {choices(folder, *(form + number for form in forms))}"
            )
    utterances = [
        replace(each, words=tokenize(word)) for each, word in zip(recordings, words, strict=True)
    ]
    return Corpus("files named after their words", utterances, _advice(tree), Source.GUESS)


def _is_a_grid(names: set[tuple[str, ...]]) -> bool:
    """Whether nearly every first part comes with nearly every second."""
    if any(len(parts) != 2 for parts in names):
        return False
    firsts, seconds = (len(set(column)) for column in zip(*names, strict=True))
    return min(firsts, seconds) > 1 and len(names) > 0.75 * firsts * seconds


def _speaker_folders(tree: Tree) -> Corpus | None:
    """ann/yes_01.wav looks like yes/ann_01.wav, so it is taken only on evidence."""
    folders, words = [name.partition("/")[0] for name in tree.recordings], _words_in_names(tree)
    labels = list(zip(folders, words, strict=False))
    crossed = 1 < len(set(words)) < len(set(labels)) and len(set(folders)) < len(set(labels))
    if not crossed or word_column(list(tree.recordings.values()), labels) != 1:
        return None
    return _labelled(tree, "a folder for each speaker, with files named after words", labels, 1)


def _two_levels(tree: Tree) -> Corpus:
    labels = [(name.split("/")[0], name.split("/")[1]) for name in tree.recordings]
    empty = [_say_nothing({pair[side] for pair in labels}) for side in (0, 1)]
    column = None if any(empty) else word_column(list(tree.recordings.values()), labels)
    if column is None:
        first, second = labels[0]
        forms = ("*/{word}", "{word}") if any(empty) else ("{speaker}/{word}", "{word}/{speaker}")
        raise AsrError(
            f"{tree.root}: cannot tell whether '{second}' or '{first}' is the word in "
            f"{first}/{second}; give {choices(tree.root, *forms)}"
        )
    return _labelled(tree, ("word/speaker folders", "speaker/word folders")[column], labels, column)


def _labelled(tree: Tree, layout: str, labels: list[tuple[str, str]], word: int) -> Corpus:
    utterances = [
        replace(each, words=tokenize(pair[word]), speaker=pair[1 - word])
        for each, pair in zip(tree.recordings.values(), labels, strict=True)
    ]
    return Corpus(layout, utterances, source=Source.NAMES)
