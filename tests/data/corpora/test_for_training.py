"""What training is told of its recordings, and what it says of them."""

import logging
from dataclasses import replace
from pathlib import Path

import pytest
import soundfile
import soxr

from asr.data.corpora.for_training import joined, take_stock
from asr.data.corpora.from_python import corpora_of
from asr.data.corpora.summary import say_contents
from asr.data.corpora.utterance import Utterance
from asr.runtime.parallel import Executor
from asr.runtime.progress import no_progress
from asr.training.data.held_out import choose_held_out
from tests.data.corpora.speech import RATE, spoken


def stock_of(folder):
    return take_stock(
        joined(corpora_of([folder], None, no_progress)), Executor(), no_progress
    ).utterances


def clips(*texts):
    return [Utterance("", Path(), tuple(text.split())) for text in texts]


def test_what_was_understood_is_said(say, tmp_path, caplog):
    caplog.set_level(logging.INFO, "asr")
    for name in ("yes/ann_nohash_0", "yes/bob_nohash_0", "noise/ann_nohash_0", "_unknown_/a"):
        say(f"{name}.wav", 6)
    stock_of(tmp_path)
    assert caplog.messages == [
        f"{tmp_path}: read as a folder for each word, and 1 recording of other speech",
        f"{tmp_path}: 'noise' is read as a spoken word; if it is not, call its folder _noise_",
        "3 recordings, 0.3 minutes, 2 speakers (ann, bob)",
        "2 words: yes (2), noise (1)",
    ]


@pytest.mark.parametrize(
    ("texts", "warned"),
    [
        (["no"] * 20 + ["go"] * 5, True),
        (["no"] * 15 + ["go"] * 5, False),
        (["lights on"] * 20 + ["go"] * 5, True),
        (["yes"] * 4 + [f"the number {n}" for n in range(20)], False),
    ],
)
def test_unbalanced_commands_get_a_warning(caplog, texts, warned):
    say_contents(clips(*texts), 0)
    assert (
        ("20 recordings, against go (5)" in caplog.text) == ("unbalanced" in caplog.text) == warned
    )


def test_copies_are_found_in_any_format_and_other_takes_are_not(say, tmp_path):
    takes = [spoken("stop", 0, seed) for seed in range(3)]
    takes = [take[: min(map(len, takes))] for take in takes]
    for number, take in enumerate(takes):
        say(f"stop/{number}.wav", take)
    say("stop/3.flac", takes[1] / 4)
    soundfile.write(tmp_path / "stop/4.wav", soxr.resample(takes[2], RATE, 44100), 44100)
    assert [each.copy_of for each in stock_of(tmp_path)] == [None, None, None, 1, 2]


@pytest.mark.parametrize("speakers", [0, 20])
@pytest.mark.parametrize("seed", range(3))
def test_copies_never_straddle_the_split(speakers, seed):
    rows = [
        replace(
            each, speaker=f"s{n // 4}" if speakers else None, copy_of=n - 40 if n >= 40 else None
        )
        for n, each in enumerate(clips(*["yes", "no"] * 40))
    ]
    places = choose_held_out(rows, 0.2, seed).places
    assert {place + 40 for place in places if place < 40} == {p for p in places if p >= 40} != set()


@pytest.mark.parametrize("seed", range(5))
def test_takes_of_one_file_stay_together_where_speakers_are_held_out(seed):
    files = [(f"s{n}", f"w{n % 3}{extra}") for n in range(5) for extra in "ab"] + [(None, "w0a")]
    rows = [
        Utterance("", Path(f"{n}.wav"), (word,), speaker, recording=str(n))
        for n, (speaker, word) in enumerate(files)
        for _ in range(6)
    ]
    places = choose_held_out(rows, 0.5, seed).places
    held = {rows[place].path for place in places}
    assert len(places) == 6 * len(held) > 0
