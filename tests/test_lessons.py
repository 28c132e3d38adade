"""Runs each lesson, and checks what its text says of its numbers."""

import runpy
import shutil
from pathlib import Path
from types import SimpleNamespace

import jupytext
import matplotlib.pyplot as plt
import numpy as np
import pytest

import asr

FOLDER = Path(__file__).parents[1] / "lessons"
LESSONS = sorted(FOLDER.glob("*.py"))


@pytest.fixture(scope="module")
def real_takes(corpora, tmp_path_factory):
    """As a student would record them: one voice, and six takes of each digit."""
    folder = tmp_path_factory.mktemp("takes")
    for path in (corpora / "fsdd/recordings").glob("?_george_1[0-5].wav"):
        shutil.copy(path, folder)
    return folder


@pytest.fixture
def lesson(monkeypatch, tmp_path):
    """Runs the lesson of that number, and returns its variables."""
    plt.switch_backend("agg")
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("ASR_RECORDINGS", raising=False)
    drawn = []

    def show():
        drawn.append(plt.gcf().canvas.draw())
        plt.close("all")

    def run(number):
        (path,) = FOLDER.glob(f"{number}_*.py")
        variables = runpy.run_path(str(path), run_name="__main__")
        assert drawn
        assert list(tmp_path.iterdir()) == []
        return SimpleNamespace(**variables)

    monkeypatch.setattr(plt, "show", show)
    return run


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_is_a_notebook_that_ends_with_an_exercise(path):
    notebook = jupytext.reads(jupytext.writes(jupytext.read(path), "ipynb"), "ipynb")
    assert {cell.cell_type for cell in notebook.cells} == {"markdown", "code"}
    assert notebook.cells[-1].source.startswith("## Exercise")
    assert f"({path.name})" in (FOLDER / "README.md").read_text()


def test_cepstra_keep_the_shape_of_the_spectrum(lesson):
    found = lesson(1)
    assert np.corrcoef(found.remembered, found.log_mel)[0, 1] > 0.95


def test_too_many_gaussians_overfit(lesson):
    found = lesson(2)
    assert found.on_training[1] < found.on_training[3] < found.on_training[24]
    assert max(found.on_unseen, key=found.on_unseen.get) == 3


def test_the_sums_by_hand_are_right(lesson):
    found = lesson(3)
    assert found.forward.alpha[-1].sum() == pytest.approx(sum(found.chances.values()))
    assert tuple(found.viterbi.path) == max(found.chances, key=found.chances.get)
    assert [found.forward.alpha[1, 1], found.viterbi.delta[1, 1]] == pytest.approx([0.168, 0.1296])


def test_baum_welch_climbs_to_the_truth(lesson):
    found = lesson(4)
    assert np.diff(found.history).min() > -1e-6
    assert found.models[-1].emissions.means == pytest.approx([-2, 2, 0], abs=0.15)


def test_confidence_gives_a_wrong_word_away(lesson):
    found = lesson(5)
    first, wrong, last = (word.confidence for word in found.mistaken.words)
    assert wrong < min(0.5, first, last, found.aligned.words[1].confidence)
    assert found.goodness["AY"] > max(found.goodness["F"], found.goodness["V"])


def test_posteriors_share_out_an_instant(lesson):
    found = lesson(6)
    assert 0.5 < sum(found.shares.values()) < 1 + 1e-6


def test_likelihood_ranks_words_worst(lesson):
    areas = lesson(7).areas
    assert 1 - areas["likelihood"] > 4 * (1 - min(areas["state_gap"], areas["confidence"]))


def test_calibration_closes_the_gap_and_the_threshold_holds(lesson):
    found = lesson(8)
    assert found.gaps["calibrated"] < found.gaps["posterior"] / 2
    assert found.chosen.promised
    assert found.chosen.accepted < 0.1 * found.chosen.examples


def test_a_room_disturbs_the_learnt_values_less(lesson):
    moved = lesson(9).moved
    assert moved["learnt"] < 0.8 * moved["cepstra"]


def test_a_keyword_leads_the_background_only_where_it_is_said(lesson):
    found = lesson(10)
    assert found.seen.times[found.lead.argmax()] == pytest.approx(found.truth.end, abs=0.15)
    assert found.best.start == pytest.approx(found.truth.start, abs=0.15)
    assert found.likeliest_elsewhere < found.best.confidence / 10


def test_the_word_recognizer_learns_the_words(lesson):
    found = lesson(11)
    assert found.error_rate < 0.1 < len(found.test) / len(found.takes)


def test_alpha_times_beta_is_the_sum_over_paths(lesson):
    found = lesson(12)
    assert found.gamma == pytest.approx(found.listed)
    assert found.so_far[5, 1] < 0.5 < found.gamma[5, 1]
    step = found.hmm.baum_welch_step(found.observed)
    assert found.counts == pytest.approx(step.transition_counts)


def test_the_tree_shares_out_every_context(lesson):
    found = lesson(13)
    assert len(found.leaves) > 1
    assert sorted(each for leaf in found.leaves for each in leaf) == sorted(found.contexts)


def test_a_wide_beam_finds_the_same_path_with_fewer_tokens(lesson):
    found = lesson(14)
    exact, pruned = found.found[np.inf], found.found[300]
    assert exact[:2] == pruned[:2]
    assert list(exact[1]) == found.sentence
    assert sum(pruned[2]) < 0.8 * sum(exact[2])
    assert found.perplexity[0.3] < found.perplexity[1000] < found.perplexity[0]


def test_errors_counted_by_hand_are_those_of_evaluate(lesson):
    found = lesson(15)
    assert found.errors.sum() == found.summary["errors"] > 0


@pytest.mark.parametrize("number", [1, 5, 6, 7, 8, 9, 10, 11, 13, 14, 15])
def test_a_lesson_of_speech_runs_on_real_recordings(lesson, number, monkeypatch, real_takes):
    read, takes = [], asr.takes
    monkeypatch.setenv("ASR_RECORDINGS", str(real_takes))
    monkeypatch.setattr(asr, "takes", lambda data, **more: read.append(data) or takes(data, **more))
    lesson(number)
    assert read == [str(real_takes)]
