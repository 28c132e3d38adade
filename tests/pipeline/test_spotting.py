"""Keywords in running speech, in files and streams, and thresholds for false alarms."""

import json

import numpy as np
import pytest
import soundfile
from scipy.stats import poisson

from asr import AsrError, Recognizer
from asr.evaluation.false_alarms import Spotting, alarm_threshold
from asr.frontend.vad.windows import Windows
from tests.pipeline.speech import RATE, said

TALK = "one seven two nine three five one two three eight four nine three five seven one"


@pytest.fixture(scope="module")
def talk():
    """Four sentences on end, and where "three five" is in them."""
    samples, times = said(TALK)
    spans = [(times[at][1], times[at + 1][2]) for at in (4, 12)]
    offsets = np.arange(4) * len(samples) / RATE
    return np.tile(samples, 4), [(start + at, end + at) for at in offsets for start, end in spans]


def test_a_phrase_is_found_each_time_in_a_file_and_a_stream(phone_model, talk):
    recognizer, (samples, spans) = Recognizer.load(phone_model, words=["three five"]), talk
    chunks = np.array_split(samples, 77)
    live = [word for each in recognizer.stream(chunks, rate=RATE, spot=True) for word in each.words]
    for words in (recognizer.spot(samples, rate=RATE).words, live):
        assert {word.word for word in words} == {"three five"}
        np.testing.assert_allclose([(word.start, word.end) for word in words], spans, atol=0.12)


def test_one_low_threshold_gives_the_whole_curve(phone_model, talk):
    def found(threshold):
        recognizer = Recognizer.load(phone_model, words=["nine", "six"], threshold=threshold)
        words = recognizer.spot(talk[0][: 9 * RATE], rate=RATE).words
        return [(word.word, word.start, word.confidence) for word in words]

    everything = found(1e-4)
    middle = float(np.median([confidence for *_, confidence in everything]))
    assert found(middle) == [each for each in everything if each[2] >= middle] != everything


def test_trained_words_are_spotted_by_default(cli, word_model, record):
    path = record("talk.wav", "seven three stop nine two")
    (result,) = cli("spot", path, "--model", word_model, "--format", "json").lines
    assert (result["text"], result["accepted"]) == ("stop", True)
    piped = cli("spot", "-", "--model", word_model, "--format", "json", stdin=path.read_bytes())
    assert [line["text"] for line in piped.lines] == ["stop"]


def test_a_model_of_format_1_says_why_it_cannot_spot(request):
    recognizer = Recognizer.load(request.config.rootpath / "tests/acoustic/format-1.npz")
    with pytest.raises(AsrError, match="train it again"):
        recognizer.spot(np.zeros(RATE), rate=RATE)


def test_windows_overlap_however_the_samples_arrive():
    samples = np.arange(95, dtype=np.float32)
    for size in (1, 7, 95):
        windows = Windows(2, 3, rate=10)
        pieces = [p for at in range(0, 95, size) for p in windows.feed(samples[at : at + size])]
        spans = [(p.first, p.samples[0], p.samples[-1] + 1) for p in pieces + windows.finish()]
        assert spans == [(0, 0, 20), (0, 0, 40), (10, 10, 60), (30, 30, 80), (50, 50, 95)]


@pytest.mark.parametrize(("hours", "allowed"), [(1, 0), (3.1, 0), (5, 1), (10, 4)])
def test_the_bound_on_false_alarms_is_poissons(hours, allowed):
    chosen = alarm_threshold(np.linspace(0.1, 0.9, 9), hours, most_an_hour=1, lowest=0)
    assert (chosen.alarms, chosen.value) == (allowed, pytest.approx(0.9 - allowed / 10))
    assert poisson.cdf(allowed, chosen.bound * hours) == pytest.approx(0.05)
    assert chosen.hours_needed == pytest.approx(-np.log(0.05))


def test_each_keyword_has_its_own_threshold_on_the_curve():
    true = {"a": np.array([0.9, 0.5, 0.0, 0.7]), "b": np.array([0.2, 0.3])}
    false = {"a": np.array([0.95, 0.8, 0.6]), "b": np.array([0.25])}
    assert Spotting(true, false, 2.0, []).missed_at(1) == (0.5 + 0) / 2


def test_calibrating_and_evaluating_on_talk(cli, phone_model, record, talk, tmp_path):
    record("clips/three five/a.wav", "three five")
    soundfile.write(path := tmp_path / "talk.wav", talk[0][: len(talk[0]) // 2], RATE)
    options = tmp_path / "clips", "--words", "three five", "--talk", path, "--model", phone_model
    figures = json.loads(cli("eval", *options, "--format", "json").out)["spotting"]
    assert (figures["missed"], figures["false_alarms"]) == (0, 4)  # the talk has no transcript
    run = cli("calibrate", *options, "-o", tmp_path / "m.npz", "--max-false-alarms-per-hour", 2)
    assert (run.status, "too short to promise 2" in run.err) == (0, True)
    assert Recognizer.load(tmp_path / "m.npz").spot(path).words == ()
