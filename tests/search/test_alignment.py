import numpy as np
import pytest
from numpy.testing import assert_array_equal

from asr.model.tying import FILLER
from asr.search.alignment import share_out, with_garbage


@pytest.mark.parametrize(
    "segments",
    [
        ["_ a b _"],
        ["a b _", "c", "_ b a c"],
        ["_ _", "a", "_", "a a", "_"],
        ["a b c " * 6, "_ c b " * 8, "b a _ " * 9],
    ],
    ids=["one segment", "three", "silent segments", "more words than are kept"],
)
def test_each_segment_gets_the_words_planted_in_it(segments, planted, pronunciations, model):
    spoken = [segment.replace("_", "").split() for segment in segments]
    words = [word for part in spoken for word in part]
    bounds = share_out(words, map(planted, segments), pronunciations, model)
    assert bounds == np.cumsum([0, *map(len, spoken)]).tolist()


def test_a_wrong_word_does_not_move_the_rest(planted, pronunciations, model):
    segments = [with_garbage(planted(text)) for text in ("a c a _", "b a", "_ c b")]
    assert share_out([*"ababacb"], segments, pronunciations, model) == [0, 3, 5, 7]


def test_more_words_than_the_frames_can_hold(planted, pronunciations, model):
    assert share_out(["a"] * 9, [planted("a"), planted("a")], pronunciations, model) is None


def test_garbage_stays_between_the_best_speech_state_and_the_rest(planted):
    scores = planted("a", margin=100)
    raised = with_garbage(scores)
    assert (scores[:, FILLER] < raised[:, FILLER]).all()
    assert (raised[:, FILLER] < scores.max(axis=1)).all()
    assert_array_equal(np.delete(raised, FILLER, axis=1), np.delete(scores, FILLER, axis=1))
