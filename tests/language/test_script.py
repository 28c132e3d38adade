import pytest
from hypothesis import given
from hypothesis import strategies as st

from asr.data.corpora.annotations.subtitles import parse_subtitles
from asr.errors import AsrError
from asr.language.scripts.script import script_of

LEXICON = {"你", "好", "你好", "世界", "สวัสดี", "ครับ", "[noise]"}


def tokens(text):
    return script_of(text, LEXICON.__contains__).tokens


def marked(text):
    return " ".join(token.word + "?" * token.is_optional for token in tokens(text))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("SPEAKER 1: Dr. Lee paid $25 [coughs].", "SPEAKER? 1? Dr Lee paid $25"),
        ("- Ann (off): yes\n>> Bob: no", "Ann? off? yes Bob? no"),
        ("he said this: at 10:30", "he said this at 10:30"),
        ("* * *\n\u266a la \u266a {laughs} <unk> [noise]", "la [noise]"),
        ("<i>salt</i> & pepper", "salt & pepper"),
        ("你好世界。", "你好 世界"),
        ("你好吗呢世界", "你好 吗呢 世界"),
        ("สวัสดีครับ", "สวัสดี ครับ"),
    ],
)
def test_the_words_of_a_script(text, words):
    assert marked(text) == words


@given(st.text("ab 1$.,:\"'()[]-\u2014", max_size=30))
def test_the_written_parts_make_up_the_line(text):
    for line in script_of(text, LEXICON.__contains__).lines:
        assert not line.tokens or "".join(token.written for token in line.tokens) == line.text


def test_spaces_that_only_mark_words_go_and_others_stay():
    assert "".join(token.written for token in tokens("你 好 世界。")) == "你好世界。"
    assert "".join(token.written for token in tokens("สวัสดีครับ สวัสดี")) == "สวัสดีครับ สวัสดี"


def test_untidy_subtitles_are_read():
    text = "1\n0:00:01.5 --> 0:00:02,250\nOne\n\n42\n"
    text += "2\n00:01:00,000-->00:01:01,000\n<i>Two</i>\nlines\n"
    cues = parse_subtitles(text, "a.srt").cues
    assert [cue[:3] for cue in cues] == [(1.5, 2.25, "One\n42"), (60, 61, "<i>Two</i>\nlines")]


def test_a_webvtt_file_keeps_its_header_names_and_settings():
    text = "WEBVTT - a film\n\nSTYLE\n::cue {}\n\n"
    text += "first\n00:01.000 --> 00:02.000 line:0\nHi\n\nNOTE no\n"
    subtitles = parse_subtitles(text, "a.vtt")
    assert subtitles.header == "WEBVTT - a film\n\nSTYLE\n::cue {}"
    assert subtitles.cues == ((1.0, 2.0, "Hi", "first", "line:0", 0),)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("hello", "holds no subtitles"), ("1\n00:00:01,000 --> soon\nHi", "line 2: expected")],
)
def test_faulty_subtitles_are_refused_by_name(text, cause):
    with pytest.raises(AsrError, match=f"a.srt.*{cause}"):
        parse_subtitles(text, "a.srt")
