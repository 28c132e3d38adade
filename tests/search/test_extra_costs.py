import numpy as np
import pytest

from asr.search.decoder import search
from asr.search.extra_costs import rival_costs


@pytest.mark.parametrize("most", [3.0, 1e4])
def test_each_frames_rival_is_the_best_of_all_readings_with_another_word_there(case, most):
    def words_along(reading):
        words = np.full(len(case.scores), -1)
        for word, start, end in reading.timed:
            words[start:end] = word
        return words

    best, trellis = case.readings[0], search(case.graph, case.scores).trellis
    own, expected = words_along(best), np.full(len(case.scores), most)
    for reading in case.readings:
        differs = words_along(reading) != own
        expected[differs] = np.minimum(expected[differs], best.score - reading.score)
    assert rival_costs(case.graph, trellis, own, most=most) == pytest.approx(expected, abs=1e-2)
