"""A large lexicon in small compressed pages, so that looking up a word unpacks only one."""

import io
from bisect import bisect_right
from collections.abc import Mapping
from pathlib import Path

import numpy as np

Variants = tuple[tuple[str, ...], ...]
"""A word's pronunciations, the usual one first."""

_WORDS_A_PAGE = 1000


class Dictionary:
    """An .npz file of UTF-8 pages, each named after its first word.

    A line holds a word and its pronunciations, with tabs between them.
    """

    def __init__(self, path: Path) -> None:
        # Read whole, as forked workers would share an open file's position.
        self._archive = np.load(io.BytesIO(path.read_bytes()))
        self._first_words = sorted(self._archive.files)
        self._pages: dict[str, str] = {}

    def look_up(self, key: str) -> Variants:
        """The pronunciations of the word with this `word_key`; none if it is not listed."""
        name = self._first_words[max(bisect_right(self._first_words, key) - 1, 0)]
        if name not in self._pages:
            self._pages[name] = self._archive[name].tobytes().decode()
        page, head = self._pages[name], f"\n{key}\t"
        found = page.find(head)
        if found < 0:
            return ()
        start = found + len(head)
        variants = page[start : page.index("\n", start)].split("\t")
        return tuple(tuple(variant.split()) for variant in variants)


def write_dictionary(path: Path, lexicon: Mapping[str, Variants]) -> None:
    keys = sorted(lexicon)
    pages = {}
    for first in range(0, len(keys), _WORDS_A_PAGE):
        page = keys[first : first + _WORDS_A_PAGE]
        lines = ["\t".join([key, *map(" ".join, lexicon[key])]) for key in page]
        pages[page[0]] = np.frombuffer("\n".join(["", *lines, ""]).encode(), np.uint8)
    np.savez_compressed(path, allow_pickle=False, **pages)
