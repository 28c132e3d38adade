import numpy as np
from numpy.testing import assert_array_equal

from asr.acoustic.tying import FILLER
from asr.search.alignment import with_garbage


def test_garbage_stays_between_the_best_speech_state_and_the_rest(planted):
    scores = planted("a", margin=100)
    raised = with_garbage(scores, 7.0)
    assert (scores[:, FILLER] < raised[:, FILLER]).all()
    assert (raised[:, FILLER] < scores.max(axis=1)).all()
    assert_array_equal(np.delete(raised, FILLER, axis=1), np.delete(scores, FILLER, axis=1))
