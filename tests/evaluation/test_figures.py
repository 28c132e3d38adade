import json
from pathlib import Path

import numpy as np
import pytest

from asr import Result, Word
from asr.data.corpora.utterance import Utterance
from asr.evaluation.figures import as_probabilities, summarise
from asr.evaluation.run import Evaluation, Outcome
from asr.evaluation.threshold import threshold_for


def outcome(said, heard, *, speaker="a", unknown=False):
    words = tuple(
        Word(word=word, start=0, end=1, confidence=p, accepted=p >= 0.5, measures={"raw": -p})
        for word, p in heard.items()
    )
    utterance = Utterance("id", Path("a.wav"), tuple(said.split()), speaker)
    return Outcome(utterance, Result(status="ok", words=words), unknown)


def evaluation(*outcomes):
    return Evaluation(outcomes, ("raw",), oov_rate=0.1, threshold=0.5)


def test_figures_worked_by_hand():
    figures = summarise(
        evaluation(
            outcome("a b c", {"a": 0.9, "x": 0.2, "c": 0.4}),
            outcome("d e", {"D": 0.8}, speaker="b"),
            outcome("", {"a": 0.6}, speaker="c", unknown=True),
        )
    )
    assert (figures["wer"], figures["insertions"]) == (0.4, 0)
    assert (figures["right_accepted"], figures["right_words"]) == (2, 3)
    assert (figures["wrong_accepted"], figures["wrong_words"]) == (1, 2)
    assert figures["confidence"]["auc"] == pytest.approx(5 / 6)
    assert figures["measures"]["raw"]["auc"] == pytest.approx(1 / 6)


@pytest.mark.parametrize("heard", [{}, {"a": 0.9}, {"a": 0.9, "b": 0.9}, {"x": 0.1, "y": 0.1}])
def test_what_the_data_does_not_define_is_null(heard):
    figures = summarise(evaluation(outcome("a b", heard)))
    assert json.loads(json.dumps(figures, allow_nan=False))["confidence"]["auc"] is None


def test_a_raw_measure_is_never_fitted_on_its_own_speaker():
    scores, groups = np.tile([0.0, 1.0], 40), ["a"] * 40 + ["b"] * 40
    right = np.r_[scores[:40] > 0, np.zeros(40, bool)]
    stated = as_probabilities(scores, right, groups)
    assert stated[1] < 0.1
    assert stated[41] > 0.9


def test_the_threshold_is_lowered_only_with_enough_wrong_words():
    wrong = outcome("a", {"x": 0.1})
    few, many = (threshold_for(evaluation(*[wrong] * n), max_false_accept=0.05) for n in (5, 100))
    assert (few.promised, few.value) == (False, 0.5)
    assert many.promised
    assert 0.1 < many.value < 0.5
