import io
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
import soundfile
from hypothesis import settings

import asr
from asr.apps.cli.main import main
from asr.data.augmentation.synthesis import PRONUNCIATIONS, synthesize

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The longest go first, or one worker would wait for the other at the end."""
    items.sort(key=lambda item: item.path.name not in ("test_real_speech.py", "test_recipe.py"))


def unavailable(reason):
    """Skip a test that needs something from outside the clone; in CI that is a failure."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def corpora():
    folder = os.environ.get("ASR_CORPORA")
    if not folder or not Path(folder).is_dir():
        unavailable("set ASR_CORPORA to the folder that holds an4/, commands/, fsdd/ and noise/")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def formats(corpora):
    folder = corpora.parent / "formats"
    if not folder.is_dir():
        unavailable("other projects' test files are expected in formats/, beside ASR_CORPORA")
    return folder


def write_corpus(folder, texts_by_speaker):
    """Synthesise each speaker's texts into a folder, and return the path of their manifest."""
    rows = ["path,text,speaker"]
    for speaker, texts in texts_by_speaker.items():
        for take, text in enumerate(texts):
            name = f"s{speaker}-{take:02}.wav"
            soundfile.write(folder / name, synthesize(text, speaker=speaker, seed=take), 16000)
            rows.append(f"{name},{text},s{speaker}")
    manifest = folder / "corpus.csv"
    manifest.write_text("\n".join(rows) + "\n")
    return manifest


@pytest.fixture(scope="session")
def word_corpus(tmp_path_factory):
    """A manifest: speakers 0 to 7 each say yes, no, go, stop and left four times."""
    words = ["yes", "no", "go", "stop", "left"]
    return write_corpus(tmp_path_factory.mktemp("words"), dict.fromkeys(range(8), words * 4))


@pytest.fixture(scope="session")
def word_model(word_corpus, tmp_path_factory):
    """The path of a whole-word model trained on `word_corpus`."""
    path = tmp_path_factory.mktemp("word_model") / "words.npz"
    asr.train(word_corpus, path)
    return path


@pytest.fixture(scope="session")
def sentence_corpus(tmp_path_factory):
    """A manifest: speakers 0 to 7 each say twelve strings of two to four digits."""
    digits = ["zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine"]
    rng = np.random.default_rng(0)
    texts = {
        speaker: [" ".join(rng.choice(digits, 2 + take % 3)) for take in range(12)]
        for speaker in range(8)
    }
    return write_corpus(tmp_path_factory.mktemp("sentences"), texts)


@pytest.fixture(scope="session")
def lexicon_file(tmp_path_factory):
    """Pronunciations of the ten digits."""
    path = tmp_path_factory.mktemp("lexicon") / "digits.dic"
    digits = list(PRONUNCIATIONS.items())[:10]
    path.write_text("".join(f"{word} {' '.join(phones)}\n" for word, phones in digits))
    return path


@pytest.fixture(scope="session")
def phone_model(sentence_corpus, lexicon_file, tmp_path_factory):
    """The path of a phone model for connected digits, trained on `sentence_corpus`."""
    path = tmp_path_factory.mktemp("phone_model") / "digits.npz"
    asr.train(sentence_corpus, path, lexicon=lexicon_file)
    return path


@pytest.fixture(scope="session")
def commands(word_model):
    return asr.Recognizer.load(word_model)


@pytest.fixture(scope="session")
def digits(phone_model):
    return asr.Recognizer.load(phone_model)


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def lines(self):
        return [json.loads(line) for line in self.out.splitlines()]


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs the command in this process, where a traceback would fail the test."""

    def run(*arguments, stdin=b""):
        monkeypatch.setattr(sys, "argv", ["asr", *map(str, arguments)])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        capsys.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main()
        return Run(stopped.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def record(tmp_path):
    """Saves a text, said by a speaker whom no model has heard, and returns the path."""

    def save(name, text, *, speaker=20, seed=0, rate=16000):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(path, synthesize(text, speaker=speaker, seed=seed, rate=rate), rate)
        return path

    return save


@pytest.fixture(scope="session")
def english():
    return asr.Recognizer.load()


@pytest.fixture
def flite(tmp_path):
    """Saves synthetic speech of any English. Returns its path, and each phone's end if asked."""
    if not shutil.which("flite"):
        unavailable("Flite is not installed")

    def say(text, name="a.wav", *, voice="slt", stretch=1.0, times=False):
        path, given = tmp_path / name, "-p" if text.startswith("pau ") else "-t"
        line = ["flite", "-voice", voice, "--setf", f"duration_stretch={stretch}", "-psdur"]
        printed = subprocess.check_output([*line, given, text, "-o", path], text=True)
        ends = [(name, float(end)) for name, end in (each.split(":") for each in printed.split())]
        return (path, ends) if times else path

    return say
