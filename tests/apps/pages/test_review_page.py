"""The whole loop: keep, review in a browser, save, and learn from what was saved."""

import numpy as np
import pytest
import soundfile

import asr
from asr.apps.api import reviewing
from asr.data.corpora.layouts import read_data

RATE, WORDS = 16000, "yes,no,stop,left"
MARKUP = "<img src=x onerror=alert(1)>"


def saved(page, folder):
    with page.expect_download() as download:
        page.keyboard.press("s")
    download.value.save_as(path := folder / "downloads" / download.value.suggested_filename)
    return path


def test_from_keeping_to_a_better_model(cli, visit, tmp_path):
    texts = ["yes", "no", "stop", "left", "yes", "no", "stop", "left", "seven"]
    clips = [asr.synthesize(text, speaker=20, seed=n) for n, text in enumerate(texts)]
    talk = np.concatenate([part for clip in clips for part in (clip, np.zeros(RATE))])
    line = "decode", "-", "--rate", RATE, "--sample-format", "f32le", "--words", WORDS
    cli(*line, "--keep", tmp_path / "kept", stdin=talk.astype("<f4").tobytes())
    assert cli("review", tmp_path / "kept", "-o", tmp_path / "day.html").status == 0

    page = visit(tmp_path / "day.html")
    confidences = page.locator(".sure").all_inner_texts()
    assert len(confidences) == 9
    assert confidences[1:] == sorted(confidences[1:])
    remaining = float(page.inner_text("#remaining"))
    page.keyboard.press("Space")
    page.wait_for_function("() => document.getElementById('player').duration > 0.3")
    page.keyboard.press("n")  # "seven" is the most doubtful
    assert float(page.inner_text("#remaining")) < remaining - 0.5
    rival = page.locator("[data-rival] bdi").first.inner_text()
    page.keyboard.press("1")
    assert page.locator("ins").last.inner_text() == rival
    page.keyboard.press("u")
    for _ in range(4):
        page.keyboard.press("Enter")
    page.reload()
    page.wait_for_selector("body[data-ready]")
    assert page.inner_text("#checked") == "5"
    for _ in range(4):
        page.keyboard.press("Enter")
    assert page.inner_text("#remaining") == "0.0"

    manifest = saved(page, tmp_path)
    by_time = sorted(read_data(manifest), key=lambda each: each.path)
    assert [" ".join(each.words) for each in by_time] == [*texts[:-1], ""]
    run = cli("adapt", manifest, "--words", WORDS, "-o", tmp_path / "m.npz")
    assert "on 8 clips" in run.out
    assert (
        "100.0% of the recordings acted on"
        in cli("eval", manifest, "--model", tmp_path / "m.npz").out
    )
    assert "overwrite" in cli("decode", tmp_path / "kept", "-o", manifest).err


@pytest.mark.parametrize("width", [1366, 375])
def test_typed_text_and_names_stay_text(width, commands, record, visit, tmp_path):
    clips = [record(f"{MARKUP}.wav", "yes"), asr.synthesize("no", speaker=20)]
    commands.review(clips, tmp_path / "p.html", rate=RATE)
    page = visit(tmp_path / "p.html", width=width)
    for text in ('=قطة, "s" </script>', MARKUP):
        page.keyboard.press("t")
        page.keyboard.type(text)
        page.keyboard.press("Enter")
    assert page.locator("img").count() == 0
    manifest = saved(page, tmp_path)
    assert ",\"'=قطة" in manifest.read_text("utf-8")
    listed = read_data(manifest)
    assert [each.text for each in listed] == ['=قطة, "s" </script>', MARKUP]
    assert {commands.decode(each.path).text for each in listed} == {"yes", "no"}


def test_a_long_recording_is_reviewed_in_pieces_up_to_the_limit(
    cli, word_model, visit, tmp_path, monkeypatch
):
    gap = np.zeros(8 * RATE)
    parts = (p for text in ("yes", "no", "stop") for p in (asr.synthesize(text, speaker=20), gap))
    soundfile.write(tmp_path / "call.wav", np.concatenate(list(parts)), RATE)
    monkeypatch.setattr(reviewing, "MOST_CLIPS", 2)
    run = cli("review", tmp_path / "call.wav", "--model", word_model, "-o", tmp_path / "p.html")
    assert "the 2 most doubtful of 3 clips" in run.err
    page = visit(tmp_path / "p.html")
    assert "1 more did not fit" in page.inner_text("#left-out")
    page.keyboard.press("Enter")
    figures = cli("eval", saved(page, tmp_path), "--model", word_model, "--format", "json")
    assert (figures.lines[0]["words"], figures.lines[0]["errors"]) == (1, 0)
