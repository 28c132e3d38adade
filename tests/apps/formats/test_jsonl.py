import json
from dataclasses import replace

import numpy as np
import pytest

from asr.apps.formats.jsonl import to_json
from asr.pipeline.results import Result


def test_the_contract(plain):
    assert json.loads(to_json(plain)) == {
        "id": "a/1",
        "path": "a/1.wav",
        "status": "ok",
        "text": "go zurück",
        "confidence": 0.24,
        "accepted": False,
        "words": [
            {"word": "go", "start": 0.31, "end": 0.74, "confidence": 0.971235, "accepted": True},
            {"word": "zurück", "start": 0.74, "end": 1.2, "confidence": 0.25, "accepted": False},
        ],
        "duration": 2,
    }
    assert "zurück" in to_json(plain)


def test_extras_are_strict_json(rich):
    record = json.loads(to_json(rich), parse_constant=pytest.fail)
    assert record == Result.to_dict(rich)
    assert record["words"][0]["measures"] == {"posterior": 1e-9, "ratio": None}
    assert record["words"][0]["phones"][0]["states"][1] == {"state": 8, "start": 0.4, "end": 0.5}
    assert record["alternatives"] == [{"text": "no", "score": -12.5, "posterior": 0.4}]
    assert record["unexpected"] == [{"start": 1, "end": 1.5}]
    assert (record["tags"], record["warnings"]) == (["zero"], ["clipped"])


def test_errors_and_partials():
    assert Result.to_dict(Result(status="error", error="why"))["error"] == "why"
    assert Result.to_dict(Result(status="ok", final=False))["final"] is False


def test_numpy_scalars(plain):
    word = replace(plain.words[0], confidence=np.float32(0.1), accepted=np.True_)
    assert '"confidence": 0.1, "accepted": true' in to_json(replace(plain, words=(word,)))


def test_any_text_survives_on_one_line(awkward):
    (line,) = to_json(awkward).encode().decode().splitlines()
    assert json.loads(line)["text"] == awkward.text
    assert json.loads(line)["id"] == awkward.id
