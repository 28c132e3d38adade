"""One wrong word among right ones: python -m scripts.figures.near_sentences

Short test sentences are decoded under a list of them all: as they were said, with one word swapped
for a common one that is two phones away, or with one word left out.
"""

import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
from rapidfuzz.distance import Levenshtein

from asr.data.corpora.utterance import Utterance
from asr.language.lexicons.lexicon import cmudict_pronunciations
from scripts import corpora
from scripts.corpora import DIGITS, results, row, utterances

_SENTENCES, _COMMON_WORDS = 150, 3000
_WORDS = range(3, 10)
_SWAPPED_PHONES, _DROPPED_PHONES = 4, 3  # a word with fewer is seldom what a sentence is about

Sounds = Mapping[str, Sequence[str]]


def _variants(
    clips: Sequence[Utterance], sounds: Sounds, common: Sequence[str]
) -> Iterator[tuple[Utterance, list[Sequence[str]]]]:
    """Each clip that can be changed, with its three sentences."""
    rng = np.random.default_rng(0)
    for clip in (clips[n] for n in rng.permutation(len(clips))):
        words = clip.words or ()
        if len(words) not in _WORDS or set(words) - sounds.keys() or set(words) <= set(DIGITS):
            continue
        swaps = [
            (*words[:at], other, *words[at + 1 :])
            for at, word in enumerate(words)
            if len(sounds[word]) >= _SWAPPED_PHONES
            for other in common
            if Levenshtein.distance(sounds[word], sounds[other]) == 2
        ]
        if swaps:
            at = rng.choice([n for n, w in enumerate(words) if len(sounds[w]) >= _DROPPED_PHONES])
            yield clip, [words, swaps[rng.integers(len(swaps))], (*words[:at], *words[at + 1 :])]


def main() -> None:
    counts = Counter(word for clip in utterances("sentences", "train") for word in clip.words or ())
    row("accepted", "the right sentence", "a word swapped", "a word left out")
    for corpus in ("sentences", "learners"):
        clips = utterances(corpus, "test")
        needed = {*counts, *(word for clip in clips for word in clip.words or ())}
        sounds = {word: ways[0] for word, ways in cmudict_pronunciations(needed).items()}
        common = [word for word, _ in counts.most_common(_COMMON_WORDS) if word in sounds]
        cases = list(_variants(clips, sounds, common))[:_SENTENCES]
        listing, shares = corpora.manifest(corpora.TEST_LIST, (clip for clip, _ in cases)), []
        said = [" ".join(sentences[0]) for _, sentences in cases]
        for kind in range(3):
            with tempfile.TemporaryDirectory() as folder:
                texts = sorted({" ".join(sentences[kind]) for _, sentences in cases})
                (path := Path(folder, "listed.txt")).write_text("\n".join(texts))
                found = zip(results(listing, words=path), said, strict=True)
            counted = [r["accepted"] and (r["text"] == text) == (kind == 0) for r, text in found]
            shares.append(f"{np.mean(counted):.0%}")
        row(f"{len(cases)} of {corpus}", *shares)


if __name__ == "__main__":
    main()
