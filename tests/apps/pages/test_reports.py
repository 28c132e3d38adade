import numpy as np
import pytest
import soundfile

from asr.acoustic.file import load_model
from asr.apps.api.recognizer import engine_of
from asr.apps.pages.phone_errors import phone_errors
from asr.data.corpora.layouts import read_data
from asr.runtime.parallel import open_executor
from tests.conftest import write_corpus


@pytest.fixture(scope="module")
def mislabelled(tmp_path_factory):
    """Three speakers, each with a "no" marked as markup."""
    words = ["yes", "go", "stop", "left"] * 2 + ["no"]
    manifest = write_corpus(tmp_path_factory.mktemp("test"), dict.fromkeys([20, 21, 22], words))
    manifest.write_text(manifest.read_text().replace(",no,", ",a<script>b,"))
    return manifest


@pytest.mark.parametrize("width", [1366, 390])
def test_the_evaluation_shows_the_commands_figures(
    cli, visit, word_model, mislabelled, tmp_path, width
):
    report, options = tmp_path / "report.html", ["--model", word_model, "--format", "json"]
    (summary,) = cli(
        "eval", mislabelled, *options, "--measures", "likelihood,phone", "--report", report
    ).lines
    page = visit(report, width=width)
    assert page.inner_text("#wer") == f"{summary['wer']:.2%}"
    assert "{right_accepted} of {right_words} right".format(**summary) in page.inner_text("#kept")
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 3
    row = page.locator("#measures tr", has_text="its log likelihood").inner_text()
    assert f"{summary['measures']['likelihood']['auc']:.3f}" in row
    assert page.locator("#confusions td").all_inner_texts() == ["a<script>b", "no", "3"]
    assert page.locator("script").count() == 2
    assert "yes_1" in page.inner_text("#phones")

    words = [line["words"][0] for line in cli("decode", mislabelled, *options).lines]
    wrong = sorted((word["confidence"] for word in words if word["word"] == "no"), reverse=True)
    listed = page.locator("#errors td:last-child").all_inner_texts()
    assert list(map(float, listed)) == pytest.approx(wrong, abs=1e-3)
    for threshold in (0, round(wrong[1], 2), 1):
        page.locator("#threshold").fill(f"{threshold:g}")
        through = sum(each >= threshold for each in wrong)
        assert f"{through} of 3 wrong" in page.inner_text("#let-through")


def test_an_evaluation_in_which_nothing_is_decoded_has_a_page(cli, visit, word_model, tmp_path):
    (tmp_path / "broken.wav").write_text("not audio")
    (tmp_path / "test.csv").write_text("path,text\nbroken.wav,go\n")
    report = tmp_path / "report.html"
    assert cli("eval", tmp_path / "test.csv", "--model", word_model, "--report", report).status == 1
    page = visit(report)
    assert page.inner_text("#wer") == "100.00%"
    assert "broken.wav" in page.text_content("details")


def test_the_phone_matrix_leaves_out_rare_phones_and_unknown_words(digits, tmp_path):
    manifest = write_corpus(tmp_path, {20: ["nine six"] * 5 + ["two", "yes nine"]})
    with open_executor(1) as executor:
        found = phone_errors(engine_of(digits), read_data(manifest), executor)
    assert (found.names, found.recordings) == (["AY", "IH", "K", "N", "S"], 6)
    assert np.nanmax(found.rates) < 0.2


def test_the_training_report_lists_stages_and_skipped_clips(cli, visit, tmp_path):
    manifest = write_corpus(tmp_path, dict.fromkeys(range(4), ["yes", "no"] * 3))
    (tmp_path / "<b>&amp;.wav").write_text("not audio")
    manifest.write_text(manifest.read_text() + "<b>&amp;.wav,yes,s0\n")
    model, report = tmp_path / "model.npz", tmp_path / "report.html"
    assert cli("train", manifest, "-o", model, "--preset", "fast", "--report", report).status == 0
    page = visit(report, width=390)
    stages = dict.fromkeys(each.stage for each in load_model(model).summary.iterations)
    titles = [f"{number}. {stage}" for number, stage in enumerate(stages, start=1)]
    assert page.locator("h3").all_inner_texts() == titles
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert "<b>&amp;.wav" in page.inner_text("#skipped")
    assert page.locator("#takes li").all_inner_texts() == ["no: 12", "yes: 12"]
    assert "any one of 2 words" in page.inner_text("body")


def test_the_training_report_has_the_terminals_advice(cli, visit, tmp_path):
    manifest = write_corpus(tmp_path, dict.fromkeys(range(3), ["yes", "no"] * 2))
    report = tmp_path / "report.html"
    run = cli("train", manifest, "-o", tmp_path / "m.npz", "--preset", "fast", "--report", report)
    advice = [line[8:] for line in run.err.splitlines() if line.startswith("advice: ")]
    assert visit(report).locator("#advice li").all_inner_texts() == advice != []


def test_the_evaluation_names_its_conditions_and_follows_the_threshold(
    cli, visit, word_model, mislabelled, tmp_path
):
    (tmp_path / "hiss").mkdir()
    soundfile.write(tmp_path / "hiss/a.wav", np.random.default_rng(0).normal(0, 0.1, 48000), 16000)
    call = ["eval", mislabelled, "--model", word_model, "--noise", tmp_path / "hiss", "--snr", 25]
    cli(*call, "--measures", "state", "--report", tmp_path / "report.html")
    page = visit(tmp_path / "report.html")
    assert word_model.name in page.inner_text("#settings")
    assert "noise from hiss, 25 dB below" in page.inner_text("#settings")
    for threshold in (0.01, 1):
        page.locator("#threshold").fill(f"{threshold:g}")
        (at,) = cli(*call, "--measures", "", "--threshold", threshold, "--format", "json").lines
        assert page.inner_text("#acted-on") == f"{at['acted_on']:.1%}"
        assert f"{at['falsely_accepted']} of" in page.inner_text("#results-wrong")
        assert f"--threshold {threshold:.3f}" in page.inner_text("#storing")
    page.goto("about:blank")
    page.go_back()
    page.wait_for_selector("body[data-ready]")
    assert f"{float(page.input_value('#threshold')):.3f}" == page.inner_text("#threshold-value")


@pytest.mark.parametrize("name", ["corpus.csv", "s0-00.wav", "model.npz"])
def test_a_report_never_replaces_an_input(cli, word_model, tmp_path, name):
    manifest, model = write_corpus(tmp_path, {0: ["yes"]}), tmp_path / "model.npz"
    model.write_bytes(word_model.read_bytes())
    before = (tmp_path / name).read_bytes()
    for command in (["eval", manifest, "--model", model], ["train", manifest, "-o", model]):
        run = cli(*command, "--report", tmp_path / name)
        assert "overwrite" in run.err or "--report" in run.err
        assert (tmp_path / name).read_bytes() == before
