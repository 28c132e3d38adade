"""What a release offered, and the models that it saved, keep working."""

import json
from pathlib import Path

import pytest

import asr
from tests.offered import offered

FOLDER = Path(__file__).parent


@pytest.mark.parametrize("release", sorted(FOLDER.glob("release-*.txt")), ids=lambda p: p.stem)
def test_every_name_argument_flag_and_key_is_still_offered(release):
    promised = release.read_text().splitlines()
    assert "asr decode --words" in promised
    assert sorted(set(promised) - set(offered())) == []


def test_a_model_of_release_1_decodes_as_release_1_did():
    """The expected results were written by that release."""
    recognizer = asr.Recognizer.load(FOLDER / "model/format-1.npz")
    for text, expected in json.loads((FOLDER / "model/format-1.json").read_text()).items():
        words = recognizer.decode(asr.synthesize(text, speaker=20), rate=16000).words
        assert [[word.word, word.start, word.end] for word in words] == [w[:3] for w in expected]
        confidences = [word.confidence for word in words]
        assert confidences == pytest.approx([word[3] for word in expected], rel=0.005)
