"""Lists and labels as other tools write them: each is read rightly, or refused by its cause."""

import json

import pytest
from praatio import textgrid

from asr.data.corpora.layouts import read_data, read_inputs
from asr.data.corpora.summary import say_contents
from asr.errors import AsrError
from asr.runtime.storage.file_kinds import precious_kind
from tests.data.corpora.speech import RATE, labelled, spoken, timed

WORDS = [("yes", None), ("stop", None)]


def said(utterances):
    return [" ".join(each.words) for each in utterances]


@pytest.fixture
def label(say):
    """Saves texts said one after another, with Audacity's labels beside them."""

    def label(name, texts, labels, speaker=0):
        path = say(
            f"{name}.wav", *(part for text in texts for part in (text, 0.2)), speaker=speaker
        )
        lines, start = [], 0.0
        for take, (text, written) in enumerate(zip(texts, labels, strict=True)):
            end = start + len(spoken(text, speaker, 2 * take)) / RATE
            lines.append(f"{start:f}\t{end:f}\t{written}\n")
            start = end + 0.2
        path.with_suffix(".txt").write_text("".join(lines))
        return path

    return label


@pytest.mark.parametrize("place", ["{}/takes", "{}"])
@pytest.mark.parametrize(
    "form", ["Sound {n}", "Label {n:02}", "{n:02} Sound", "{n}", "Geräusch {n}", "{word} {n}", ""]
)
def test_numbered_labels_only_mark_the_takes(label, tmp_path, form, place):
    for word in ("yes", "stop"):
        label(place.format(word), [word] * 3, [form.format(n=n, word=word) for n in (1, 2, 3)])
    found = read_data(tmp_path)
    assert said(found) == ["stop"] * 3 + ["yes"] * 3
    assert all(each.end for each in found)


@pytest.mark.parametrize("stem", ["", "go "])
@pytest.mark.parametrize("speakers", [1, 2])
def test_numbers_that_are_said_stay_words(label, tmp_path, stem, speakers):
    labels = [f"{stem}{n}" for n in (1, 2, 3, 4)]
    texts = [stem + word for word in ("one", "two", "three", "four")]
    for speaker, name in enumerate(["ann", "bob"][:speakers]):
        label(f"{name}/counting", texts, labels, speaker)
    assert said(read_data(tmp_path)) == labels * speakers


@pytest.mark.parametrize("name", ["interview", "takes"])
def test_marks_that_no_name_explains_are_refused(label, tmp_path, name):
    label(name, ["yes", "seven", "go", "stop"], [f"Sound {n}" for n in (1, 2, 3, 4)])
    with pytest.raises(AsrError, match=rf"labels of .*{name}\.wav only mark its sounds"):
        read_data(tmp_path)


def test_a_mark_among_words_is_left_out(tree, caplog):
    folder = tree({"a.wav": "", "a.txt": "0\t1\tgo\n1\t2\tSound 2\n2\t3\ttake 7\n"})
    assert timed(read_data(folder)) == [(0, 1, "go"), (2, 3, "take 7")]
    assert "1 label(s) without words" in caplog.text


def grid(*intervals, name="words", start=0):
    """In the short form."""
    values = [start, 3, "<exists>", 1, '"IntervalTier"', f'"{name}"', start, 3, len(intervals)]
    values += [value for start, end, text in intervals for value in (start, end, f'"{text}"')]
    return 'File type = "ooTextFile"\nObject class = "TextGrid"\n\n' + "\n".join(map(str, values))


@pytest.mark.parametrize(
    ("pause", "sound"), [("silent", "sounding"), ("non-speech", "speech"), ("silent", "go")]
)
def test_praats_silences_only_mark_the_takes(tree, pause, sound):
    content = grid((0, 1, sound), (1, 2, pause), (2, 3, sound), name="silences")
    folder = tree({"go/a.wav": "", "go/a.TextGrid": content})
    assert timed(read_data(folder)) == [(0, 1, "go"), (2, 3, "go")]


def test_silent_and_sounding_may_be_said(tree):
    content = grid((0, 1, "sounding"), (1, 2, "so"), (2, 2.5, "very"), (2.5, 3, "silent"))
    assert len(read_data(tree({"a.wav": "", "a.TextGrid": content}))) == 4


LONG = """File type = "ooTextFile"
Object class = "TextGrid"

xmin = 0
xmax = 3
tiers? <exists>
size = 2
item []:
    item [1]:
        class = "TextTier"
        name = "notes"
        xmin = 0
        xmax = 3
        points: size = 1
        points [1]:
            number = 0.5
            mark = "a cough"
    item [2]:
        class = "IntervalTier"
        name = "words"
        xmin = 0
        xmax = 3
        intervals: size = 2
        intervals [1]:
            xmin = 0
            xmax = 0.00003125
            text = ""
        intervals [2]:
            xmin = 0.00003125
            xmax = 3
            text = "go on"
"""
CHRONOLOGICAL = """"Praat chronological TextGrid text file"
0 3   ! Time domain.
2   ! Number of tiers.
"TextTier" "notes" 0 3
"IntervalTier" "words" 0 3

! words:
2 3.125e-05 3
    "go on"
1 0.5 "a cough"
"""


@pytest.mark.parametrize(
    "content",
    [
        LONG,
        LONG.replace("0.00003125", "3.125e-05"),
        LONG.replace("0.00003125", "0,00003125"),
        LONG.replace("number =", "time ="),
        LONG.replace("a cough", 'item [2]: ""x"" ! xmin = 7\nintervals [1]'),
        LONG.replace("go on", 'go ""on""'),
        LONG.replace("go on", 'go "on"'),
        LONG.replace("go on", '"go" on'),
        LONG.replace("go on", "go\non!"),
        LONG.replace("size = 2", "size = 1"),
        LONG.replace(" = ", "="),
        LONG.replace("xmin = 0\n", "xmin = -0.5\n"),
        " ".join(LONG.split()),
        CHRONOLOGICAL,
        CHRONOLOGICAL.encode("utf-16"),
    ],
)
def test_textgrids_that_praat_reads(tree, content, caplog):
    folder = tree({"a.wav": "", "a.TextGrid": content})
    assert timed(read_data(folder)) == [(3.125e-05, 3, "go on")]
    assert caplog.text == ""
    assert precious_kind(folder / "a.TextGrid") == "a transcript"


@pytest.mark.parametrize("form", ["json", "textgrid_json"])
def test_praatios_json(tree, form):
    folder, saved = tree({"a.wav": ""}), textgrid.Textgrid()
    saved.addTier(textgrid.IntervalTier("words", [(1, 2, "go")], 0, 3))
    saved.save(str(folder / "a.TextGrid"), form, includeBlankSpaces=True)
    assert timed(read_data(folder)) == [(1, 2, "go")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (grid((-0.5, 3, "go"), start=-0.5), r"'go' cannot run from -0\.5 to 3 s"),
        (LONG.replace("xmin = 0.00003125", "xmin = -1"), "cannot run from -1 to 3 s"),
        (LONG.replace("xmin = 0.00003125", "xmin = --undefined--"), "a number on line 31"),
        (LONG[: LONG.rindex("text")], "a text in quotes on line 30"),
        (LONG.replace('"TextGrid"', '"Pitch"'), 'expected "TextGrid" on line 2'),
    ],
)
def test_textgrids_that_cannot_be_right(tree, content, message):
    with pytest.raises(AsrError, match=message):
        read_data(tree({"a.wav": "", "a.TextGrid": content}))


@pytest.mark.parametrize(
    "content",
    ["0.000000\tyes\n2.500000\tstop\n", "0\tyes\r\n2,5\tstop", "0E-06\tyes\n2.5E+00\tstop"],
)
def test_labels_with_one_time_are_points(tree, content):
    folder = tree({"a.wav": "", "a.txt": content})
    assert timed(read_data(folder)) == [(0, 2.5, "yes"), (2.5, None, "stop")]


@pytest.mark.parametrize("name", ["a.txt", "a.lab"])
@pytest.mark.parametrize(
    "content",
    [
        "0.000000 yes",
        "0.5,yes\n2.5,stop",
        "0\tyes\n2\tstop",
        "0:01\nyes\n0:03\nstop",
        "[00:01.50] yes",
        "1\n00:00:01,000 --> 00:00:02,000\nyes",
        "[00:00.000 --> 00:02.000]  yes",
        "yes\t0.1\t0.9\nstop\t2.1\t2.9",
        "a 1 0.10 0.80 yes\na 1 2.10 0.80 stop",
        "#\n0.9 125 yes\n2.9 125 stop",
    ],
)
def test_times_never_become_words(tree, name, content):
    folder = tree({"a.wav": "", name: content})
    with pytest.raises(AsrError, match=rf"{name}, line \d: holds times"):
        read_data(folder)
    assert read_inputs(folder)[0].words is None


@pytest.mark.parametrize(
    "text", ["10:30 is late", "it costs 3.50\nor 4.20", "1 go\n2 stop", "3.5 up\n1.5 down"]
)
def test_numbers_in_a_transcript_are_not_times(tree, text):
    assert said(read_data(tree({"a.wav": "", "a.txt": text}))) == [" ".join(text.split())]


@pytest.mark.parametrize(
    "files",
    [
        {"a.normalized.txt": "Go two.", "a.original.txt": "Go 2."},
        {"a.original.txt": "Go two."},
        {"a.TXT": "0 46797 Go two.\n"},
        {"a.txt": "Go [laughter] two <NOISE> [background noise]"},
        {"a.txt": "<b>Go</b>&nbsp;**two**\0"},
    ],
)
def test_texts_beside_the_audio(tree, files):
    assert said(read_data(tree({"a.wav": ""} | files))) == ["Go two"]


def test_a_mark_of_noise_alone_is_a_label(tree):
    folder = tree({"m.csv": "a.wav,[noise]\nb.wav,go [noise]"})
    assert said(read_data(folder / "m.csv")) == ["[noise]", "go"]


def test_kaldis_fillers_are_not_words(tree):
    text = "a <NOISE> yes [laughter] !SIL <unk> {BREATH} [vocalized-noise]\nb <SPOKEN_NOISE>"
    assert said(read_data(tree({"wav.scp": "a a.wav\nb b.wav", "text": text}))) == ["yes", ""]


@pytest.mark.parametrize(
    ("given", "files"),
    [
        ("", {"wav.scp": "r a.wav", "segments": "u r 0 1\nv r 3 3", "text": "u go\nv no"}),
        ("m.csv", {"m.csv": "path,start,end,text\na.wav,0,1,go\na.wav,3,3,no"}),
        ("x.fileids", {"x.fileids": "a 0 100 u\na 300 300 v", "x.transcription": "go\nno"}),
        ("", {"a.wav": "", "a.TextGrid": grid((0, 1, "go"), (3, 3, "no"))}),
    ],
)
def test_an_empty_segment_is_skipped(tree, given, files, caplog):
    assert timed(read_data(tree(files) / given)) == [(0, 1, "go")]
    assert len(caplog.records) == 1


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("a.wav|yes|1 0 22 0 61 0 31 2\nb.wav|stop|1 0 31 0 32 0 28 2", WORDS),
        ("a|yes|1 22 61 31 2|\n\nb|stop|1 31 32 28 2|", WORDS),
        ("a|s1|yes|1 22 61 31 2\nb|s2|stop|1 31 32 28 2", [("yes", "s1"), ("stop", "s2")]),
        ("a|yes|j\u02c8\u025bs\nb|stop|st\u02c8\u0251p", WORDS),
        ("sep=|\na.wav|yes|1 22 61 31 2\nb.wav|stop|1 31 32 28 2", WORDS),
        ("path|speaker|text\na|ann|1 22 61 2", [("1 22 61 2", "ann")]),
        ("a|yes|Y EH1 S\nb|stop|S T AA1 P", WORDS),
        ("a|ann|1 0 4 2\nb|bob|1 0 7 2", [("1 0 4 2", "ann"), ("1 0 7 2", "bob")]),
        ("a|ann|1 10 4 2\nb|ann|1 0 17 2", [("1 10 4 2", "ann"), ("1 0 17 2", "ann")]),
    ],
)
def test_a_column_of_phonemes_is_not_the_text(tree, rows, expected):
    folder = tree({"metadata.csv": rows, "wav/a.wav": "", "wav/b.wav": ""})
    assert labelled(read_data(folder)) == expected


def records(prefix):
    rows = [("clip-en-1.wav", "yes"), ("clip-en-2.wav", "stop")]
    return [{"audio_filepath": prefix + name, "duration": 1, "text": text} for name, text in rows]


def json_lines(prefix):
    return "\n".join(map(json.dumps, records(prefix)))


@pytest.mark.parametrize(
    ("name", "content", "folder"),
    [
        ("train_manifest.json", json_lines("x/"), "x"),
        ("train_manifest.json", json_lines("/elsewhere/set/x/"), "x"),
        ("train_manifest.json", json_lines("D:\\set\\x\\"), "x"),
        ("all.json", json.dumps(records("x/")), "x"),
        ("all.json", json.dumps(records("x/"), indent=2), "x"),
        ("list.txt", "x/clip-en-1.wav|yes\nx/clip-en-2.wav|stop", "x"),
        ("a.tsv", "audio_file\ttranscription\nclip-en-1.wav\tyes\nclip-en-2.wav\tstop", "audios"),
        ("a.tsv", "audio_file\ttranscription\nclip-en-1.wav\tyes\nclip-en-2.wav\tstop", "sound"),
    ],
)
def test_a_folder_is_read_through_its_one_list(tree, name, content, folder):
    clips = [f"{folder}/clip-en-{n}.wav" for n in (1, 2)]
    root = tree({name: content, "info.json": '{"by": "ann"}'} | dict.fromkeys(clips, ""))
    for given in (root, root / name):
        found = read_data(given)
        assert (labelled(found), [each.path for each in found]) == (
            WORDS,
            [root / c for c in clips],
        )


def test_a_kaldi_directory_within_a_folder(tree):
    files = {"data/wav.scp": "u audio/a_1.wav", "data/text": "u go on", "audio/a_1.wav": ""}
    assert said(read_data(tree(files))) == ["go on"]


def test_a_missing_recording_is_not_taken_for_its_namesake(tree):
    files = dict.fromkeys(["a.wav", "x/b.wav", "x/c.wav", "y/c.wav"], "")
    root = tree(files | {"some.csv": "a.wav,go\nb.wav,no", "twice.csv": "c.wav,go"})
    assert read_data(root / "some.csv")[1].path == root / "b.wav"
    assert read_data(root / "twice.csv")[0].path == root / "c.wav"


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.tsv", "audio_file\tanswer\n$1.wav\tyes\n$2.wav\tstop", "no column named text"),
        ("a.csv", "path,text\nother/$1.wav,yes\nother/$2.wav,stop", "other/clip-en-1.wav is not"),
        ("a.csv", 'path,text\n$1.wav,"yes\n$2.wav,stop', "line 2: a quote is not closed"),
        ("texts.txt", "$1 yes\n$2 stop", "not a manifest"),
        ("a.json", '[\n{"path": "$1.wav", "text": "yes"},\n{"path": "$2.wav"', "line 3: expected"),
    ],
)
def test_a_list_that_is_half_understood_is_refused(tree, name, content, cause):
    files = {f"clips/clip-en-{n}.wav": "" for n in (1, 2)} | {
        name: content.replace("$", "clip-en-")
    }
    with pytest.raises(AsrError, match=f"{name}.*{cause}"):
        read_data(tree(files))


@pytest.mark.parametrize(
    "files",
    [
        {"README.txt": "yes/a.wav,the loudest"},
        {"words.txt": "yes\nno"},
        {"yes/a.json": json_lines(""), "settings.json": "[]"},
        {
            "heard.json": "".join(
                json.dumps({"id": "a", "path": path, "status": "ok", "text": "up"}) + "\n"
                for path in ("yes/a.wav", "no/b.wav")
            )
        },
    ],
)
def test_other_files_do_not_become_the_list(tree, files, caplog):
    assert said(read_data(tree(files | {"yes/a.wav": "", "no/b.wav": ""}))) == ["no", "yes"]
    assert caplog.text == ""


@pytest.mark.parametrize(
    ("rows", "merged"),
    [
        ("Sar/a.wav,Sar\nsar/a.wav,sar", "Sar and sar"),
        ("a.wav,Sar\nb.wav,Sar\nc.wav,sar\nd.wav,sar", "Sar and sar"),
        ("a.wav,qaSr kabir\nb.wav,qasr", "qaSr and qasr"),
        ("a.wav,Go on\nb.wav,Go now\nc.wav,we go\nd.wav,GO", None),
    ],
)
def test_words_that_differ_only_in_capitals_are_named(tree, rows, merged, caplog):
    say_contents(read_inputs(tree({"m.csv": rows}) / "m.csv"), 1)
    warnings = " ".join(each.message for each in caplog.records if each.levelname == "WARNING")
    assert f"one word: {merged};" in warnings if merged else not warnings
