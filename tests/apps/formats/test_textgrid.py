from dataclasses import replace
from itertools import pairwise

import pytest
from praatio.textgrid import openTextgrid

from asr.apps.formats.textgrid import to_textgrid
from asr.pipeline.results import Result


@pytest.fixture
def read_back(tmp_path):
    def read(result):
        path = tmp_path / "a.TextGrid"
        path.write_text(to_textgrid(result), encoding="utf-8")
        grid = openTextgrid(str(path), includeEmptyIntervals=True, reportingMode="error")
        for tier in grid.tiers:  # Praat needs intervals that tile the grid
            assert (tier.entries[0].start, tier.entries[-1].end) == (0, grid.maxTimestamp)
            assert all(first.end == second.start for first, second in pairwise(tier.entries))
        return {tier.name: [tuple(e) for e in tier.entries if e.label] for tier in grid.tiers}

    return read


def test_words(plain, read_back):
    assert read_back(plain) == {
        "words": [(0.31, 0.74, "go"), (0.74, 1.2, "zurück")],
        "confidence": [(0.31, 0.74, "0.971"), (0.74, 1.2, "0.250")],
    }


def test_extra_tiers(rich, read_back):
    tiers = read_back(rich)
    assert tiers["phones"] == [(0.3, 0.5, "OW")]
    assert tiers["states"] == [(0.3, 0.4, "7"), (0.4, 0.5, "8")]
    assert tiers["unexpected"] == [(1, 1.5, "unexpected")]


def test_no_audio(read_back):
    assert read_back(Result(status="no_speech")) == {"words": [], "confidence": []}


def test_no_word_is_lost_to_untidy_times(plain, read_back):
    words = (plain.words[0], replace(plain.words[1], start=0.7, end=0.7))
    assert len(read_back(replace(plain, words=words, duration=0.5))["words"]) == 2


def test_words_stay_text(awkward, read_back):
    labels = [label for *_, label in read_back(awkward)["words"]]
    assert labels[:6] == ['"a""', "-->", "<b>", "a\\n\\nb", "a b", "{\\an8}"]
    assert len(labels) == len(awkward.words)
