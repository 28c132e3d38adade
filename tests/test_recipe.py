"""A miniature run of the recipe that makes `models/`."""

import subprocess
import sys
from pathlib import Path

import numpy as np

import asr
from asr.acoustic.file import load_model
from asr.runtime.shipped import shipped_file

PROJECT = Path(__file__).parents[1]


def test_a_killed_run_resumes_and_makes_every_shipped_file(corpora, tmp_path):
    made = tmp_path / "models"
    command = [sys.executable, "-m", "scripts.recipe", "--share", "0.003"]
    command += ["--work", tmp_path / "work", "--output", made]
    with subprocess.Popen(command, cwd=PROJECT, stderr=subprocess.PIPE, text=True) as killed:
        assert any("making the second training state" in line for line in killed.stderr)
        killed.kill()
    assert not made.exists()

    resumed = subprocess.run(command, cwd=PROJECT, capture_output=True, text=True, check=False)
    assert resumed.returncode == 0, resumed.stderr
    assert "making network.npz" in resumed.stderr
    assert "making the second targets" not in resumed.stderr
    shipped = shipped_file("english.npz").parent
    expected = {path.name for path in shipped.iterdir() if path.suffix in (".npz", ".wav")}
    assert {path.name for path in made.iterdir()} == expected

    model = load_model(made / "english.npz")
    assert model.plain.acoustic.tying.across is not None
    with np.load(made / "network.npz") as network:  # its own, and not the one that ships now
        np.testing.assert_array_equal(model.front_end.network.entry, network["entry"])
    recognizer = asr.Recognizer.load(made / "english.npz", words=["seven three nine", "stop"])
    assert recognizer.decode(made / "sample.wav").text == "seven three nine"


def test_all_that_ships_is_under_fourteen_megabytes():
    files = [path for path in shipped_file("english.npz").parent.iterdir() if path.is_file()]
    assert sum(path.stat().st_size for path in files) < 14_000_000
