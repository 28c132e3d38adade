import numpy as np
import pytest
from numpy.testing import assert_allclose

from confidence.evidence import Inventory, runs, span_means
from confidence.posteriors import state_posteriors

INVENTORY = Inventory(np.array([0, 1, 1]), np.array([0, 0, 1]), np.array([0.5, 0.2, 0.3]), 1)


def test_span_means_of_vectors_and_tables():
    spans, values = np.array([[0, 2], [1, 4]]), np.array([1.0, 3, 5, 10])
    assert span_means(values, spans).tolist() == [2, 6]
    assert span_means(np.column_stack([values, -values]), spans).tolist() == [[2, -2], [6, -6]]


@pytest.mark.parametrize(
    ("labels", "spans"), [([], []), ([7], [[0, 1]]), ([4, 4, 2, 4], [[0, 2], [2, 3], [3, 4]])]
)
def test_runs(labels, spans):
    assert runs(np.array(labels, int)).tolist() == spans


def test_a_phones_prior_is_the_sum_over_its_states():
    assert_allclose(INVENTORY.phone_prior, [0.5, 0.5], atol=1e-7)


def test_state_posteriors_follow_bayes_rule():
    scores = 2 * np.log([[1.0, 5, 10]]) - 900
    assert_allclose(
        state_posteriors(scores, INVENTORY, scale=0.5), [[1 / 9, 2 / 9, 6 / 9]], atol=1e-9
    )
