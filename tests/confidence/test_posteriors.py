from itertools import pairwise, product

import numpy as np
from numpy.testing import assert_allclose

from confidence.evidence import Inventory, along, worst_stretches
from confidence.ketabdar import smooth
from confidence.posteriors import lead_of_a_free_loop, posteriors_along, standings, state_posteriors


def test_the_kernels_agree_with_the_plain_definitions():
    rng = np.random.default_rng(0)
    phone, prior = rng.integers(6, size=40), rng.dirichlet(np.ones(40)).astype(np.float32)
    inventory = Inventory(phone, np.zeros(40, int), prior, 2)
    scores, states = rng.normal(-80, 30, (25, 40)).astype(np.float32), rng.integers(40, size=25)
    found, own = standings(scores, states, inventory), along(scores, states)
    assert_allclose(found.gap, own - scores.max(axis=1), atol=1e-4)
    assert found.rank.tolist() == (scores >= own[:, None]).sum(axis=1).tolist()
    plain = state_posteriors(scores, inventory)
    quick = posteriors_along(scores, states, inventory, np.ones(25, bool))
    assert_allclose(quick.phones, plain @ inventory.membership, rtol=1e-4)
    assert_allclose(quick.own, along(plain, states) / prior[states], rtol=1e-2)


def test_the_worst_stretch_is_the_lowest_of_the_smoothed_curve():
    curve, spans = np.random.default_rng(0).random(50), np.array([[-4, 9], [20, 21], [30, 70]])
    lowest = [smooth(curve, frames=10)[max(start, 0) : end].min() for start, end in spans]
    assert_allclose(
        worst_stretches(curve, spans, [[0, len(curve)]] * len(spans), frames=10), lowest
    )


def test_the_free_loop_finds_the_best_of_all_strings_of_phones():
    rng = np.random.default_rng(0)
    posteriors = rng.dirichlet(np.full(3, 0.1), 9).astype(np.float32)
    logs, own = np.log(posteriors + 1e-5), rng.integers(3, size=9)

    def score(phones):
        return along(logs[2:], list(phones)).sum() - 8 * sum(a != b for a, b in pairwise(phones))

    lead = max(map(score, product(range(3), repeat=7))) - score(own[2:])
    assert_allclose(lead_of_a_free_loop(posteriors, own, [[2, 9]]), [lead / 7], rtol=1e-4)
