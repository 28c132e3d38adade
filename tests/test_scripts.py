"""The scripts take hours to run, but a name that has gone shows as soon as they are imported."""

import pkgutil
import subprocess
import sys
from pathlib import Path

import scripts

ELSEWHERE = "scripts.real_home.inside"  # it runs in Home Assistant's own environment


def test_every_script_can_be_imported(corpora):
    """In a process of their own, since they silence the package's log."""
    names = {each.name for each in pkgutil.walk_packages(scripts.__path__, "scripts.")}
    assert {"scripts.benchmark.peers", "scripts.figures.papers.cho", ELSEWHERE} <= names
    code = f"import {', '.join(sorted(names - {ELSEWHERE}))}"
    subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[1], check=True)
