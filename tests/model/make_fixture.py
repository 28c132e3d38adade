"""Makes the tiny model of the present format version: python -m tests.model.make_fixture

Run it once for each new version. The older files stay, to prove that they still load.
"""

import json
import tempfile
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np

import asr
from asr.model.file import FORMAT_VERSION, shipped_network
from tests.conftest import write_corpus

WORDS = ["go", "yes"]
SETTINGS = "max_components = 1\nlda_dimensions = 12\n[features]\nrate = 8000\n"


def words_heard(recognizer, text):
    words = recognizer.decode(asr.synthesize(text, speaker=20), rate=16000).words
    return [[word.word, word.start, word.end, word.confidence] for word in words]


def make_fixture(path):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "tiny.toml").write_text(SETTINGS)
        corpus = write_corpus(folder, dict.fromkeys(range(8), WORDS * 4))
        network = shipped_network()
        shallow = replace(network, blocks=network.blocks[:1])  # keeps the file small
        with mock.patch("asr.training.data.training_set.shipped_network", return_value=shallow):
            asr.train(corpus, folder / "model.npz", config=folder / "tiny.toml")
        with np.load(folder / "model.npz") as arrays:
            np.savez_compressed(path, **arrays)
    path.with_suffix(".txt").write_text("\n".join(WORDS) + "\n")
    recognizer = asr.Recognizer.load(path)
    results = {text: words_heard(recognizer, text) for text in [*WORDS, "no", "left"]}
    path.with_suffix(".json").write_text(json.dumps(results) + "\n")


if __name__ == "__main__":
    make_fixture(Path(__file__).with_name(f"format-{FORMAT_VERSION}.npz"))
