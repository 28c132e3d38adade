"""What a release offered, and the models that it saved, keep working."""

import json
from pathlib import Path

import pytest

import asr
from asr.acoustic.file import FORMAT_VERSION
from tests.acoustic.make_fixture import words_heard
from tests.offered import offered

FOLDER = Path(__file__).parent


@pytest.mark.parametrize("release", sorted(FOLDER.glob("release-*.txt")), ids=lambda p: p.stem)
def test_every_name_argument_flag_and_key_is_still_offered(release):
    promised = release.read_text().splitlines()
    assert "asr decode --words" in promised
    assert sorted(set(promised) - set(offered())) == []


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_model_decodes_as_it_did_in_its_release(version):
    """The expected results were written by that release."""
    path = FOLDER / f"acoustic/format-{version}.npz"
    recognizer = asr.Recognizer.load(path)
    for text, expected in json.loads(path.with_suffix(".json").read_text()).items():
        words = words_heard(recognizer, text)
        # Since format 4, whether products are quantised can move a boundary by a frame.
        seconds, share = (0.02, 0.03) if version >= 4 else (0, 0.005)
        for word, promised in zip(words, expected, strict=True):
            assert word[:3] == pytest.approx(promised[:3], abs=seconds)
        confidences = [word[3] for word in words]
        assert confidences == pytest.approx([word[3] for word in expected], rel=share)
