"""The inspector as a person uses it: rivals, a text, long recordings, and other scripts."""

import io
import re

import numpy as np
import pytest
import soundfile

import asr
from tests.apps.pages.test_inspector_page import RECORD_PLAYBACK

WORDS = ["yes", "no", "go", "stop", "left"]
# Whether the characters of a number follow each other from left to right, with nothing between.
IS_WHOLE = """(node) => {
  const text = node.firstChild, range = new Range();
  const first = text.data.search(/[\\d][\\d.e\\u2212]*$/);
  const boxes = [...text.data.slice(first)].map((_, at) => {
    range.setStart(text, first + at);
    range.setEnd(text, first + at + 1);
    return range.getBoundingClientRect();
  });
  return boxes.slice(1).every((box, at) => Math.abs(box.left - boxes[at].right) < 1);
}"""


@pytest.fixture
def inspected(cli, visit, tmp_path):
    def run(*arguments, **size):
        finished = cli("inspect", *arguments, "-o", tmp_path / "page.html")
        assert finished.status == 0, finished.err
        return visit(tmp_path / "page.html", **size)

    return run


def commands_for(seconds, path):
    said = [asr.synthesize(WORDS[n % 5], speaker=20, seed=n) for n in range(seconds // 2)]
    soundfile.write(path, np.concatenate([np.pad(s, (0, 32000 - len(s))) for s in said]), 16000)
    return path


def test_a_words_rivals_are_single_words_as_far_behind_as_the_search_finds(
    english, flite, inspected
):
    path = flite("go")
    seen = asr.inspect(asr.Recognizer.load(words=WORDS), path)
    rivals = {each.text: each.behind for each in seen.explanations[0].rivals}
    assert set(rivals) - {""} == set(WORDS) - {"go"}
    listed = asr.Recognizer.load(words=["go", "no"]).decode(path, nbest=30).alternatives
    scores = {each.text: each.score for each in listed}
    assert rivals["no"] == pytest.approx(scores["go"] - scores["no"], abs=0.1)
    page = inspected(path, "--words", ",".join(WORDS))
    shown = page.locator("#why-rivals td:first-child").all_inner_texts()
    assert shown == [text or "(nothing)" for text in rivals]
    assert page.inner_text("#graph .total") == f"go {seen.result.words[0].measures['c_med']:.2f}"
    assert page.locator(".two-times").count() == 2


def test_each_word_of_a_sentence_has_the_rivals_of_its_own_place(flite):
    grammar = io.StringIO("public <a> = turn (on | off) the (fan | lamp | oven);")
    seen = asr.inspect(asr.Recognizer.load(grammar=grammar), flite("turn on the lamp"))
    rivals = [{each.text for each in why.rivals} - {""} for why in seen.explanations]
    assert rivals == [set(), {"off"}, set(), {"fan", "oven"}]


def test_a_refusal_names_the_threshold_or_the_rival(cli, flite, inspected):
    page = inspected(flite("stop"), "--words", "yes,stop", "--threshold", 1)
    assert "is under the threshold of 1" in page.inner_text("#refusal")
    path, options = flite("night"), ["--words", "night,knight,stop"]
    (word,) = cli("decode", path, *options, "--format", "json").lines[0]["words"]
    (other,) = {"night", "knight"} - {word["word"]}
    page = inspected(path, *options)
    line = page.locator("#refusal li", has_text=f"“{other}”").first.inner_text()
    times = list(map(float, re.search(r"at (\S+) to (\S+) s", line).groups()))
    assert times == pytest.approx([word["start"], word["end"]], abs=0.006)
    chances = list(map(float, page.locator("#why-chances span").all_inner_texts()))
    assert sum(chances) == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize("more", [[], ["--pronunciation"]])
def test_a_text_shows_the_words_of_align(cli, flite, inspected, tmp_path, more):
    path, text = flite("kate loves china, kate loves china"), tmp_path / "text.txt"
    text.write_text("kate loves china very much")
    (aligned,) = cli("align", path, "--text", text, *more, "--format", "json").lines
    page = inspected(path, "--text", text, *more)
    assert page.inner_text("h1") == aligned["text"]
    chips = [f"{word['word']} {word['confidence']:.2f}" for word in aligned["words"]]
    assert page.locator(".chips button").all_inner_texts() == chips
    unsaid = [word["word"] for word in aligned["words"] if word["start"] == word["end"]]
    assert page.locator("#marks button").count() == 5 - len(unsaid)
    assert re.findall("“(.*?)”", "".join(page.locator("#unsaid").all_inner_texts())) == unsaid
    assert not any(f"“{word}”" in page.inner_text("#mend") for word in unsaid)
    assert page.is_visible("#trellis canvas")


def test_a_phone_plays_and_has_an_example_and_no_label_is_cut(flite, inspected):
    path = flite("seven three nine")
    phone = asr.Recognizer.load().decode(path, phones=True).words[0].phones[1]
    page = inspected(path, width=390)
    page.evaluate(RECORD_PLAYBACK)
    page.locator("#tiers [role=button]").nth(1).click()
    assert page.evaluate("played") == pytest.approx([0, phone.start, phone.end - phone.start])
    page.locator("#tiers [role=button]").nth(1).hover(position={"x": 2, "y": 2})
    assert page.inner_text("#tip").startswith("EH as in bEd")
    is_cut = "span => span.firstChild.offsetWidth > span.offsetWidth && !span.matches('.tight')"
    assert not any(each.evaluate(is_cut) for each in page.locator("#tiers [role=button]").all())
    for _ in range(2):
        page.click("#zoom-in")
    assert page.locator("#tiers .tight").count() == 0


def test_a_long_recording_lists_its_pieces_as_decode_hears_them(
    cli, word_model, inspected, tmp_path
):
    path = commands_for(24, tmp_path / "long.wav")
    words = cli("decode", path, "--model", word_model, "--format", "json").lines[0]["words"]
    page = inspected(path, "--model", word_model)
    assert page.locator("#pieces b").all_inner_texts() == [word["word"] for word in words]
    page.locator("#pieces button").last.click()
    chip = page.frame_locator("iframe").locator("#words button")
    assert chip.inner_text() == f"{words[-1]['word']} {words[-1]['confidence']:.2f}"
    text = " ".join(word["word"] for word in words)
    page = inspected(path, "--model", word_model, "--text", text, width=390)
    assert " ".join(page.locator("#pieces b").all_inner_texts()) == text


def test_the_words_are_in_sight_and_the_view_follows_until_paused(word_model, inspected, tmp_path):
    page = inspected(commands_for(16, tmp_path / "a.wav"), "--model", word_model, height=768)
    controls = page.locator("#words button, #play, #position").all()
    assert len(controls) == 10
    assert all(each.bounding_box()["y"] < 400 for each in controls)
    page.locator("#words button").last.click()
    page.wait_for_function("() => timeline.scrollLeft > 2000 && position.value > 0.8")
    page.wait_for_selector("#play >> text=Play")
    page.evaluate(RECORD_PLAYBACK)
    page.click("#play")
    page.wait_for_function("() => timeline.scrollLeft === 0")
    page.wait_for_function("() => parseFloat(timeline.style.getPropertyValue('--cursor')) > 1")
    page.click("#play >> text=Pause")
    page.click("#play >> text=Play")
    assert page.evaluate("played")[1] > 0.1


def test_numbers_stay_whole_beside_arabic(flite, inspected, tmp_path):
    (tmp_path / "a.dic").write_text("نعم G OW\nقف N OW\n", encoding="utf-8")
    page = inspected(flite("go"), "--words", "نعم,قف", "--lexicon", tmp_path / "a.dic")
    arcs = page.locator(".arc").all()
    assert any("e\N{MINUS SIGN}" in each.text_content() for each in arcs)
    assert all(each.evaluate(IS_WHOLE) for each in arcs)
