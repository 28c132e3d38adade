import importlib

import numba
import pytest

KERNEL = """
from confidence.jit import kernel

@kernel
def double(value):
    return 2 * value
"""


def flipped(data):
    """Still a sound pickle, but with other machine code in it."""
    middle = len(data) // 3
    return data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a kernel as a new process would, and says whether it came from the cache."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "doubling.py").write_text(KERNEL)
    monkeypatch.syspath_prepend(tmp_path)

    def run():
        module = importlib.reload(importlib.import_module("doubling"))
        assert module.double(21) == 42
        return bool(module.double.stats.cache_hits)

    return run


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        ("nbc", lambda data: data[:100]),
        ("nbc", flipped),
        ("nbi", lambda data: b""),
        ("nbi", lambda data: bytes(len(data))),
    ],
)
def test_a_damaged_cache_mends_itself(run, tmp_path, suffix, damage):
    assert [run(), run()] == [False, True]
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert [run(), run()] == [False, True]
