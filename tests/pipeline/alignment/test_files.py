"""Subtitles and dialogues, through the command."""

import numpy as np
import pytest
import soundfile

from asr.data.corpora.annotations.subtitles import parse_subtitles
from asr.data.corpora.annotations.textgrid import read_tiers

LINES = ["Is it late?", "Yes, we should go."]


@pytest.fixture
def talk(flite, tmp_path):
    """Two sentences, and when the second begins."""
    first, second = (soundfile.read(flite(line, voice="rms"))[0] for line in LINES)
    soundfile.write(tmp_path / "talk.wav", np.concatenate([first, second]), 16000)
    return tmp_path / "talk.wav", len(first) / 16000


def test_a_scripts_lines_become_cues_and_an_unread_one_does_not(cli, talk):
    path, second = talk
    path.with_suffix(".txt").write_text("\n".join(["Chapter twenty seven", *LINES]))
    cues = parse_subtitles(cli("align", path, "--format", "srt").out, "out").cues
    assert [cue.text for cue in cues] == LINES
    assert cues[0].end <= cues[1].start == pytest.approx(second + 0.15, abs=0.15)


@pytest.mark.parametrize("way", ["beside", "named", "as text", "in a folder"])
def test_subtitles_come_back_retimed_with_their_text_unchanged(cli, talk, way):
    path, second = talk
    texts = ["[door]", "<i>Is it</i>\nlate?", "- BOB: Yes, we should go &amp; <b>"]
    blocks = [
        f"{n + 1}\n00:00:{2 * n + 15},000 --> 00:00:{2 * n + 16},000\n{t}\n"
        for n, t in enumerate(texts)
    ]
    (srt := path.with_suffix(".srt")).write_text("\n".join(blocks))
    if way == "in a folder":
        (path.parent / "a.wav").unlink()
    given = {"beside": [path], "named": [srt], "as text": [path, "--text", srt]}.get(
        way, [path.parent]
    )
    cues = parse_subtitles(cli("align", *given, "--format", "srt").out, "out").cues
    assert [cue.text for cue in cues] == texts
    assert cues[0].start < cues[1].start < cues[2].start == pytest.approx(second + 0.15, abs=0.15)
    assert cli("align", *given, "--format", "srt", "-o", srt).status == 1


def test_webvtt_keeps_its_header_and_settings(cli, talk):
    path, _ = talk
    head, body = (
        "WEBVTT\n\nSTYLE\n::cue { color: red }\n\none\n",
        f" align:left\n<v Ann>{' '.join(LINES)}\n\n",
    )
    path.with_suffix(".vtt").write_text(f"{head}00:09.000 --> 00:10.000{body}")
    printed = cli("align", path, "--format", "vtt").out
    assert printed.startswith(f"{head}00:00:00.")
    assert printed.endswith(body)


def test_a_decoded_cue_marks_a_rejected_word(cli, flite):
    printed = cli("decode", flite("left"), "--words", "yes,stop", "--format", "srt").out
    assert printed.splitlines()[2] in ("[yes?]", "[stop?]", "")


def grid(path, tiers, end=8):
    lines = [
        'File type = "ooTextFile"',
        'Object class = "TextGrid"',
        0,
        end,
        "<exists>",
        len(tiers),
    ]
    for name, (start, stop, text) in tiers.items():
        lines += [
            '"IntervalTier"',
            f'"{name}"',
            0,
            end,
            3,
            0,
            start,
            '""',
            start,
            stop,
            f'"{text}"',
            stop,
            end,
            '""',
        ]
    path.with_suffix(".TextGrid").write_text("\n".join(map(str, lines)))


@pytest.fixture
def call(flite, tmp_path):
    """Bob is on the left channel and Ann on the right, and they overlap."""
    texts = {"Ann": "Please open the kitchen window.", "Bob": "Seven people walked home today."}
    samples = np.zeros((8 * 16000, 2))
    for column, (name, voice, start) in enumerate([("Bob", "rms", 24000), ("Ann", "slt", 4000)]):
        said = soundfile.read(flite(texts[name], voice=voice))[0]
        samples[start : start + len(said), column] = said
    soundfile.write(path := tmp_path / "call.wav", samples, 16000)
    grid(path, {"Ann": (0.2, 2.6, texts["Ann"]), "Bob": (1.4, 4.2, texts["Bob"])})
    return path, texts


def test_each_speaker_is_heard_from_their_own_channel(cli, call):
    path, texts = call
    ann, bob = cli("align", path, "--format", "json").lines
    assert ann == cli("align", path, "--format", "json", "--channel", 2).lines[0]
    assert bob == cli("align", path, "--format", "json", "--channel", 1).lines[1]
    assert ann["accepted"]
    assert bob["accepted"]
    for left, right in (("1", "2"), ("0", "1"), ("A", "B"), ("left", "right")):
        rows = f"call.wav,{texts['Ann']},0.2,2.6,{right}\ncall.wav,{texts['Bob']},1.4,4.2,{left}\n"
        (path.parent / "list.csv").write_text(f"path,text,start,end,channel\n{rows}")
        listed = cli("align", path.parent / "list.csv", "--format", "json").lines
        assert [each["words"] for each in listed] == [ann["words"], bob["words"]]


def test_a_dialogue_comes_back_as_one_file_or_as_a_folder_of_pieces(cli, call, tmp_path):
    (path, texts), out = call, tmp_path / "out.TextGrid"
    assert cli("align", path, "--format", "textgrid", "-o", out).status == 0
    tiers = {tier.name: tier for tier in read_tiers(out.read_text(), out)}
    assert [each.text for each in tiers["Bob - words"].intervals if each.text][-1] == "today"
    assert tiers["Ann - phones"].end == 8
    cues = parse_subtitles(cli("align", path, "--format", "srt").out, "out").cues
    assert [cue.text for cue in cues] == [f"{name}: {text}" for name, text in texts.items()]
    cli("align", path, "--format", "textgrid", "-o", tmp_path / "pieces")
    assert len(list((tmp_path / "pieces").iterdir())) == 2
    cli("align", path, "--format", "vtt", "--per-recording", "-o", f"{tmp_path}/wholes/")
    assert "<v Bob>Seven" in (tmp_path / "wholes/call.vtt").read_text()


def test_a_tier_that_runs_alongside_another_is_no_speaker(cli, talk):
    path, _ = talk
    grid(path, {"English": (0.1, 1, "is it late"), "French": (0.1, 1, "est-il tard")}, end=2)
    assert "cannot tell which tier" in cli("align", path).err


def test_a_word_that_was_not_said_has_no_interval_and_no_ctm_line(cli, talk):
    options = ("align", talk[0], "--text", f"Chapter twenty seven. {' '.join(LINES)}", "--format")
    assert cli(*options, "ctm").out.split()[4] == "Is"
    assert 'mark = "Chapter twenty seven"' in cli(*options, "textgrid").out
    assert cli(*options, "text").out.count("(not said)") == 3
