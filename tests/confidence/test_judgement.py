"""The judgement alone: of made-up odds, on a made-up recording of two words and a long pause."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from confidence.judgement import Judgement
from confidence.logistic import Logistic
from confidence.overheard import UnexplainedSpeech
from confidence.priors import Odds
from confidence.sentence_model import SentenceModel

FRAMES, SENTENCE = 300, slice(0, 2)
FUSION = SimpleNamespace(
    overheard=Logistic({"loud_near": 1.0}, 2.0), sentence=SentenceModel(0.5, 1.0, 1.0, 1.0)
)


class Measured(SimpleNamespace):
    def __getitem__(self, name):
        return np.full(len(self.alignment.word_spans), {"frames": 30.0, "set_length": 2.0}[name])


def judged(unknown, *, stray=slice(0), missing=0.0, oov_rate=0.1, whole=False):
    voices, zeros = np.zeros(FRAMES), np.zeros(2)
    voices[stray] = 1
    measured = Measured(
        evidence=SimpleNamespace(
            sentences=[SENTENCE], frame_seconds=0.01, ubm_log_likelihoods=np.zeros(FRAMES)
        ),
        alignment=SimpleNamespace(states=np.zeros(FRAMES), word_spans=np.c_[[20, 50], [50, 80]]),
        stray_speech=voices,
        stray_voices=voices,
        missing_word=lambda _: missing,
    )
    sound = SimpleNamespace(start=0.0, levels=np.zeros(FRAMES), whole=whole)
    odds = Odds(zeros + 1e-12, np.array(unknown, float), zeros, zeros)
    return Judgement(FUSION, measured, sound, oov_rate, odds, odds)


def test_a_sentence_follows_the_manuals_formula():
    judgement = judged([1, 0.25], missing=0.1)
    assert judgement.confidences == pytest.approx([0.5, 0.8])
    assert judgement.confidence == pytest.approx(0.5 * 0.8**0.5 * 0.9)


def test_stray_speech_counts_as_another_talker_only_away_from_the_sentence():
    assert judged([0, 0], stray=slice(85, 115)).confidence == pytest.approx(1)
    assert judged([0, 0], stray=slice(160, 260)).confidence < 0.5


def test_being_overheard_counts_once_for_the_whole_sentence():
    judgement = judged([0, 0], stray=slice(160, 260))
    assert judgement.confidences == pytest.approx([judgement.confidence] * 2)


def test_fainter_talk_around_a_piece_does_not_count_against_it():
    loud, faint = (
        judged([0, 0]).among(UnexplainedSpeech(np.r_[-0.5], np.r_[decibels], np.r_[1.0]))
        for decibels in (0.0, -30.0)
    )
    assert loud.confidence < 0.5 < 0.85 < faint.confidence


def test_where_no_other_speech_is_expected_it_may_be_words_that_were_lost():
    judgement = judged([0, 0], stray=slice(160, 260), oov_rate=0)
    assert judgement.confidences == pytest.approx([1, 1])
    assert judgement.confidence == pytest.approx(np.exp(-0.88), abs=0.05)


def test_an_implausible_sentence_is_listed_only_in_a_whole_recording_and_is_still_speech():
    piece = judged([100, 100])
    assert (piece.listed, piece.holds_speech) == ([], True)
    assert np.flatnonzero(piece.unexpected).tolist() == list(range(20, 80))
    assert replace(piece, sound=judged([0, 0], whole=True).sound).listed == [SENTENCE]


@pytest.mark.parametrize(
    ("first", "second", "listed"),
    [
        ([0, 0], [0, 1, 999], [0]),
        ([0, 0], [0, 0, 999], [0, 1]),
        ([0, 999], [0, 1, 1], [0, 1]),
    ],
)
def test_a_sure_word_in_a_noise_does_not_sink_the_sentence_beside_it(first, second, listed):
    sentences, zeros, alone = [SENTENCE, slice(2, 5)], np.zeros(5), judged([0, 0])
    alone.measurements.evidence.sentences = sentences
    alone.measurements.alignment.word_spans = 20 + 30 * np.c_[0:5, 1:6]
    odds = Odds(zeros + 1e-12, np.array(first + second, float), zeros, zeros)
    fusion = SimpleNamespace(overheard=Logistic({"loud_near": 0.0}, 20.0), sentence=FUSION.sentence)
    judgement = replace(alone, fusion=fusion, error_odds=odds, usual_error_odds=odds)
    assert judgement.listed == [sentences[each] for each in listed]
