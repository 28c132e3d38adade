import logging

import numpy as np
import pytest
import soundfile

from asr.data.corpora.layouts import read_data, read_inputs
from asr.errors import AsrError
from tests.data.corpora.speech import RATE, spoken


def bang(seconds):
    noise = np.random.default_rng(0).normal(0, 0.2, round(seconds * RATE))
    return noise * np.hanning(len(noise))


@pytest.mark.parametrize("count", [2, 3, 7])
def test_each_take_holds_one_whole_word(say, tmp_path, caplog, count):
    caplog.set_level(logging.INFO, "asr")
    words = [spoken("stop", 0, seed) for seed in range(count)]
    say("stop/all.wav", *(part for word in words for part in (word, 0.5)))
    takes, offset = read_data(tmp_path), 0
    for take, word in zip(takes, words, strict=True):
        loud = (offset + np.flatnonzero(abs(word) > 0.1 * abs(word).max())) / RATE
        assert offset / RATE - 0.5 < take.start <= loud[0] < loud[-1] <= take.end
        offset += len(word) + RATE // 2
        assert take.end <= offset / RATE
    assert (takes[1].id, takes[1].recording, takes[1].words) == (
        "stop/all#2",
        "stop/all",
        ("stop",),
    )
    assert f"all.wav: {count} takes" in caplog.text
    assert [each.start for each in read_inputs(tmp_path)] == [None]


def test_a_long_file_named_after_its_word(say):
    path = say("yes.wav", *[part for n in range(70) for part in (spoken("yes", 0, n % 3), 1.2)])
    takes = read_data(path)
    assert (len(takes), {take.words for take in takes}) == (70, {("yes",)})
    assert takes[-1].end > 120


def test_a_name_alone_is_no_transcript(say):
    with pytest.raises(AsrError, match=r"holiday\.wav: no transcript .* several takes"):
        read_data(say("holiday.wav", 1, "yes", 1))


@pytest.mark.parametrize("extra", [bang(0.01), bang(0.3), 0.01 * bang(0.4)])
def test_a_click_a_bang_or_a_breath_is_no_take(say, tmp_path, extra):
    say("go/a.wav", extra, 0.6, "go", 0.6)
    assert [each.start for each in read_data(tmp_path)] == [None]


@pytest.mark.parametrize("gap", [0.15, 0.4])
def test_a_gap_within_a_word_is_no_pause(say, tmp_path, gap):
    first, second = np.array_split(spoken("seven"), 2)
    say("seven/a.wav", 0.5, first, gap, second, 0.5)
    assert [each.start for each in read_data(tmp_path)] == [None]


def test_a_phrase_is_cut_between_its_takes_only(say, tmp_path):
    say("go left/once.wav", "go", 0.1, "left")
    say("go left/thrice.wav", *["go", 0.1, "left", 1.5] * 3)
    assert [each.path.stem for each in read_data(tmp_path)] == ["once", *["thrice"] * 3]


def test_a_stray_sound_is_left_out_and_named(say, tmp_path, caplog):
    say("no/a.wav", *["no", 0.5] * 3, bang(0.4), 0.5, *["no", 0.5] * 3)
    assert len(read_data(tmp_path)) == 6
    assert "s: left out" in caplog.text


def test_a_written_sentence_is_never_cut(say, tree):
    say("a.wav", "yes", 0.6, "yes", 0.6, "yes")
    folder = tree({"m.csv": "a.wav,yes yes yes\na.wav,yes"})
    assert [len(each.words) for each in read_data(folder / "m.csv")] == [3, 1, 1, 1]


def test_real_takes_are_counted(corpora, tmp_path):
    for digit in range(10):
        clips = [corpora / f"fsdd/recordings/{digit}_jackson_{n}.wav" for n in range(10, 15)]
        parts = [part for clip in clips for part in (soundfile.read(clip)[0], np.zeros(4000))]
        soundfile.write(tmp_path / f"{'abcdefghij'[digit] * 2}.wav", np.concatenate(parts), 8000)
    assert len(read_data(tmp_path)) == 50


@pytest.mark.parametrize("gain", [0.05, 0.07])
def test_a_fainter_talker_hides_no_take_and_adds_none(say, tmp_path, gain):
    words = [np.pad(spoken("stop", 0, seed), RATE) for seed in range(5)]
    talk = [spoken("seven three five nine two", 3, seed)[3000:-3000] for seed in range(8)]
    samples = np.concatenate(words)
    say("stop/all.wav", samples + gain * np.resize(np.concatenate(talk), len(samples)))
    middles = (np.cumsum([len(each) for each in words]) - [len(each) / 2 for each in words]) / RATE
    takes = read_data(tmp_path)
    assert [(take.start + take.end) / 2 for take in takes] == pytest.approx(middles, abs=0.25)
