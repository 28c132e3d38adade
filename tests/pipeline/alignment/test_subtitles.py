"""Subtitles as they really come, through the command and back through FFmpeg's decoders."""

import io
import re
from pathlib import Path

import av
import numpy as np
import pytest
import soundfile

from asr.language.scripts.cue_markup import srt_to_vtt, vtt_to_srt

ONE, TWO, THREE = LINES = ["the morning train was late", "so we walked", "and came by noon"]
ASS = "[Script Info]\nScriptType: v4.00+\n\n[Events]\n"


@pytest.fixture
def aligned(cli, flite, tmp_path, monkeypatch):
    """Aligns a file with synthetic speech of some lines, each of which starts a span of 3 s."""
    monkeypatch.chdir(tmp_path)

    def align(name, text, *options, said=LINES):
        sounds = [soundfile.read(flite(line, voice="rms"))[0] for line in said]
        padded = [np.pad(each, (0, 48000 - len(each))) for each in sounds]
        soundfile.write("a.wav", np.concatenate(padded), 16000)
        Path(name).write_text(text)
        return cli("align", "a.wav", "--text", name, *(options or ("--format", "srt")))

    return align


def shown(text):
    """Each cue's span of 3 s, and its words as FFmpeg shows them."""
    with av.open(io.BytesIO(text.encode())) as media:
        cues = [
            (packet.pts // 3000, part.ass.decode().split(",", 8)[-1])
            for packet in media.demux()
            if packet.size
            for part in packet.decode()
        ]
    codes = re.compile(r"\{\\[^{}]*\}|\N{WORD JOINER}")
    return [(at, " ".join(re.sub(r"\\[Nh]", " ", codes.sub("", own)).split())) for at, own in cues]


def srt(*cues):
    return "".join(
        f"{number}\n{'-' * (start < 0)}00:00:{abs(start):02},000 --> 00:00:{end:02},000\n{text}\n\n"
        for number, (start, end, text) in enumerate(cues, 1)
    )


FILES = {
    "out of order.srt": srt((0, 1, ONE), (4, 5, THREE), (2, 3, TWO)),
    "times start again.srt": srt((7, 8, ONE), (0, 1, TWO), (2, 3, THREE)),
    "before zero.srt": srt((-2, 1, ONE), (2, 3, TWO), (4, 5, THREE)),
    "codes.srt": srt(
        (0, 1, r"{\an8}\h\hthe morning\N\Ntrain was late"),
        (2, 3, '<font color="red">so</font> <I>we</I> walked'),
        (4, 5, r"{\i1}and{\i0} came\hby<br>noon"),
    ),
    "a.vtt": f"WEBVTT\n\n00:01.000 --> 00:02.000\n<v.loud Ann><c.red>{ONE}</c>\n\n"
    "00:03.000 --> 00:04.000 line:0\nso&nbsp;<i.x>we</i> <00:03.500>walked\n\n"
    f"00:05.000 --> 00:06.000\n<lang en>{THREE}</lang>\n",
    "a.lrc": f"[ti:Commute]\n[00:05.1]{THREE}\n[00:00.10]{ONE}\n[00:02]\n"
    "[00:02.60]<00:02.60> so <00:02.80> we <00:03.00> walked <00:04.00>\n",
    "a.sbv": "".join(f"0:00:0{n}.000,0:00:0{n}.900\n{line}\n\n" for n, line in enumerate(LINES)),
    "a.ass": f"{ASS}Comment: 0,0:00:00.00,0:00:01.00,Default,,0,0,0,,check this\n"
    + "".join(
        f"Dialogue: {layer},0:00:0{n}.00,0:00:0{n}.90,Default,,0,0,0,,{{\\pos(1,2)}}{{hm}}{line}\n"
        for n, line in enumerate(LINES)
        for layer in (0, 1)
    ),
    "labels.txt": "".join(f"{n}.0\t{n}.5\t{line}\n" for n, line in enumerate(LINES)),
    "script": "\n".join(LINES),
}


@pytest.mark.parametrize("output", ["out.srt", "out.vtt"])
@pytest.mark.parametrize("name", FILES)
def test_a_player_shows_each_line_when_it_is_said(aligned, name, output):
    assert aligned(name, FILES[name], "-o", output) == (0, "", "")
    assert shown(Path(output).read_text()) == list(enumerate(LINES))


@pytest.mark.parametrize(
    ("text", "in_vtt"),
    [
        (r"{\an8}3 < 7 & 9 --> R&D", "3 &lt; 7 &amp; 9 --&gt; R&amp;D"),
        (r"<i>a</i> &amp; {\b1}b{\b0} <unk>", "<i>a</i> &amp; <b>b</b> &lt;unk&gt;"),
        ("cut&copy", "cut&amp;copy"),
    ],
)
def test_markup_is_converted_and_signs_stay_text(text, in_vtt):
    assert srt_to_vtt(text) == in_vtt
    again = srt((0, 1, vtt_to_srt(in_vtt)))
    assert shown(again) == shown(f"WEBVTT\n\n00:00.000 --> 00:01.000\n{in_vtt}\n")


@pytest.mark.parametrize(
    ("texts", "spans"),
    [
        ([ONE, ONE, f"{ONE}\n{TWO}", TWO, f"{TWO}\n{THREE}"], [0, 0, 1, 1, 2]),
        ([ONE, f"{ONE}\n{TWO}", f"{ONE}\n{TWO}\n{THREE}"], [0, 1, 2]),
        ([ONE, "so", "so we", f"{TWO}\n{THREE}"], [0, 1, 1, 1]),
    ],
)
def test_a_rolling_cue_is_timed_by_its_new_words(aligned, texts, spans):
    run = aligned("a.srt", srt(*((n, n + 1, text) for n, text in enumerate(texts))))
    assert shown(run.out) == list(zip(spans, (t.replace("\n", " ") for t in texts), strict=True))
    assert run.err == ""


def test_a_line_that_is_really_said_again_does_not_roll(aligned):
    said = [TWO, TWO, THREE]
    for name, text in [
        ("a.srt", srt(*((n, n + 1, line) for n, line in enumerate(said)))),
        ("a.lrc", f"[00:01.00][00:02.00]{TWO}\n[00:03.00]{THREE}"),
    ]:
        assert shown(aligned(name, text, said=said).out) == list(enumerate(said))


def test_times_inside_a_cue_move_with_their_letters(aligned):
    stamp = "<00:00:21.000>"
    text = f"{stamp}<i>The</i>{stamp}<c> morn{stamp}ing</c>, {stamp}train was late{stamp}"
    file = f"WEBVTT\n\n00:20.000 --> 00:22.000\n{text}\n"
    words = aligned("a.vtt", file, "--format", "json").lines[0]["words"]
    out = aligned("a.vtt", file, "--format", "vtt").out
    morning, ing, train = map(float, re.findall(r"<00:00:([\d.]+)>", out))
    assert [morning, train] == pytest.approx([word["start"] for word in words[1:3]], abs=0.002)
    assert morning < ing < train
    assert shown(out) == [(0, "The morning, train was late")]


def test_a_cue_that_nobody_says_is_kept_and_named(aligned):
    texts = [ONE, "Chapter twenty seven", "[music]", TWO, THREE]
    run = aligned("a.srt", srt(*((2 * n, 2 * n + 1, text) for n, text in enumerate(texts))))
    assert [text for _, text in shown(run.out)] == texts
    assert re.search(r"1 cue.*Chapter twenty seven", run.err)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.ttml", "<tt/>", "does not read .ttml"),
        ("a.lrc", "[00:01.00]so\nwe walked", "line 2: expected a time"),
        ("a.sbv", "0:00:00.000,0:00:01.000\nso\n\n0:00:02.000,soon\nwe", "line 4: expected"),
        ("a.ass", f"{ASS}Dialogue: 0,soon,later,,,0,0,0,,so", "not subtitles in ASS"),
        ("a.srt", "1\n00:00:-01,500 --> 00:00:02,000\nso", "line 2: expected"),
        *(("a.txt", text, "script is empty") for text in ("", " \n", "[music] ♪")),
    ],
)
def test_a_text_that_cannot_be_used_is_named_and_nothing_is_written(aligned, name, text, cause):
    Path("out.srt").write_text(earlier := srt((0, 1, ONE)))
    status, _, err = aligned(name, text, "-o", "out.srt", said=[TWO])
    assert (status, name in err, cause in err) == (1, True, True)
    assert Path("out.srt").read_text() == earlier
