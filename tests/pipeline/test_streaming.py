import numpy as np
import pytest

from asr import AsrError
from tests.pipeline.speech import RATE, assert_heard, dictation, room


def cut(samples, size):
    return (samples[at : at + size] for at in range(0, len(samples), size))


@pytest.mark.parametrize("rate", [16000, 22050, 48000])
def test_results_do_not_depend_on_the_size_of_chunks(digits, rate):
    samples, times = dictation(3, rate=rate)
    whole = list(digits.stream([samples], rate=rate))
    for size in (37, 1024, 50_001):
        assert list(digits.stream(cut(samples, size), rate=rate)) == whole
    finals = [result for result in whole if result.final]
    assert [len(result.words) for result in finals] == [3, 3, 3]
    assert_heard([word for result in finals for word in result.words], times)
    assert not whole[0].final


def test_bytes_may_be_cut_inside_a_sample(digits):
    samples = (dictation(1)[0] * 32767).astype("<i2")
    expected = list(digits.stream([samples], rate=RATE))
    assert expected
    assert list(digits.stream([b"", *cut(samples.tobytes(), 333)], rate=RATE)) == expected


@pytest.mark.parametrize("pause", [0.3, 1.0])
def test_a_final_result_comes_when_the_pause_has_passed(digits, pause):
    samples, times = dictation(1, pause=3)
    chunks = cut(samples, RATE // 100)
    next(each for each in digits.stream(chunks, rate=RATE, pause_seconds=pause) if each.final)
    taken = (len(samples) - sum(map(len, chunks))) / RATE
    assert taken == pytest.approx(times[-1][2] + pause, abs=0.15)


def test_a_longer_pause_joins_sentences(digits):
    results = digits.stream([dictation(2)[0]], rate=RATE, pause_seconds=2)
    assert [len(result.words) for result in results if result.final] == [6]


def test_quiet_gives_nothing(digits):
    assert list(digits.stream([room(10), np.zeros(RATE)], rate=RATE)) == []
    assert list(digits.stream([], rate=RATE)) == []


@pytest.mark.parametrize("options", [{"rate": 5}, {"rate": RATE, "pause_seconds": 0}])
def test_wrong_settings_are_refused_at_the_call(digits, options):
    with pytest.raises(AsrError):
        digits.stream([], **options)


def test_partial_words_that_come_to_nothing_are_withdrawn(digits, monkeypatch):
    results = digits.stream([dictation(2)[0]], rate=RATE)
    assert not next(results).final
    monkeypatch.setattr("asr.pipeline.engine.Engine.search", lambda *_: None)
    assert [(result.status, result.final) for result in results] == [("no_speech", True)]
