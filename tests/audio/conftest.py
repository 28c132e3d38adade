import shutil

import pytest

from tests.audio.recordings import hide_pyav
from tests.conftest import unavailable


@pytest.fixture(params=["library", "program"])
def decoder(request, monkeypatch):
    """Reading goes through PyAV, and then through the ffmpeg program. Tests may write with PyAV."""
    if request.param == "program":
        if not shutil.which("ffmpeg"):
            unavailable("the ffmpeg program is not installed")
        hide_pyav(monkeypatch)
