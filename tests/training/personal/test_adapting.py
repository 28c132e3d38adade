import logging

import pytest

import asr
from asr.data.corpora.utterance import Utterance
from asr.evaluation.run import Outcome
from asr.training.personal.adapting import _compare
from tests.conftest import write_corpus

WORDS = ["yes", "no", "left", "right", "stop"]


@pytest.fixture
def mine(tmp_path):
    return write_corpus(tmp_path, {20: WORDS * 3})


def test_swapped_labels_are_named_and_left_out(mine, cli, tmp_path):
    rows = mine.read_text().replace(",left,", ",x,").replace(",right,", ",left,")
    mine.write_text(rows.replace(",x,", ",right,"))
    run = cli("adapt", mine, "--words", ",".join(WORDS), "-o", tmp_path / "m.npz")
    assert run.status == 0
    assert run.err.count('marked "left", but') == run.err.count('marked "right", but') == 3
    assert "on 9 clips" in run.out
    assert "before:" in run.out
    result = asr.Recognizer.load(tmp_path / "m.npz").decode(tmp_path / "s20-02.wav")
    assert (result.text, result.accepted) == ("left", True)


@pytest.mark.parametrize("texts", [WORDS[1:] + WORDS[:1], ["open the window"] * 5])
def test_nothing_is_saved_if_most_do_not_fit(texts, mine, cli, tmp_path):
    mine.write_text("path,text\n" + "".join(f"s20-0{n}.wav,{t}\n" for n, t in enumerate(texts)))
    run = cli("adapt", mine, "-o", tmp_path / "m.npz")
    assert run.status == 1
    assert "of 5 transcripts do not fit" in run.err
    assert not (tmp_path / "m.npz").exists()


def test_a_channel_in_memory_with_numerals_and_a_non_command(english, caplog):
    texts = {"seven": "7", "three nine": "3 9", "stop": "stop"}
    data = [
        (asr.synthesize(said, speaker=speaker), written, speaker)
        for said, written in texts.items()
        for speaker in range(4)
    ]
    with caplog.at_level(logging.INFO, "asr"):
        adapted = english.adapt([*data, (asr.synthesize("five"), "")], rate=16000)
    assert "on 12 clips" in caplog.text
    assert adapted.decode(asr.synthesize("stop", speaker=9), rate=16000).accepted


def test_a_change_for_the_worse_gets_a_warning(caplog):
    def outcome(heard):
        word = asr.Word(word=heard, start=0, end=1, confidence=0.9, accepted=True)
        result = asr.Result(status="ok", words=(word,), accepted=True)
        return Outcome(Utterance("a", None, ("yes",)), result, False)

    _compare([outcome("no")], [outcome("yes")], "a list")
    assert "worse" not in caplog.text
    _compare([outcome("yes")], [outcome("no")], "a list")
    assert "worse" in caplog.text
