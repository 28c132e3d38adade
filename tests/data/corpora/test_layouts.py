import csv

import numpy as np
import pytest
import soundfile

from asr.data.corpora.layouts import read_data, read_inputs
from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError

WAV = b"RIFF\x24\x00\x00\x00WAVEfmt " + bytes(28)


def transcripts(utterances):
    return [(u.id, None if u.words is None else " ".join(u.words)) for u in utterances]


def test_word_folders(tree):
    names = ["sí/a.wav", "go on/a.WAV", "go on/._a.wav", ".trash/b.wav", "__MACOSX/sí/a.wav"]
    folder = tree(dict.fromkeys([*names, "7/bare"], WAV) | {"README.txt": "", "7/notes": "x"})
    (folder / "sí/loop").symlink_to(folder)
    utterances = read_data(folder)
    assert transcripts(utterances) == [("7/bare", "7"), ("go on/a", "go on"), ("sí/a", "sí")]
    assert {u.speaker for u in utterances} == {None}


def test_transcripts_beside_the_audio(tree):
    texts = {
        "a.txt": "Go,\r\nnow.".encode("utf-16"),
        "x/a.LAB": "",
        "x/b.1.wav.txt": "1 2 go",
        "x/c.lab": "0 2500000 sil\n2500000 7000000 stop\n",
    }
    folder = tree(texts | dict.fromkeys(["a.wav", "x/a.flac", "x/b.1.wav", "x/c.wav"], WAV))
    expected = [("a", "Go now"), ("x/a", ""), ("x/b.1", "1 2 go"), ("x/c", "stop")]
    assert transcripts(read_data(folder)) == expected


@pytest.mark.parametrize(
    "names", [["b.wav"], ["train/go/b.wav"], ["x/a.wav", "x/a.txt", "x/b.wav"]]
)
def test_a_folder_lacking_transcripts_is_an_input_but_not_data(tree, names):
    folder = tree(dict.fromkeys(names, ""))
    assert read_inputs(folder)[-1].words is None
    with pytest.raises(AsrError, match=r"no transcript for 1 of .*b\)"):
        read_data(folder)


def test_an_empty_folder(tmp_path):
    with pytest.raises(AsrError, match="no audio files"):
        read_inputs(tmp_path)


@pytest.mark.parametrize("name", ["a.wav", "b.txt", "a.bin", "lost.wav", "lost.csv", "n" * 300])
def test_anything_else_is_one_recording(tree, name):
    path = tree({"a.wav": WAV, "b.txt": "a letter", "a.bin": bytes(99)}) / name
    assert read_inputs(path) == [Utterance(path.stem, path, None)]
    with pytest.raises(AsrError, match=name):
        read_data(path)


def test_kaldi(tree):
    files = {"wav.scp": "u1 audio/my a.wav\nu2\tlost.wav\n", "text": "u2\nu1 Go on\n"}
    root = tree({f"data/train/{n}": text for n, text in files.items()} | {"audio/my a.wav": WAV})
    expected = [
        Utterance("u1", root / "audio/my a.wav", ("Go", "on")),
        Utterance("u2", root / "data/train/lost.wav", ()),
    ]
    assert read_data(root / "data/train") == read_data(root / "data/train/wav.scp") == expected


def test_kaldi_segments(tree):
    folder = tree(
        {
            "wav.scp": "r a.wav",
            "segments": "u1 r 0 1.5\nu2 r 1.5 -1",
            "text": "u1 go\nu2 stop",
            "utt2spk": "u1 ann\nu2 bob",
        }
    )
    assert read_data(folder) == [
        Utterance("u1", folder / "a.wav", ("go",), "ann", 0.0, 1.5, recording="r"),
        Utterance("u2", folder / "a.wav", ("stop",), "bob", 1.5, None, recording="r"),
    ]


def test_the_fifth_field_of_a_kaldi_segment_is_a_channel_from_0(tree):
    folder = tree({"wav.scp": "r a.wav", "segments": "a r 0 1 0\nb r 0 1 1\nc r 0 1 -1"})
    assert [u.channel for u in read_inputs(folder)] == [1, 2, None]


def test_kaldi_sides_choose_a_channel_only_where_the_file_has_both(tree):
    folder = tree(
        {
            "wav.scp": "x-A both.wav\nx-B both.wav\ny-B alone.wav",
            "reco2file_and_channel": "x-A x A\nx-B x B\ny-B y B",
            "segments": "a x-A 0 1\nb x-B 0 1\nc y-B 0 1",
        }
    )
    soundfile.write(folder / "both.wav", np.zeros((80, 2)), 8000)
    soundfile.write(folder / "alone.wav", np.zeros(80), 8000)
    found = [(u.recording, u.side, u.channel) for u in read_inputs(folder)]
    assert found == [("x", "A", 1), ("x", "B", 2), ("y", "B", None)]


def test_a_command_in_wav_scp_is_never_run(tree, tmp_path):
    folder = tree({"wav.scp": f"u touch {tmp_path}/ran |", "text": "u go"})
    with pytest.raises(AsrError, match=r"wav\.scp, line 1: .* never run"):
        read_data(folder)
    assert not (folder / "ran").exists()


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"wav.scp": "r a.wav\nr b.wav"}, "line 2: the id 'r' is used twice"),
        ({"wav.scp": "r"}, "line 1: expected an id and an audio path"),
        ({"segments": "u r 2 1"}, "segments, line 1: a segment cannot run"),
        ({"segments": "u r 0 nan"}, "segments, line 1: a segment cannot run"),
        ({"segments": "u r 0,5 1"}, "segments, line 1: expected"),
        ({"segments": "u other 0 1"}, "'other' is not in wav.scp"),
        ({"segments": "u r 0 1 left"}, "line 1: the fifth field is a channel"),
        ({"reco2file_and_channel": "r a"}, "line 1: expected a recording"),
        ({}, "a line in the file 'text'"),
    ],
)
def test_kaldi_mistakes(tree, files, message):
    with pytest.raises(AsrError, match=message):
        read_data(tree({"wav.scp": "r a.wav"} | files))


@pytest.mark.parametrize(
    "transcription",
    [
        "<s> GO(2) ++UM++ </s> (a)\n<s> </s> (a)\n",
        "(bob/a)\nGO (ann/a)\nSPARE (c)\n",
        "GO\n<sil>\n",
    ],
)
def test_sphinx(tree, transcription):
    lists = {"etc/x.fileids": "ann/a\nbob\\a\n", "etc/x.transcription": transcription}
    root = tree(lists | {"wav/ann/a.sph": "", "wav/ann/a.lab": "", "wav/bob/a.odd": WAV})
    assert read_data(root / "etc/x.fileids") == [
        Utterance("ann/a", root / "wav/ann/a.sph", ("GO",), "ann"),
        Utterance("bob/a", root / "wav/bob/a.odd", (), "bob"),
    ]


@pytest.mark.parametrize(
    ("transcription", "message"), [("GO\n", "line 1: .* its own"), ("GO (a)\n", "could be")]
)
def test_sphinx_never_pairs_by_guess(tree, transcription, message):
    root = tree({"x.fileids": "ann/a\nbob/a\n", "x.transcription": transcription})
    with pytest.raises(AsrError, match=message):
        read_data(root / "x.fileids")


def test_sphinx_fillers_and_control_lines(tree):
    root = tree(
        {
            "etc/x_train.fileids": "ann/a 0 150 one\nann/a 150 -1 two\ntake 1 2\n",
            "etc/x_train.transcription": "[NOISE] GO (one)\nNO /um/ [X] (two)\nUP (take 1 2)\n",
            "etc/x.filler": "<s> SIL\n[NOISE] +NSN+\n/UM/ +UM+\n",
            "etc/other.filler": "GO SIL\n",
        }
        | dict.fromkeys(["wav/ann/a.wav", "wav/take 1 2.wav"], WAV)
    )
    assert read_data(root / "etc/x_train.fileids") == [
        Utterance("one", root / "wav/ann/a.wav", ("GO",), "ann", 0.0, 1.5, recording="ann/a"),
        Utterance("two", root / "wav/ann/a.wav", ("NO", "[X]"), "ann", 1.5, recording="ann/a"),
        Utterance("take 1 2", root / "wav/take 1 2.wav", ("UP",)),
    ]


def test_an4(corpora):
    utterances = read_data(corpora / "an4/etc/an4_test.fileids")
    assert len(utterances) == 130
    assert sum(len(u.words) for u in utterances) == 773
    assert len({u.speaker for u in utterances}) == 10
    assert all(u.path.is_file() for u in utterances)


def test_a_manifest_and_its_word_folders_agree(corpora):
    with (corpora / "commands/test.csv").open() as file:
        rows = {(corpora / "commands" / r["path"], (r["text"],)) for r in csv.DictReader(file)}
    for name in ("test.csv", "test"):
        assert {(u.path, u.words) for u in read_data(corpora / "commands" / name)} == rows
