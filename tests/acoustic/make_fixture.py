"""Makes the tiny model of the present format version: python -m tests.acoustic.make_fixture

Run it once for each new version. The older files stay, to prove that they still load.
"""

import json
import tempfile
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np

import asr
from asr.acoustic.file import FORMAT_VERSION, shipped_network
from asr.data.augmentation.synthesis import PRONUNCIATIONS
from tests.conftest import write_corpus

WORDS = ["go", "yes"]
SETTINGS = """
max_components = 1
lda_dimensions = 12
boundary_kinds = 3
frames_per_tied_state = 60
frames_per_gaussian = 10
[features]
rate = 8000
"""
SENTENCES = ["go yes", "yes go", "go go", "yes yes go"]


def words_heard(recognizer, text):
    """With the model's own part of each confidence, which leaves out the chance of overhearing."""
    seen = asr.inspect(recognizer, asr.synthesize(text, speaker=20), rate=16000)
    return [
        [word.word, word.start, word.end, 1 / (1 / word.confidence - why.odds_against["overheard"])]
        for word, why in zip(seen.result.words, seen.explanations, strict=True)
    ]


def make_fixture(path):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "tiny.toml").write_text(SETTINGS)
        corpus = write_corpus(folder, dict.fromkeys(range(8), (WORDS + SENTENCES) * 2))
        entries = [f"{word} {' '.join(PRONUNCIATIONS[word])}\n" for word in WORDS]
        (folder / "tiny.dict").write_text("".join(entries))
        network = shipped_network()
        shallow = replace(network, blocks=network.blocks[:1])  # keeps the file small
        with mock.patch("asr.training.data.training_set.shipped_network", return_value=shallow):
            asr.train(
                corpus,
                folder / "model.npz",
                config=folder / "tiny.toml",
                lexicon=folder / "tiny.dict",
            )
        with np.load(folder / "model.npz") as arrays:
            np.savez_compressed(path, **arrays)
    path.with_suffix(".txt").write_text("\n".join(WORDS) + "\n")
    recognizer = asr.Recognizer.load(path)
    results = {text: words_heard(recognizer, text) for text in [*WORDS, *SENTENCES, "no", "left"]}
    path.with_suffix(".json").write_text(json.dumps(results) + "\n")


if __name__ == "__main__":
    make_fixture(Path(__file__).with_name(f"format-{FORMAT_VERSION}.npz"))
