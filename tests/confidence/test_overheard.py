import numpy as np
import pytest

from confidence.overheard import SPEECH_INPUTS, UnexplainedSpeech


def talk(start, end, level):
    times = np.arange(start, end, 0.01) + 0.005
    return UnexplainedSpeech(times, np.full(len(times), float(level)), np.full(len(times), 0.01))


def test_talk_fades_exponentially_with_its_distance():
    """The integral of exp(-t / 2) from 1 to 3 s, on either side of the sentence."""
    seconds = 2 * (np.exp(-1 / 2) - np.exp(-3 / 2))
    for side in (talk(7, 9, 40), talk(12, 14, 40)):
        found = side.around(10, 11, level=0)["loud_near"]
        assert found == pytest.approx(-np.log1p(seconds / 0.02), abs=1e-3)


def test_only_levels_relative_to_the_sentence_count():
    assert talk(0, 5, -50).around(6, 7, -45) == pytest.approx(talk(0, 5, -20).around(6, 7, -15))


def test_far_fainter_talk_is_as_good_as_none():
    faint = talk(0, 60, -40)
    assert faint.around(60, 61, 0) == pytest.approx(dict.fromkeys(SPEECH_INPUTS, 0), abs=0.01)
    assert faint.seconds_as_loud_as(0) == pytest.approx(0, abs=1e-3)
    assert faint.seconds_as_loud_as(-60) == pytest.approx(60, abs=0.1)


def test_talk_can_be_joined_and_forgotten():
    both = UnexplainedSpeech().plus(talk(0, 1, 0), UnexplainedSpeech(), talk(5, 7, 0))
    assert (both.seconds.sum(), both.since(4).seconds.sum()) == pytest.approx((3, 2))
