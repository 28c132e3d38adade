"""The cache of compiled kernels, tried on a small package whose files the tests edit."""

import importlib
import os
import subprocess
import sys

import numba
import pytest

from jitcache import disk

SOURCES = {
    "__init__": "",
    "sizes": """
from typing import NamedTuple
import numpy as np

BASE = 100
IMPORTED = BASE + 1
DOTTED = 200
TABLE = np.arange(2000)
UNUSED = 7

class Pair(NamedTuple):
    first: int
    second: int
""",
    "inner": """
from numba import types
from numba.extending import intrinsic
from jitcache.kernels import inner_kernel

@inner_kernel
def innermost(value):
    return value + 300

@inner_kernel
def inlined(value, extra=400):
    return innermost(value) + extra

@inner_kernel
def uncalled(value):
    return value + 900

def emit(context, code, signature, arguments):
    return code.add(arguments[0], arguments[0].type(500))

@intrinsic
def spelt_out(_, value):
    return types.int64(value), emit

def replaced(value):
    raise NotImplementedError
""",
    "overloads": """
from numba.extending import overload
from toy.inner import replaced

@overload(replaced)
def _replaced(value):
    return lambda value: value + 600
""",
    "outer": """
import toy.overloads
import toy.sizes
from jitcache.kernels import kernel
from toy.inner import inlined, replaced, spelt_out
from toy.sizes import IMPORTED, TABLE

@kernel
def total(pair):
    constants = IMPORTED + toy.sizes.DOTTED + TABLE[1000]
    return pair.first + constants + inlined(0) + spelt_out(0) + replaced(0) + 800
""",
}
TOTAL = 1 + 101 + 200 + 1000 + 300 + 400 + 500 + 600 + 800


class Toy:
    def __init__(self, folder):
        self.package, self.cache = folder / "toy", folder / "cache"
        self.package.mkdir()
        for name, source in SOURCES.items():
            (self.package / f"{name}.py").write_text(source)

    def edit(self, name, old, new):
        path = self.package / f"{name}.py"
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def forget(self):
        for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
            del sys.modules[name]

    def load(self):
        self.forget()
        return importlib.import_module("toy.outer")

    def run(self, outer=None):
        """The result in a new process, and whether its code came from the cache."""
        outer = outer or self.load()
        return outer.total(outer.toy.sizes.Pair(1, 2)), bool(outer.total.stats.cache_hits)


@pytest.fixture
def toy(tmp_path, monkeypatch):
    toy = Toy(tmp_path)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(toy.cache))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # Python misses edits within a second
    monkeypatch.syspath_prepend(tmp_path)
    yield toy
    toy.forget()


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("outer", "800", "801"),
        ("sizes", "BASE = 100", "BASE = 101"),
        ("sizes", "DOTTED = 200", "DOTTED = 201"),
        ("sizes", "np.arange(2000)", "np.arange(2000); TABLE[1000] += 1"),
        ("sizes", "first: int\n    second: int", "second: int\n    first: int"),
        ("inner", "300", "301"),
        ("inner", "400", "401"),
        ("inner", "500", "501"),
        ("overloads", "600", "601"),
    ],
)
def test_a_change_to_anything_that_a_kernel_reaches_is_compiled(toy, name, old, new):
    assert toy.run() == (TOTAL, False)
    toy.edit(name, old, new)
    assert [toy.run(), toy.run()] == [(TOTAL + 1, False), (TOTAL + 1, True)]


def test_other_changes_compile_nothing(toy):
    toy.run()
    toy.edit("sizes", "UNUSED = 7", "UNUSED = 8")
    toy.edit("inner", "900", "901")
    toy.edit("outer", "@kernel", "# A comment.\n@kernel")
    assert toy.run() == (TOTAL, True)


def test_a_process_that_outlives_an_upgrade_leaves_no_old_code_to_the_new_release(toy):
    running = toy.load()
    toy.edit("inner", "300", "301")
    assert [toy.run(running), toy.run()] == [(TOTAL, False), (TOTAL + 1, False)]


def flipped(data):
    """Still a sound pickle, but with other machine code in it."""
    middle = len(data) // 3
    return data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]


@pytest.mark.parametrize(
    "damage", [lambda data: data[:100], flipped, lambda data: b"", lambda data: bytes(len(data))]
)
def test_a_damaged_cache_mends_itself(toy, damage):
    toy.run()
    (path,) = toy.cache.rglob("total-*")
    path.write_bytes(damage(path.read_bytes()))
    assert [toy.run(), toy.run()] == [(TOTAL, False), (TOTAL, True)]


def test_a_full_cache_drops_what_was_unused_for_longest_and_no_other_file(toy, monkeypatch):
    toy.run()
    (used,) = toy.cache.rglob("total-*")
    unused, foreign = used.with_stem("unused"), used.with_name("notes.txt")
    unused.write_bytes(bytes(1_000_000))
    foreign.touch()
    for second, path in enumerate([foreign, used, unused]):
        os.utime(path, (second, second))
    monkeypatch.setattr(disk, "_MOST_BYTES", 1_000_000)
    toy.run()
    toy.edit("outer", "800", "801")
    toy.run()
    assert [path.exists() for path in (used, unused, foreign)] == [True, False, True]


@pytest.mark.skipif(sys.platform != "linux", reason="names Linux's cache folder")
def test_the_cache_is_the_users_and_serves_another_process(toy, tmp_path):
    code = (
        "from toy.outer import total, toy\n"
        "print(total(toy.sizes.Pair(1, 2)), len(total.stats.cache_hits))"
    )
    env = os.environ | {"HOME": str(tmp_path), "XDG_CACHE_HOME": "", "NUMBA_CACHE_DIR": ""}
    for hits in (0, 1):
        env["PYTHONHASHSEED"] = str(hits)
        out = subprocess.check_output([sys.executable, "-B", "-c", code], env=env, cwd=tmp_path)
        assert out.decode().split() == [str(TOTAL), str(hits)]
    assert {path.suffix for path in toy.package.rglob("*")} == {".py"}
    assert list((tmp_path / ".cache/asr-confidence").glob("total-*"))
