"""Long recordings, with the times of their parts."""

import pytest
from praatio import textgrid

from asr.data.corpora.layouts import read_data, read_inputs
from asr.errors import AsrError
from tests.data.corpora.speech import labelled, timed

PARTS = [(0.5, 1.25, "go"), (61.0, 62.5, "turn left")]


@pytest.mark.parametrize(
    "content",
    [
        "path,start,end,text\na.wav,0.5,1.25,go\na.wav,61,62.5,turn left",
        "file;Start (s);End (s);text\na.wav;0,5;1,25;go\na.wav;1:01;0:01:02,5;turn left",
        "path,offset,duration,text\na.wav,0.5,0.75,go\na.wav,61,1.5,turn left",
        "path,onset,offset,text\na.wav,0.5,1.25,go\na.wav,61,62.5,turn left",
        "path,start_ms,end_ms,text\na.wav,500,1250,go\na.wav,61000,62500,turn left",
        '{"audio_filepath": "a.wav", "offset": 0.5, "duration": 0.75, "text": "go"}\n\n'
        '{"text": "turn left", "audio": {"path": "a.wav"}, "start": 61, "end": 62.5, "x": [1]}',
    ],
)
def test_manifests_with_times(tree, content, caplog):
    utterances = read_data(tree({"m.txt": content}) / "m.txt")
    assert timed(utterances) == PARTS
    assert [(each.id, each.recording) for each in utterances] == [("a", "a"), ("a~2", "a")]
    assert caplog.text == ""


@pytest.mark.parametrize(
    "content",
    [
        "path,duration,text\na.wav,0.2,go",
        "path,start,end,text\na.wav,310.5,311.2,go",
        "path,start,text\na.wav,Monday,go",
    ],
)
def test_times_that_are_no_span_of_the_clip(say, tree, content):
    say("a.wav", "go")
    assert timed(read_data(tree({"m.csv": content}) / "m.csv")) == [(None, None, "go")]


@pytest.mark.parametrize("times", ["2,1", "-1,1", "0,soon", "nan,1", "0,inf"])
def test_impossible_times(tree, times):
    folder = tree({"m.csv": f"path,start,end,text\na.wav,0,1,go\na.wav,{times},go"})
    with pytest.raises(AsrError, match=r"m\.csv, line 3: .* not a span"):
        read_data(folder / "m.csv")


@pytest.mark.parametrize("given", ["", "a.wav", "a.txt"])
@pytest.mark.parametrize(
    "content",
    [
        "0.500000\t1.250000\tgo\n61.000000\t62.500000\tturn left\n",
        "0,5\t1,25\tgo\r\n\\\t100.0\t900.0\r\n2\t3\t\r\n61\t62,5\tturn left\r\n",
        "0.5 1.25 go\n61.0 62.5 turn left",
        "0.5,1.25,go\n61,62.5,turn left",
        '"0,5";"1,25";"go"\n"61";"62,5";"turn left"',
    ],
)
def test_audacity_labels(tree, content, given):
    folder = tree({"a.wav": "", "a.txt": content})
    assert timed(read_data(folder / given)) == PARTS
    assert [(each.id, each.start, each.words) for each in read_inputs(folder)] == [
        ("a", None, None)
    ]


@pytest.mark.parametrize("text", ["1 2 go", "1, 2, 3", "1,2,3,4", "2.5 3 times"])
def test_a_transcript_may_begin_with_numbers(tree, text):
    (utterance,) = read_data(tree({"a.wav": "", "a.txt": text}))
    assert utterance.start is None


def test_a_point_label_runs_to_the_next(tree):
    folder = tree({"a.wav": "", "a.txt": "1\t1\tgo\n4\t4\tstop\n"})
    assert timed(read_data(folder)) == [(1, 4, "go"), (4, None, "stop")]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a.txt": "0\t1\tgo\n2\tstop"}, r"a\.txt, line 2: expected start and end"),
        ({"a.txt": "2\t1\tgo"}, r"a\.txt, line 1: a label cannot run"),
        ({"a.TextGrid": "hello"}, r"a\.TextGrid: not a TextGrid"),
    ],
)
def test_mistakes_in_labels(tree, files, message):
    with pytest.raises(AsrError, match=message):
        read_data(tree({"a.wav": ""} | files))


def save_grid(path, tiers, form="long_textgrid"):
    grid = textgrid.Textgrid()
    for name, entries in tiers.items():
        grid.addTier(textgrid.IntervalTier(name, entries, 0, 70))
    grid.save(str(path), form, includeBlankSpaces=True)


@pytest.mark.parametrize("form", ["long_textgrid", "short_textgrid"])
@pytest.mark.parametrize(
    "tiers",
    [
        {"Mary": PARTS, "notes": [(0, 9, "a door")]},
        {"words": [(0, 1, "no")], "Utterance": PARTS},
        {
            "words": [(0, 0.5, "sil"), PARTS[0], (61, 62, "turn"), (62, 62.5, "left")],
            "phones": [(0.5, 1, "G")],
        },
    ],
)
def test_textgrids(tree, tiers, form):
    folder = tree({"a.wav": ""})
    save_grid(folder / "a.TextGrid", tiers, form)
    assert timed(read_data(folder)) == PARTS


def test_tiers_name_speakers_or_must_be_told_apart(tree):
    folder = tree({"a.wav": ""})
    save_grid(folder / "a.TextGrid", {"ann - words": PARTS[:1], "bob - words": PARTS[1:]})
    assert labelled(read_data(folder)) == [("go", "ann"), ("turn left", "bob")]
    save_grid(folder / "a.TextGrid", {"ann": PARTS[:1], "bob": PARTS[1:]})
    assert labelled(read_data(folder)) == [("go", "ann"), ("turn left", "bob")]
    save_grid(folder / "a.TextGrid", {"first": PARTS, "second": PARTS[1:]})
    with pytest.raises(AsrError, match=r"which tier .* 'first', 'second'"):
        read_data(folder)


def test_an_aligners_textgrids_leave_word_folders_as_they_are(tree):
    folder = tree({"go/a.wav": "", "go/b.wav": ""})
    for name in "ab":
        save_grid(folder / f"go/{name}.TextGrid", {"words": PARTS[:1]})
        assert timed(read_data(folder)) == [(None, None, "go")] * 2


def read_labels(folder, form, entries):
    if form == "Audacity":
        (folder / "a.txt").write_text("".join(f"{a}\t{b}\t{text}\n" for a, b, text in entries))
    else:
        save_grid(folder / "a.TextGrid", {form: entries})
    return timed(read_data(folder / "a.wav"))


@pytest.mark.parametrize("form", ["Audacity", "words", "Mary"])
def test_words_that_touch_are_one_utterance(tree, form):
    words = [PARTS[0], (61, 61.4, "turn"), (61.404, 62.5, "left")]
    assert read_labels(tree({"a.wav": ""}), form, words) == PARTS


@pytest.mark.parametrize("form", ["Audacity", "words"])
@pytest.mark.parametrize(
    ("texts", "seconds"),
    [(["go", "go"], 0.5), (["go", "up", "go", "up"], 1), (["go up", "turn left"], 0.5)],
)
def test_takes_and_sentences_that_touch_stay_apart(tree, form, texts, seconds):
    entries = [(n * seconds, (n + 1) * seconds, text) for n, text in enumerate(texts)]
    assert read_labels(tree({"a.wav": ""}), form, entries) == entries
