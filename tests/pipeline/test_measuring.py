"""`Recognizer.evaluate`, `calibrate` and `adapt`."""

import logging

import pytest

import asr


@pytest.fixture
def folder(record, tmp_path):
    """Four right transcripts and a wrong one."""
    for take, word in enumerate(["yes", "no", "stop", "left"]):
        record(f"set/{word}/{take}.wav", word, seed=take)
    record("set/go/5.wav", "yes")
    return tmp_path / "set"


def test_evaluating_counts_the_errors_as_the_command_does(commands, word_model, folder, cli):
    found = commands.evaluate(folder, measures="c_max")
    assert (found["words"], found["errors"]) == (5, 1)
    assert found["confusions"] == [{"said": "go", "heard": "yes", "count": 1}]
    options = "--model", word_model, "--format", "json", "--measures", "c_max"
    assert cli("eval", folder, *options).lines == [found]


def test_an_unreadable_recording_is_logged_and_counted(commands, folder, caplog):
    (folder / "no/1.wav").write_bytes(b"RIFF")
    assert commands.evaluate(folder)["failed"] == 1
    assert ["1.wav" in r.message for r in caplog.records if r.levelno == logging.ERROR] == [True]


def test_calibrating_gives_a_new_recognizer_that_rejects_the_wrong_word(commands, folder, caplog):
    before, strict = commands.threshold, commands.calibrate(folder)
    assert commands.threshold == before < strict.threshold
    assert not strict.decode(folder / "go/5.wav").accepted
    assert "too few wrong words to promise 5.0%" in caplog.text


def test_adapting_fits_the_speaker_better(commands, folder):
    (folder / "go/5.wav").unlink()
    clips, personal = sorted(folder.glob("*/*.wav")), commands.adapt(folder)
    before, after = (
        sum(each.decode(c, measures="likelihood").words[0].measures["likelihood"] for c in clips)
        for each in (commands, personal)
    )
    assert after > before


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("evaluate", {"snr": 5}, "needs noise"),
        ("evaluate", {"oov": 5}, "oov must be a path"),
        ("calibrate", {"max_false_accept": 2}, "between 0 and 1"),
        ("calibrate", {"max_false_alarms_per_hour": 1}, "needs talk"),
    ],
)
def test_a_wrong_argument_is_named(method, options, message, commands, folder):
    with pytest.raises(asr.AsrError, match=message):
        getattr(commands, method)(folder, **options)
