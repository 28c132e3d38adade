import html
import io
import re

import av
import pytest

from asr.apps.formats.subtitles import to_srt, to_vtt
from asr.pipeline.results import Result, Word


def spoken(text, starts):
    words = tuple(
        Word(word=text, start=start, end=start + 0.3, confidence=1, accepted=True)
        for start in starts
    )
    return Result(status="ok", words=words, duration=words[-1].end)


def cues(text, demuxer):
    """Start, end and text of each cue, as FFmpeg parses them."""
    with av.open(io.BytesIO(text.encode()), format=demuxer) as media:
        packets = [packet for packet in media.demux() if packet.size]
        return [(p.pts / 1000, (p.pts + p.duration) / 1000, bytes(p).decode()) for p in packets]


def test_layout(plain):
    assert to_srt(plain) == "1\n00:00:00,310 --> 00:00:01,310\ngo [zurück?]\n\n"
    assert to_vtt(plain) == "WEBVTT\n\n00:00:00.310 --> 00:00:01.310\ngo [zurück?]\n\n"
    assert "01:00:00,000 --> 01:00:00,300" in to_srt(spoken("a", [3599.9999]))


@pytest.mark.parametrize(("render", "demuxer"), [(to_srt, "srt"), (to_vtt, "webvtt")])
def test_a_pause_ends_a_cue(render, demuxer):
    found = cues(render(spoken("go", [0, 0.4, 0.8, 5])), demuxer)
    assert found == [(0, 1.1, "go go go"), (5, 5.3, "go")]


@pytest.mark.parametrize("word", ["a", "seventeen", "x" * 42])
def test_unbroken_speech_is_cut_into_readable_cues(word):
    found = cues(to_srt(spoken(word, [0.3 * place for place in range(100)])), "srt")
    assert " ".join(text for *_, text in found).split() == [word] * 100
    for start, end, text in found:
        assert end - start <= 7
        assert len(text.splitlines()) <= 2
        assert max(map(len, text.splitlines())) <= 42


def test_a_long_cue_is_cut_at_a_breath():
    starts = [0.3 * place + (0.4 if place >= 15 else 0) for place in range(30)]
    assert [len(text.split()) for *_, text in cues(to_srt(spoken("a", starts)), "srt")] == [15, 15]


def test_words_stay_text(awkward):
    vtt = [text for *_, text in cues(to_vtt(awkward), "webvtt")]
    srt = [text for *_, text in cues(to_srt(awkward), "srt")]
    assert not re.search("[<>]", " ".join(vtt))
    assert not re.search(r"<b|-->|\{\\|&amp;", " ".join(srt))
    shown = [text.replace("\N{WORD JOINER}", "") for text in srt]
    assert shown == [html.unescape(text) for text in vtt]
    assert " ".join(shown).startswith('"a"" --> <b> a\\n\\nb a b {\\an8} &amp;')


def test_ffmpeg_takes_the_subtitles_of_silence():
    with av.open(io.BytesIO(to_srt(Result(status="no_speech")).encode())) as media:
        assert media.format.name == "srt"
        assert not any(bytes(packet).strip() for packet in media.demux() if packet.size)
