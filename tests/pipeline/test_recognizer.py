"""The Python API."""

import dataclasses
import multiprocessing
import pickle
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import pytest

import asr
from asr import AsrError, Recognizer
from tests.pipeline.speech import RATE, assert_heard, said

A, B = said("one two")[0], said("nine eight seven")[0]
EVERYTHING = {"rate": RATE, "nbest": 4, "measures": "all", "phones": True, "adapt": True}


def test_every_public_name_exists():
    assert all(getattr(asr, name).__name__ == name for name in asr.__all__)
    assert not hasattr(asr, "Engine")


def test_results_are_frozen_and_name_their_file(digits, record):
    path = record("a.wav", "one two")
    result = digits.decode(str(path))
    assert (result.id, result.path, result.text) == ("a", str(path), "one two")
    for item, field in [(result, "status"), (result.words[0], "word")]:
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(item, field, "")


def test_decoding_leaves_no_trace(digits):
    first = digits.decode(A, **EVERYTHING)
    digits.decode(B, rescore="scw-paper", **EVERYTHING)
    digits.align(B, "nine", rate=RATE)
    assert digits.decode(A, **EVERYTHING) == first


def test_threads_share_a_recognizer_from_its_first_use(digits, phone_model):
    fresh = Recognizer.load(phone_model)
    with ThreadPoolExecutor(8) as pool:
        results = list(pool.map(lambda samples: fresh.decode(samples, **EVERYTHING), [A, B] * 16))
    assert results == [digits.decode(A, **EVERYTHING), digits.decode(B, **EVERYTHING)] * 16


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_recognizer_survives_a_fork(digits):
    expected, context = digits.decode(A, rate=RATE), multiprocessing.get_context("fork")
    receiver, sender = context.Pipe()
    child = context.Process(target=lambda: sender.send(digits.decode(A, rate=RATE)), daemon=True)
    child.start()
    assert receiver.poll(60)
    assert receiver.recv() == expected
    child.join()


def test_a_recognizer_can_be_sent_to_another_process(digits):
    assert pickle.loads(pickle.dumps(digits)).decode(A, rate=RATE) == digits.decode(A, rate=RATE)


def test_saving_keeps_the_language_and_the_threshold(phone_model, tmp_path):
    chosen = Recognizer.load(phone_model, words=["one two", "six"], threshold=1, oov_rate=0.3)
    chosen.save(tmp_path / "m.npz")
    again = Recognizer.load(tmp_path / "m.npz")
    assert set(again.words) == {"one", "two", "six"}
    assert again.decode(A, rate=RATE) == chosen.decode(A, rate=RATE)


def test_alignment_tiles_words_with_phones_and_phones_with_states(digits):
    samples, times = said("six seven")
    words = digits.align(samples, "six, seven!", rate=RATE).words
    assert_heard(words, times)
    assert [phone.phone for phone in words[0].phones] == ["S", "IH", "K", "S"]
    nested = [(word, word.phones) for word in words]
    for whole, parts in nested + [(phone, phone.states) for phone in words[1].phones]:
        assert (parts[0].start, parts[-1].end) == (whole.start, whole.end)
        assert all(one.end == other.start for one, other in pairwise(parts))


@pytest.mark.parametrize(
    "options",
    [
        {"oov_rate": 1},
        {"threshold": float("nan")},
        {"words": []},
        {"words": ["banana"]},
        {"words": ["go"], "lm": "a.lm"},
        {"grammar": "missing.gram"},
        {"lexicon": "a.dic"},
    ],
)
def test_wrong_settings_raise_our_error(word_model, options):
    with pytest.raises(AsrError):
        Recognizer.load(word_model, **options)


@pytest.mark.parametrize(
    "options", [{"nbest": -1}, {"nbest": 201}, {"nbest": 2.5}, {"measures": "x"}, {"rescore": "x"}]
)
def test_wrong_options_raise_our_error(digits, options):
    with pytest.raises(AsrError):
        digits.decode(A, rate=RATE, **options)
