import subprocess
import sys

import pytest

import asr
import confidence
from asr import plots


@pytest.mark.parametrize("module", [asr, confidence, plots])
def test_every_public_name_exists_and_is_documented(module):
    assert [name for name in module.__all__ if not getattr(module, name).__doc__] == []


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import asr, asr.apps.cli.main, confidence.metrics", {"numba", "matplotlib", "jinja2"}),
        ("from asr import inspect", {"matplotlib", "jinja2"}),
    ],
)
def test_slow_libraries_wait_until_they_are_needed(code, unwanted):
    command = [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"]
    assert unwanted.isdisjoint(subprocess.check_output(command, text=True).split())
