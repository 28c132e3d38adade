import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def unavailable(reason):
    """Skip a test that needs something from outside the clone; in CI that is a failure."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def corpora():
    folder = os.environ.get("ASR_CORPORA")
    if not folder or not Path(folder).is_dir():
        unavailable("set ASR_CORPORA to the folder that holds an4/, commands/, fsdd/ and noise/")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def formats(corpora):
    folder = corpora.parent / "formats"
    if not folder.is_dir():
        unavailable("other projects' test files are expected in formats/, beside ASR_CORPORA")
    return folder
