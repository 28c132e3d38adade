import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from asr.legacy.boundaries import trim_boundaries
from confidence.evidence import Alignment, runs


def aligned(states, phone_spans, word_phones):
    phone_spans, word_phones = np.array(phone_spans), np.array(word_phones)
    spans = np.column_stack(
        [phone_spans[word_phones[:, 0], 0], phone_spans[word_phones[:, 1] - 1, 1]]
    )
    return Alignment(np.array(states), None, None, phone_spans, None, spans, word_phones, 0.0)


def test_outer_phones_give_up_their_pause_and_words_that_touch_stay_put():
    states = [0, 1, 1, 1, 2, 2, 3, 3, 4, 4, 4, 4, 0]
    pause = [1, 1, 1, 1, 0, 1, 1, 0, 0, 0, 1, 1, 1]
    alignment = aligned(states, [(1, 6), (6, 12)], [(0, 1), (1, 2)])
    places = trim_boundaries(alignment, np.array(pause, float))
    assert places[[1, 4, 6, 8, 12]].tolist() == [4, 5, 6, 8, 10]


@given(st.lists(st.integers(1, 5), min_size=3, max_size=3), st.integers(0, 2**15))
def test_every_state_of_a_word_of_one_phone_keeps_a_frame_within_it(stays, bits):
    states = np.repeat([1, 2, 3], stays)
    pause = (bits >> np.arange(len(states)) | bits % 2) & 1
    places = trim_boundaries(aligned(states, [(0, len(states))], [(0, 1)]), pause.astype(float))
    spans = places[runs(states)]
    assert (np.diff(spans) >= 1).all()
    assert 0 <= spans.min() < spans.max() <= len(states)
