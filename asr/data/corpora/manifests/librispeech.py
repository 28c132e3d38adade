"""The LibriSpeech layout: SPEAKER-CHAPTER.trans.txt has a line for each recording beside it."""

from dataclasses import replace

from asr.data.corpora.corpus import Corpus, Source
from asr.data.corpora.tree import Tree
from asr.language.text import numbered_lines, read_text, tokenize


def read_librispeech(tree: Tree) -> Corpus | None:
    """None if the folder is laid out otherwise."""
    texts = {}
    for name, path in tree.others.items():
        if name.lower().endswith(".trans.txt"):
            for _, line in numbered_lines(read_text(path)):
                stem, text = [*line.split(None, 1), ""][:2]
                texts[path.parent, stem] = tokenize(text)
    if not texts:
        return None
    utterances = [
        replace(
            each,
            words=texts.get((each.path.parent, each.path.stem)),
            speaker=each.path.stem.partition("-")[0] if "-" in each.path.stem else None,
        )
        for each in tree.recordings.values()
    ]
    advice = "each needs a line in the .trans.txt file of its folder"
    return Corpus("LibriSpeech", utterances, advice, Source.RECIPE)
