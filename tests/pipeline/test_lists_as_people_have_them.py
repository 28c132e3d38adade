import io

import pytest

import asr
from asr.language.lexicons.english import pronounce


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    "values",
    [["keys.list"], ["./keys"], ["yes\nstop"], ["yes", "stop"], ["keys.kws"], ["yes,stop,[unk]"]],
)
def test_words_come_from_files_lines_and_repeats(cli, here, record, values):
    for name in ("keys.list", "keys"):
        (here / name).write_text("# mine\nyes\n\nstop\n")
    (here / "keys.kws").write_text("yes /1e-20/\nstop /1.0/\n")
    (here / "yes").write_text("no\n")
    options = [part for value in values for part in ("--words", value)]
    run = cli("decode", record("a.wav", "stop"), *options, "--nbest", 9, "--format", "json")
    assert {w for each in run.lines[0]["alternatives"] for w in each["text"].split()} == {
        "yes",
        "stop",
    }
    assert run.lines[0]["text"] == "stop"
    assert ("needless" in run.err) == (values[0] in ("keys.kws", "yes,stop,[unk]"))


def test_a_missing_list_is_an_error_and_a_list_is_never_overwritten(cli, here, record):
    assert (
        "keys.txt: no such file" in cli("decode", record("a.wav", "yes"), "--words", "keys.txt").err
    )
    (here / "keys.txt").write_text("yes\n")
    assert cli("decode", "a.wav", "--words", "keys.txt", "-o", "keys.txt").status == 1
    assert asr.Recognizer.load(words=here / "keys.txt").words == ("yes",)
    assert asr.Recognizer.load(words="on/off,u.s.b").words == ("on/off", "u.s.b")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("# mine\npublic <a> = yes;", "line 1: JSGF's comments"),
        ("public <a> = <b>;\n<b> = yes;\n<b> = no;", "already defined on line 2"),
        ("public <a> = yes;\n<old> = <gone>;", "<gone> is not defined"),
    ],
)
def test_an_untidy_grammar_loads_with_a_warning(text, warning, caplog):
    assert asr.Recognizer.load(grammar=io.StringIO(text)).words == ("yes",)
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("grammar", "cause"),
    [
        (io.StringIO("public <a> = (yes | yeah):agree;"), "substitution"),
        (io.StringIO("public <a> = yeah:yes;"), "substitution"),
        (io.StringIO('<grammar root="a"><rule id="a"/></grammar>'), "SRGS"),
        (io.StringIO('public <a> = yes "?";'), r"cannot say \?"),
        (io.BytesIO(b"public <a> = yes;"), "as text"),
        ("public <a> = yes;", "StringIO"),
    ],
)
def test_a_grammar_is_refused_by_its_true_cause(grammar, cause):
    with pytest.raises(asr.AsrError, match=cause):
        asr.Recognizer.load(grammar=grammar)


@pytest.mark.parametrize(
    ("header", "codec", "weight", "word"),
    [
        ("JIS ja", "iso2022_jp", "8", "はい"),
        ("8859_2", "iso8859_2", "8d", "čaj"),
        ("UTF-8", "utf-8", "8F", '"?"'),
    ],
)
def test_javas_spellings_and_quoted_marks(here, caplog, header, codec, weight, word):
    (here / "g.gram").write_bytes(
        f"#JSGF V1.0 {header};\npublic <a> = /{weight}/ {word} | /1/ stop;".encode(codec)
    )
    (here / "a.dict").write_text(f"{word.strip(chr(34))} Y EH S\n")
    assert asr.Recognizer.load(grammar="g.gram", lexicon="a.dict").words == (
        word.strip('"'),
        "stop",
    )
    assert ["is in 'ja'" in message for message in caplog.messages] == [True] * header.endswith(
        "ja"
    )


def test_initials_have_plurals():
    assert ("EH", "L", "IY", "D", "IY", "Z") in pronounce("LEDs").variants
    assert ("P", "IY", "D", "IY", "EH", "F", "S") in pronounce("PDFs").variants


@pytest.mark.parametrize(
    "name", ["💡 Desk lamp", "Desk™ lamp", "Desk lamp ❤\ufe0f", "💡Desk lamp®"]
)
def test_a_picture_is_written_and_not_said(flite, name):
    result = asr.Recognizer.load(words=[f"turn on {name}", "turn on the fan"]).decode(
        flite("turn on desk lamp")
    )
    assert (result.text, result.accepted) == (f"turn on {name}", True)


def test_a_lexicon_replaces_the_models_own_word_in_either_case(flite, here, caplog):
    (here / "own.dict").write_text("z z eh d\n" + "سلام" + "\N{ZERO WIDTH NON-JOINER} S AE L AA M")
    recognizer = asr.Recognizer.load(words=["z", "c", "سلام"], lexicon="own.dict")
    said = [
        recognizer.decode(flite(f"pau {each} pau")).text
        for each in ("z eh d", "z iy", "s ae l aa m")
    ]
    assert said == ["z", "c", "سلام"]
    assert not caplog.text


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("Saint John\tS IH N JH AH N", "saint_john"),
        ("yes Y A: S", "yes (A:)"),
        ("jhon JH AA N", "lacks them: jhon"),
    ],
)
def test_a_line_that_has_no_effect_gets_a_warning(here, caplog, line, warning):
    (here / "own.dict").write_text(line)
    asr.Recognizer.load(words=["call Saint John", "yes"], lexicon="own.dict")
    assert warning in caplog.text


@pytest.mark.parametrize("word", ["10\xa0000", "a\u3000b", "\ufeff"])
def test_only_spaces_and_tabs_part_an_arpa_files_fields(here, word):
    grams = f"-99\t<s>\t-0.3\n-0.6\t</s>\n-0.6\tyes\t-0.3\n-3\t{word}\t-0.3\n"
    grams += f"\\2-grams:\n-1\tyes {word}\n"
    (here / "a.arpa").write_text(f"\\data\\\nngram 1=4\nngram 2=1\n\\1-grams:\n{grams}\\end\\\n")
    assert asr.Recognizer.load(lm="a.arpa").words[0] == "yes"
