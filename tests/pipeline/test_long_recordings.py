import tracemalloc

import numpy as np
import pytest
import soundfile

from tests.pipeline.speech import RATE, assert_heard, dictation, said


def transcript(times):
    return " ".join(word for word, _, _ in times)


@pytest.mark.parametrize("rate", [16000, 22050])
def test_times_do_not_drift(digits, tmp_path, rate):
    samples, times = dictation(40, rate=rate)
    soundfile.write(tmp_path / "a.wav", samples, rate, "FLOAT")
    result = digits.decode(tmp_path / "a.wav", nbest=3)
    assert_heard(result.words, times)
    assert result.duration == len(samples) / rate
    assert result.words == digits.decode(samples, rate=rate).words
    assert result.alternatives[0].text == result.text
    assert len({each.text for each in result.alternatives}) == 3
    aligned = digits.align(tmp_path / "a.wav", transcript(times))
    assert_heard(aligned.words, times)
    assert aligned.unexpected == ()


def test_speech_without_pauses_is_cut_between_words(digits):
    samples, times = said(" ".join(["one", "five", "nine", "four"] * 25))
    assert_heard(digits.decode(samples, rate=RATE).words, times)
    assert_heard(digits.align(samples, transcript(times), rate=RATE).words, times)


def test_a_file_is_never_in_memory_whole(digits, tmp_path):
    samples = np.tile(dictation(10)[0], 40)
    soundfile.write(tmp_path / "a.wav", samples, RATE)
    digits.decode(samples[: 30 * RATE], rate=RATE)
    tracemalloc.start()
    result = digits.decode(tmp_path / "a.wav")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(result.words) == 1200
    assert peak < samples.nbytes / 2


@pytest.mark.parametrize(
    ("sentences", "first", "end"), [(3, 3, 6), (20, 0, 6), (20, 33, 36), (20, 54, 60)]
)
def test_speech_that_the_transcript_lacks_is_marked(digits, sentences, first, end):
    samples, times = dictation(sentences)
    kept = times[:first] + times[end:]
    result = digits.align(samples, transcript(kept), rate=RATE)
    assert_heard(result.words, kept)
    marked = [
        any(each.start < stop and start < each.end for each in result.unexpected)
        for _, start, stop in times[first:end]
    ]
    assert all(marked)


def test_a_word_that_was_not_said_stands_out_and_moves_no_other(digits):
    samples, times = dictation(20)
    words = transcript(times).split()
    words[31] = "six" if words[31] != "six" else "one"
    result = digits.align(samples, " ".join(words), rate=RATE)
    assert np.argmin([word.confidence for word in result.words]) == 31
    assert_heard(result.words[:30] + result.words[33:], times[:30] + times[33:])


def test_a_sentence_that_was_not_said_does_not_derail_the_rest(digits):
    samples, times = dictation(20)
    text = f"{transcript(times[:30])} six six six six {transcript(times[30:])}"
    words = digits.align(samples, text, rate=RATE).words
    assert_heard(words[:27] + words[37:], times[:27] + times[33:])
    assert not any(word.accepted for word in words[31:33])


@pytest.mark.parametrize("sentences", [1, 12])
def test_a_transcript_that_cannot_fit_is_listed_and_not_accepted(digits, sentences):
    result = digits.align(dictation(sentences)[0], "seven " * 20_000, rate=RATE)
    assert (len(result.words), result.accepted) == (20_000, False)
    assert sum(word.accepted for word in result.words) <= sentences


def test_an_empty_transcript_leaves_all_speech_unexpected(digits):
    for sentences in (1, 12):
        result = digits.align(dictation(sentences)[0], "", rate=RATE)
        assert result.words == ()
        assert len(result.unexpected) >= sentences
