from pathlib import Path

from asr.acoustic.model import Confusion
from asr.data.corpora.utterance import Utterance
from asr.training.advice import advice_on


def takes(**counts):
    return [Utterance("", Path(), (word,)) for word, count in counts.items() for _ in range(count)]


def test_common_confusions_and_scarce_words_are_named():
    confusions = [Confusion("go", "no", 6, 20), Confusion("up", "", 3, 20)]
    rare = [Confusion("on", "off", 2, 100), Confusion("no", "go", 1, 2)]
    go, up, scarce = advice_on(confusions + rare, takes(go=60, no=60, up=12, on=80))
    assert go.startswith('"go" was heard as "no" in 6 of 20')
    assert up.startswith('"up" was missed in 3 of 20')
    assert scarce == "bring these up to 30 takes each: up (12)"


def test_sound_data_gets_no_advice():
    assert advice_on([], takes(go=10, no=14)) == []


def test_training_ends_with_advice_from_its_data_and_what_to_do_next(cli, record, tmp_path):
    # Two folders hold the same word, which no model can tell apart.
    for speaker in range(8):
        for take, (folder, word) in enumerate([("halt", "stop"), ("stop", "stop"), ("yes", "yes")]):
            record(f"set/{folder}/s{speaker}_nohash_0.wav", word, speaker=speaker, seed=take)
    err = cli("train", tmp_path / "set", "-o", tmp_path / "my model.npz").err
    confused = [line.split('"')[1::2] for line in err.splitlines() if "was heard as" in line]
    assert {frozenset(pair) for pair in confused} == {frozenset(["halt", "stop"])}
    assert "advice: bring these up to 10 takes each: halt (8), stop (8), yes (8)" in err
    assert f"asr listen --model '{tmp_path}/my model.npz'" in err.splitlines()[-2]
