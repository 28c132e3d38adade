"""The fusion of formats 1 to 3. `tests/test_promises.py` holds it to those releases' results."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from asr.legacy.fusion import LegacyFusion
from confidence.logistic import Logistic

NEVER = Logistic({"phone": 0.0}, 30.0)
FUSION = LegacyFusion(Logistic({"phone": 1.0}, 0.7), Logistic({"phone": 3.0}, -1.6), NEVER, NEVER)


class Piece(dict):
    """The measures of one sentence."""

    def __init__(self, phone, *, set_length=1.0, alone=0.0):
        ones = np.ones(len(phone))
        super().__init__(phone=phone, set_length=set_length * ones, alone=alone * ones)
        self.alignment = SimpleNamespace(words=phone)
        self.evidence = SimpleNamespace(ubm_log_likelihoods=ones, sentences=[slice(0, len(phone))])


def odds(fusion, piece):
    return fusion.odds_of_each([piece], [0.1])[0][0]


def test_a_word_alone_has_models_of_its_own():
    phone, alone = np.linspace(-3, 4, 15), np.arange(15) % 2.0
    own = Logistic({"phone": 0.5}, 4.0), Logistic({"phone": 1.0}, 2.0)
    piece, lenient = Piece(phone, alone=alone), replace(FUSION, confused=own[0], unknown=own[1])
    expected = np.where(alone, odds(lenient, piece), odds(FUSION, piece))
    assert_allclose(odds(replace(FUSION, alone=own), piece), expected)


def test_a_sentence_shares_the_rate_of_unknown_words_but_not_of_near_misses():
    even, piece = Logistic({"phone": 1.0}, 0.0), Piece(np.zeros(5), set_length=5.0)
    assert odds(replace(FUSION, unknown=even), piece).unknown == pytest.approx(0.02 / 0.98)
    near = replace(FUSION, unknown=NEVER, near_misses=(even,))
    assert odds(near, piece).unknown == pytest.approx(0.1 / 0.9)
