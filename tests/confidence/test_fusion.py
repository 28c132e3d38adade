from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from confidence.defaults import default_fusion
from confidence.word_model import WordModel


class Measured(dict):
    alignment = SimpleNamespace(words=range(4))


def test_a_long_word_is_no_surer_than_its_lead_over_a_rival():
    sure = replace(WordModel.blank(("lead",)), bias=(np.log(99), 30.0, 30.0))
    fusion = replace(default_fusion(tandem=True), word=sure)
    words = Measured(lead=np.array([0, np.log(3), 20, 0]), phones=np.array([6, 6, 6, 2]))
    ((odds,),) = fusion.odds_of_each([words], [0.1])
    assert odds.confidence == pytest.approx([0.5, 0.75, 0.99, 0.99], abs=1e-3)
