import re
import shutil

import pytest

from asr.data.corpora.layouts import read_corpus, read_data, read_inputs
from asr.errors import AsrError
from tests.data.corpora.speech import labelled

CLIPS = [(word, who, n) for who in ("ann", "bob") for word in ("yes", "go") for n in (1, 2)]
NAME = "{who}{n}{w}"

# The audio's name, the list's name, its header and its row, what is given, and if it has speakers.
LAYOUTS = {
    "metadata": (
        f"clips/{NAME}",
        "metadata.csv",
        "file_name,transcription",
        "clips/$.wav,{word}",
        "",
        False,
    ),
    "only list": (f"audio/{NAME}", "all.csv", "", "audio/$.wav,{word},{who}", "", True),
    "speaker folders": (f"{{who}}/{NAME}", "all.csv", "", "{who}/$.wav,{word},{who}", "", True),
    "Common Voice": (
        f"clips/{NAME}",
        "train.tsv",
        "client_id\tpath\tsentence_id\tsentence\tup_votes",
        '{who}\t$.wav\tf00\t"{word}\t2',
        "train.tsv",
        True,
    ),
    "JSON Lines": (
        NAME,
        "metadata.jsonl",
        "",
        '{{"file_name": "$.wav", "duration": 1, "text": "{word}", "speaker": "{who}"}}',
        "",
        True,
    ),
    "LJSpeech": (f"wavs/{NAME}", "metadata.csv", "", '$|"{word}|"{word}', "", False),
    "Piper": (f"wav/{NAME}", "metadata.csv", "", "$|{word}", "metadata.csv", False),
    "Piper speakers": (f"wav/{NAME}", "metadata.csv", "", "$|{who}|{word}", "", True),
    "speaker first": (NAME, "a.txt", "", "$.wav|{who}|{word}", "a.txt", True),
    "speaker last": (NAME, "a.txt", "", "$.wav|{word}|{who}", "a.txt", True),
    "Speech Commands": ("{word}/{who}_nohash_{n}", None, "", "", "", True),
    "speaker/word": ("{who}/{word}/{n}", None, "", "", "", True),
    "word/speaker": ("{word}/{who}/{n}", None, "", "", "", True),
    "speaker/word_1": ("{who}/{word}_{n}", None, "", "", "", True),
    "word/speaker_1": ("{word}/{who}_{n}", None, "", "", "", False),
    "flat": ("{word}_{number}", None, "", "", "", False),
    "flat below": ("wavs/{word} ({number})", None, "", "", "", False),
    "pattern": ("{n}/{word}_{who}_{n}", None, "", "", "*/{word}_{speaker}_*", True),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_words_and_speakers(say, tree, tmp_path, layout, caplog):
    audio, name, header, row, given, has_speakers = LAYOUTS[layout]
    expected, rows = {}, [header] * bool(header)
    for number, (word, who, n) in enumerate(CLIPS):
        fields = {"word": word, "w": word[0], "who": who, "n": n, "number": number}
        path = say(f"{audio.format(**fields)}.wav", word, speaker=int(who == "bob"), seed=n)
        expected[path] = (word, who if has_speakers else None)
        rows.append(row.replace("$", NAME).format(**fields))
    tree({name: "\n".join(rows)} if name else {})
    found = read_data(tmp_path / given)
    assert dict(zip((each.path for each in found), labelled(found), strict=True)) == expected
    assert caplog.text == ""


@pytest.mark.parametrize(
    ("folder", "word"), [("on%2Foff", "on/off"), ("100%", "100%"), ("test", "test")]
)
def test_the_names_that_asr_record_writes(tree, folder, word):
    assert labelled(read_data(tree({f"{folder}/a%5Fb_nohash_0.wav": ""}))) == [(word, "a_b")]


def test_librispeech(tree):
    texts = {
        "dev/19/198/19-198.trans.txt": "19-198-0001 GO ON\n19-198-0000 STOP\n",
        "BOOKS.TXT": "",
    }
    folder = tree(texts | {f"dev/19/198/19-198-000{n}.flac": "" for n in (0, 1)})
    assert labelled(read_data(folder)) == [("STOP", "19"), ("GO ON", "19")]


def test_ljspeech_gives_the_text_that_is_spelt_out(tree):
    rows = "a|In 1813, rain.|In eighteen thirteen, rain.\nb|So.|So.\nc|Go."
    folder = tree({"metadata.csv": rows} | {f"wavs/{name}.wav": "" for name in "abc"})
    assert [text for text, _ in labelled(read_data(folder))] == [
        "In eighteen thirteen rain",
        "So",
        "Go",
    ]


@pytest.mark.parametrize("above", ["My voice\n\n", "id|text|normalized\n", ""])
def test_a_list_of_ids_may_be_untidy_and_miss_a_recording(tree, above):
    folder = tree({"m.csv": above + '"lost"|"go"|"go"|\n||\na|no|no\n', "wavs/a.wav": ""})
    assert labelled(read_data(folder / "m.csv")) == [("go", None), ("no", None)]


def test_metadata_that_cannot_be_used_is_named(tree, caplog):
    read_data(tree({"metadata.csv": "file,age,town\nann/a.wav,30,Rome", "ann/a.wav": ""}))
    assert "metadata.csv: not used" in caplog.text


def test_an_unclear_order_of_columns_is_said(tree, caplog):
    folder = tree({"m.csv": "a.wav|go|ann\nb.wav|no|bob"})
    assert labelled(read_data(folder / "m.csv")) == [("go", "ann"), ("no", "bob")]
    assert "may be path|speaker|text" in caplog.text


def test_noise_and_unknown_speech_are_kept_apart(tree):
    names = ["yes/a.wav", "_background_noise_/b.wav", "_silence_/c.wav", "_unknown_/bed/d.wav"]
    folder = tree(dict.fromkeys(names, ""))
    corpus = read_corpus(folder)
    lists = corpus.utterances, corpus.noises, corpus.negatives
    assert [[each.path.stem for each in some] for some in lists] == [["a"], ["b", "c"], ["d"]]
    assert len(read_inputs(folder)) == 4


@pytest.mark.parametrize(
    ("files", "speaker"),
    [
        ({"metadata.csv": "path,text,speaker\nyes/a.wav,yes,ann"}, "ann"),
        ({"classes.csv": "path,label\nyes/a.wav,0\nno/b.wav,1"}, None),
        ({"prices.csv": "apples,3", "metadata.json": '{\n"name": "mine"\n}'}, None),
    ],
)
def test_word_folders_outlive_the_lists_in_them(tree, files, speaker):
    folder = tree(files | {"yes/a.wav": "", "no/b.wav": ""})
    assert labelled(read_data(folder)) == [("no", None), ("yes", speaker)]


@pytest.mark.parametrize(
    ("names", "choices"),
    [
        (["ann/yes/1", "bob/no/1"], ["{speaker}/{word}", "{word}/{speaker}"]),
        (["train/yes/1", "test/yes/1"], ["test", "train"]),
        (
            ["yes_ann_1", "yes_bob_1", "no_ann_1", "no_bob_1"],
            ["{word}_{speaker}_*", "{speaker}_{word}_*", "{word}_*"],
        ),
    ],
)
def test_ambiguous_names_are_refused_with_choices_that_work(tree, names, choices):
    folder = tree({f"{name}.wav": "" for name in names})
    with pytest.raises(AsrError) as refused:
        read_data(folder)
    for choice in choices:
        assert str(folder / choice) in str(refused.value)
        assert all(each.words for each in read_data(folder / choice))


def test_several_lists_are_named(tree):
    folder = tree({"clips/a.mp3": "", "dev.tsv": "a.mp3\tgo", "train.tsv": "a.mp3\tgo"})
    with pytest.raises(AsrError, match=r"dev\.tsv or .*train\.tsv"):
        read_data(folder)


@pytest.mark.parametrize("names", [["clip_1", "clip_2"], ["clips/x", "clips/y"], ["a1", "a2"]])
def test_names_that_are_no_words(tree, names):
    with pytest.raises(AsrError, match="no transcript for 2 of 2"):
        read_data(tree({f"{name}.wav": "" for name in names}))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("m.jsonl", '{"path": "a.wav", "text": "go"}\n{"path": ', "line 2: expected one JSON"),
        ("m.jsonl", '{"path": "a.wav", "text": "go"}\n{"text": "go"}', "line 2: no audio path"),
        ("m.csv", "a|go\na|go|ann", "line 2: expected id|text"),
        ("{word}/{word}", None, "used once"),
        ("x/{word}", None, "cannot be read"),
        ("{word}_*", None, "no recording matches; one is called a.wav"),
    ],
)
def test_mistakes(tree, name, content, message):
    folder = tree({"a.wav": ""} | ({name: content} if content else {}))
    with pytest.raises(AsrError, match=re.escape(message)):
        read_data(folder / name)


def test_folders_of_sentences_are_not_taken_for_words(corpora):
    with pytest.raises(AsrError, match="cannot tell"):
        read_data(corpora / "an4/wav")


@pytest.mark.parametrize("form", ["{who}/{word}", "{word}/{who}"])
def test_real_speech_shows_which_folder_is_the_word(corpora, tmp_path, form):
    for who in ("theo", "lucas", "george"):
        for word in "0147":
            folder = tmp_path / form.format(who=who, word=word)
            folder.mkdir(parents=True)
            for n in (10, 11):
                shutil.copy(corpora / f"fsdd/recordings/{word}_{who}_{n}.wav", folder)
    assert {each.words[0] for each in read_data(tmp_path)} == set("0147")
