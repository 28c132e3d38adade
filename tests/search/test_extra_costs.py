import numpy as np
import pytest

from asr.search.decoder import search
from asr.search.extra_costs import cells_near_the_best, rival_costs
from asr.search.nbest import n_best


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
    assert rival_costs(case.graph, trellis, own[:, None], most=most) == pytest.approx(
        expected, abs=1e-2
    )


def test_the_cells_near_the_best_hold_every_sentence_that_is(case):
    best = search(case.graph, case.scores)
    cells = cells_near_the_best(case.graph, best.trellis, most=6.0)
    lists = (n_best(case.graph, case.scores, 8, within=each) for each in (cells, None))
    within, exact = ([c for c in found if c.score > best.path.score - 5.9] for found in lists)
    assert within == exact != []
    assert not cells[1:, case.graph.hmm.nulls :].all()
