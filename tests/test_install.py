"""What pyproject.toml and setup.cfg promise."""

import shutil
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.fixture
def clone(tmp_path):
    clone = tmp_path / "clone"
    for name in ("asr", "confidence", "jitcache", "models"):
        shutil.copytree(ROOT / name, clone / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("README.md", "pyproject.toml", "setup.cfg"):
        shutil.copy(ROOT / name, clone)
    return clone


def build(clone, hook):
    """The wheel that pip would install."""
    code = f"from setuptools import build_meta; build_meta.{hook}('dist')"
    subprocess.run([sys.executable, "-c", code], cwd=clone, check=True)
    (wheel,) = clone.glob("dist/*.whl")
    return zipfile.ZipFile(wheel)


def test_folders_left_by_release_2_do_not_hide_an_editable_install(clone, tmp_path):
    site = tmp_path / "site-packages"
    with build(clone, "build_editable") as wheel:
        wheel.extractall(site)
    for package in ("asr", "asr/hmm", "confidence"):
        (site / package / "__pycache__").mkdir(parents=True)
    code = (
        f"import site; site.addsitedir({str(site)!r}); import asr.hmm, confidence\n"
        "print(asr.hmm.__file__, confidence.__file__, sep='\\n')"
    )
    out = subprocess.check_output([sys.executable, "-I", "-S", "-c", code], text=True)
    assert [Path(line).parent for line in out.splitlines()] == [
        clone / "asr/hmm",
        clone / "confidence",
    ]


def test_a_wheel_holds_todays_modules_and_none_from_an_earlier_build(clone):
    modules = {
        path.relative_to(clone).as_posix()
        for package in ("asr", "confidence", "jitcache")
        for path in (clone / package).rglob("*.py")
    }
    (clone / "build/lib/asr").mkdir(parents=True)
    (clone / "build/lib/asr/since_removed.py").touch()
    with build(clone, "build_wheel") as wheel:
        packed = {name for name in wheel.namelist() if name.endswith(".py")}
    assert packed == modules | {"asr/models/__init__.py"}


@pytest.mark.skipif(sys.platform == "win32", reason="the limit is a thread there")
def test_every_test_has_a_time_limit():
    assert signal.getitimer(signal.ITIMER_REAL)[0] > 0
