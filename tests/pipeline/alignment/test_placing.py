import numpy as np
import pytest

from asr.pipeline.alignment import placing
from asr.pipeline.alignment.costs import COSTS


def heard(phones, steps=3):
    """Scores in which each phone in turn leads for some steps."""
    return np.where(np.repeat(np.eye(40, dtype=bool)[phones], steps, axis=0), 9, -30)


@pytest.mark.parametrize("beam", [25_000, 300], ids=["wide", "pruned"])
def test_each_segment_is_placed_past_unread_text_and_other_speech(monkeypatch, beam):
    monkeypatch.setattr(placing, "_BEAM", beam)
    rng = np.random.default_rng(0)
    text, other = (rng.integers(2, 40, size) for size in (3000, 70))
    read = [text[500:600], other, text[600:690], np.append(text[690:700], text[2000:2100])]
    places = placing.places_in(text, map(heard, read), COSTS)
    assert [own[-1] for own in places[:3]] == pytest.approx([600, 600, 690], abs=2)
    assert places[0][1] == pytest.approx(500 + 40 / 3, abs=2)
    assert places[3][-2] == pytest.approx(2000 + 320 / 3 - 10, abs=2)
    assert all(own == sorted(own) for own in places)


def test_a_text_of_one_short_word_is_found():
    rng = np.random.default_rng(1)
    segments = [rng.integers(5, 40, 30), np.array([2, 3, 4]), rng.integers(5, 40, 30)]
    places = placing.places_in(np.array([2, 3, 4]), (heard(s, 2) for s in segments), COSTS)
    assert places[1] == [0, 3]
