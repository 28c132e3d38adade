"""Makes the shipped model: python -m scripts.english_model [OUTPUT]

It learns from the training splits of AN4, Speech Commands and FSDD, and needs the cmudict package.
"""

import logging
import math
import sys
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from asr.corpus.utterance import Utterance
from asr.language.lexicon import cmudict_pronunciations, read_lexicon
from asr.language.text import word_key
from asr.model.model import Model
from asr.training.api import train_model
from scripts import corpora

# Broad Gaussians carry a word heard in one corpus over to the microphones of the others.
SETTINGS = """
phone_variance_floor = 0.8
rebuild = true
telephone_share = 0.3
[features]
rate = 16000
"""


def build(clips: Sequence[Utterance], output: Path) -> Model:
    counts = Counter(word_key(word) for clip in clips for word in clip.words or ())
    an4 = read_lexicon(corpora.AN4_LEXICON)
    lexicon = {**cmudict_pronunciations(counts.keys() - an4.keys()), **an4}
    # Any words in any order. Roots of the counts keep one corpus from crowding out the others.
    weights = {key: math.sqrt(counts[key] + 1) for key in lexicon}
    weights["</s>"] = sum(weights.values()) / 4
    total = sum(weights.values())
    unigrams = [
        f"{math.log10(weight / total):.4f} {key}" for key, weight in sorted(weights.items())
    ]
    arpa = [
        "\\data\\",
        f"ngram 1={len(unigrams) + 1}",
        "\\1-grams:",
        "-99 <s>",
        *unigrams,
        "\\end\\",
    ]
    entries = [f"{key} {' '.join(phones)}" for key in sorted(lexicon) for phones in lexicon[key]]
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        for name, lines in {"lm": arpa, "lexicon": entries, "toml": [SETTINGS]}.items():
            (work / name).write_text("\n".join(lines) + "\n")
        data = corpora.manifest(work / "all.csv", clips)
        return train_model(
            [data],
            output,
            lexicon=work / "lexicon",
            lm=work / "lm",
            config=work / "toml",
        ).model


def main(output: str = "models/english.npz") -> None:
    logging.basicConfig(format="%(message)s")
    logging.getLogger("asr").setLevel(logging.INFO)
    an4, commands, fsdd = (
        corpora.utterances(name, "train") for name in ("an4", "commands", "fsdd")
    )
    # All of FSDD would let six telephone-band voices decide how the digits sound.
    clips = an4 + commands + fsdd[::3]
    summary = build(clips, Path(output)).summary
    print(f"held out: {summary.held_out_errors} errors in {summary.held_out_words} words")


if __name__ == "__main__":
    main(*sys.argv[1:])
