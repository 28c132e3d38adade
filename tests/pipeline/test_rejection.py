"""What is not a known word is not accepted, and does not spoil what is."""

import numpy as np
import pytest

from asr import Recognizer
from asr.data.augmentation import noises
from confidence.measures import MEASURES
from tests.pipeline.speech import RATE, assert_heard, room, said, shifted


def steady(kind, seconds, rate):
    rng, clock = np.random.default_rng(0), np.arange(round(seconds * rate)) / rate
    if kind == "silence":
        return 0 * clock
    if kind == "dither":
        return rng.integers(-1, 2, len(clock)) / 32768
    if kind in ("hiss", "pink"):
        return 1e-3 * noises.coloured_noise(len(clock), rng, slope=-(kind == "pink"))
    hum = sum(np.sin(2 * np.pi * kind * n * clock) / n**2 for n in (1, 2, 3, 5))
    return 0.02 * hum + rng.normal(0, 2e-5, len(clock))


@pytest.mark.parametrize("kind", ["silence", "dither", "hiss", "pink", 50, 60])
@pytest.mark.parametrize("rate", [8000, 16000, 44100])
@pytest.mark.parametrize("seconds", [0.3, 1, 8, 25])
def test_silence_hiss_and_hum_are_no_speech(commands, digits, kind, rate, seconds):
    samples = steady(kind, seconds, rate)
    for recognizer in (commands, digits):
        result = recognizer.decode(samples, rate=rate)
        assert (result.status, result.words, result.confidence) == ("no_speech", (), 0)
        assert result.warnings == ()


@pytest.mark.parametrize("seed", range(4))
def test_a_cough_between_two_digits_costs_neither(digits, seed):
    (first, early), (second, late) = said("four"), said("nine")
    cough = noises._cough(RATE // 3, RATE, np.random.default_rng(seed))
    cough = cough * 0.05 / cough.std() + room(1 / 3)[: len(cough)]
    words = digits.decode(np.r_[first, cough, second], rate=RATE).words
    times = [*early, *shifted(late, (len(first) + len(cough)) / RATE)]
    assert_heard([word for word in words if word.accepted], times)


def test_a_one_word_grammar_does_not_accept_everything(word_model):
    recognizer = Recognizer.load(word_model, words=["stop"])
    assert recognizer.decode(said("stop")[0], rate=RATE).status == "ok"
    for other in ("yes", "no", "nine", "three"):
        assert recognizer.decode(said(other)[0], rate=RATE).status != "ok"


def test_confidence_falls_as_unknown_words_get_more_common(word_model):
    results = [
        Recognizer.load(word_model, oov_rate=rate).decode(said("go")[0], rate=RATE)
        for rate in (0, 0.1, 0.5, 0.99)
    ]
    assert {result.text for result in results} == {"go"}
    assert (np.diff([result.confidence for result in results]) < 0).all()


def test_the_threshold_decides_acceptance_and_nothing_else(digits, phone_model):
    samples = said("one two three")[0]
    stated = [word.confidence for word in digits.decode(samples, rate=RATE).words]
    for threshold, count, status in [(0, 3, "ok"), (max(stated), 1, "ok"), (1, 0, "rejected")]:
        result = Recognizer.load(phone_model, threshold=threshold).decode(samples, rate=RATE)
        assert [word.confidence for word in result.words] == stated
        assert (sum(word.accepted for word in result.words), result.status) == (count, status)


def odd_inputs():
    rng, speech = np.random.default_rng(0), said("six no five")[0]
    yield from (speech[4000 : 4000 + size] for size in (900, 1100, 1400, 2000, 3000, 5000))
    yield from (speech[::-1], np.sign(speech), speech * 1e-9, speech * 1e-30, speech * 1e9)
    yield np.r_[speech[:6000], np.zeros(RATE), speech[6000:]]
    yield np.r_[np.zeros(999), 1.0, np.zeros(4000), 1.0, np.zeros(999)]
    yield np.sin(np.arange(RATE) ** 2 / 1e4) * np.hanning(RATE)
    yield from (noises.non_speech(1, RATE, rng) for _ in range(8))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("rescore", [None, "scw", "scw-paper"])
def test_every_number_is_finite_on_odd_input(commands, digits, rescore):
    options = {"measures": "all", "nbest": 3, "phones": True, "adapt": True, "rescore": rescore}
    results = [
        recognizer.decode(samples, rate=RATE, **options)
        for samples in odd_inputs()
        for recognizer in (commands, digits)
    ]
    words = [word for result in results for word in result.words]
    assert len(words) >= 5
    for word in words:
        assert list(word.measures) == [
            n for n, m in MEASURES.items() if m.needs not in ("dictionary", "outputs")
        ]
        assert np.isfinite(list(word.measures.values())).all()
        assert all(0 <= part.confidence <= 1 for part in (word, *word.phones))
    assert all(np.isfinite(each.score) for result in results for each in result.alternatives)


@pytest.mark.parametrize("rescore", ["scw", "scw-paper"])
def test_rescoring_keeps_clean_connected_words(digits, rescore):
    samples, times = said("two eight five zero")
    assert_heard(digits.decode(samples, rate=RATE, rescore=rescore).words, times)


def test_rescoring_mends_connected_words_under_bursts(digits):
    right = {None: 0, "scw": 0}
    for seed in range(12):
        clean, rng = said("one nine four", seed=seed)[0], np.random.default_rng(seed)
        samples = noises.add_bursts(clean, rng, sinr_db=-5, contamination=0.2)
        for rescore in right:
            result = digits.decode(samples, rate=RATE, rescore=rescore)
            right[rescore] += sum(
                word.confidence for word in result.words if word.word in ["one", "nine", "four"]
            )
    assert right["scw"] > right[None]
