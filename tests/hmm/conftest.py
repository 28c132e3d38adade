import numpy as np
import pytest

from asr.hmm.mixtures import Mixtures


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def random_mixtures(rng):
    def make(sizes, *, dimensions=3, spread=1.5):
        shape = sum(sizes), dimensions
        return Mixtures(
            first=np.cumsum([0, *sizes]),
            weights=np.concatenate([rng.dirichlet(np.full(size, 5.0)) for size in sizes]),
            means=rng.normal(0, spread, shape),
            variances=rng.uniform(0.3, 2, shape),
        )

    return make
