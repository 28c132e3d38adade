from contextlib import suppress

import pytest
from hypothesis import given, settings

from asr.data.corpora.layouts import read_data, read_inputs
from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError
from tests.language.naive import damaged

CLEAN = 'path,text,speaker\nx/a.wav,"Go, now!",ann\nx/b.wav,,bob\n'


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace("/", "\\"),
        CLEAN.replace("now!", "now!\0"),
        CLEAN.replace("x/", "./x/"),
        CLEAN.replace("\n", ",,\n,,,,\n\n"),
        CLEAN.replace("Go, now", "Go,\nnow"),
        CLEAN.partition("\n")[2],
        "My recordings, May\n\n" + CLEAN,
        "Audio\n" + CLEAN,
        f"```csv\n{CLEAN}```\n",
        CLEAN.replace("now", "\x1b[1;32mnow\x1b[0m"),
        "Audio,,\n" + CLEAN + "# the end\npath,text,speaker\n",
        "sep=;\nSpeaker ID;Sentence;File Name\nann;Go, now;x/a.wav\nbob;;x/b.wav",
        "n\tAUDIO\tlabel\ttranscript\tspeaker\n1\tx/a.wav\t9\tGo now\tann\n2\tx/b.wav\t9\t\tbob",
        'path\ttext\tspeaker\nx/a.wav\t"Go now\tann\nx/b.wav\t\tbob\n',
        'path , text , speaker\n x/a.wav , "Go, now" , ann\nx/b.wav , , bob',
        "who,speaker,where,text\n1,ann,x/a.wav,Go now\n2,bob,x/b.wav,",
        "x/a.wav|Go, now|ann\nx/b.wav||bob",
        "x/a.wav;Go, now;ann\nx/b.wav;;bob",
        "speaker,path,text\nann,x/a.wav,Go, now\nbob,x/b.wav,",
    ],
)
def test_every_form_reads_like_the_clean_one(tree, content):
    folder = tree({"m.csv": content})
    assert read_data(folder / "m.csv") == [
        Utterance("x/a", folder / "x/a.wav", ("Go", "now"), "ann"),
        Utterance("x/b", folder / "x/b.wav", (), "bob"),
    ]


def test_labels_are_always_words(tree):
    folder = tree({"m.csv": "file,label\na.wav,7\nb.wav,NA\nc.wav,null\nd.wav,007"})
    assert [u.words for u in read_data(folder / "m.csv")] == [("7",), ("NA",), ("null",), ("007",)]


def test_ids_are_unique(tree, tmp_path):
    names = ["x/a.wav", "y/a.wav", "b.wav", "b.flac", "x/a.wav", f"{tmp_path}/c.wav", "../d.wav"]
    folder = tree({"m.csv": "".join(f"{name},go\n" for name in names)})
    ids = [u.id for u in read_data(folder / "m.csv")]
    assert ids == ["x/a", "y/a", "b.wav", "b.flac", "x/a~2", "c", "../d"]


def test_names_written_on_another_system_are_found(tree):
    on_disk = ["Cafe\u0301 noir/e\u0301 1.WAV", "9\u202fAM.wav", "take.2.flac"]
    manifest = "path,text\ncafé noir\\é 1.wav,a\n9\u202fAM.wav,b\ntake.2,c"
    folder = tree({"m.csv": manifest} | dict.fromkeys(on_disk, ""))
    for utterance, name in zip(read_data(folder / "m.csv"), on_disk, strict=True):
        assert utterance.path.samefile(folder / name)


@pytest.mark.parametrize("content", ["path\na.wav\n", "a.wav\n", "file,speaker\na.wav,ann\n"])
def test_a_list_without_text_is_an_input_but_not_data(tree, content):
    path = tree({"m.csv": content}) / "m.csv"
    assert [(u.id, u.words) for u in read_inputs(path)] == [("a", None)]
    with pytest.raises(AsrError, match="column named text"):
        read_data(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "not a manifest"),
        ("path,text\n", "no rows"),
        ("path,text\na.wav,go\n,stop\n", "line 3: the row has no audio path"),
        ("path,text,speaker\na.wav,go, now,ann\n", "line 2: 4 cells where 3"),
        ('path,text\na.wav,"go\nb.wav,stop\n', "line 2: a quote is not closed"),
        ("where,who,what\na.wav,ann,go\n", "line 2: .* add a header"),
        ("a.wav,1.5,16000,go\n", "line 1: .* add a header"),
        ("a.wav,go, now\nb.wav,stop\n", "line 2: .* quotes"),
        ("where,what\na.wav,go\nb.wav\n", r"no transcript for 1 of 2 recordings \(b\)"),
    ],
)
def test_mistakes(tree, content, message):
    with pytest.raises(AsrError, match=rf"m\.csv.*{message}"):
        read_data(tree({"m.csv": content}) / "m.csv")


@settings(max_examples=200)
@given(damaged(CLEAN, [*',;\t|"\n\\/~#', "..", "a.wav", "path", "x" * 300]))
def test_damage_gives_utterances_or_our_error(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_bytes(data)
    with suppress(AsrError):
        ids = [utterance.id for utterance in read_data(path)]
        assert len(set(ids)) == len(ids) > 0


def test_the_column_before_phoneme_ids_is_the_text(tree):
    rows = "1.wav|a|yes|1 0 14 0 2\n2.wav|a|stop|1 0 31 0 2\n"
    folder = tree({"wav/1.wav": "", "wav/2.wav": "", "metadata.csv": rows})
    found = read_data(folder / "metadata.csv")
    assert [(each.words, each.speaker) for each in found] == [(("yes",), "a"), (("stop",), "a")]
