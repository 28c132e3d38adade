"""The scripts take hours to run, but a name that has gone shows as soon as they are imported."""

import importlib
import pkgutil

import scripts

# It runs in Home Assistant's own environment.
ELSEWHERE = "scripts.real_home.inside"


def test_every_script_can_be_imported(corpora):
    names = [each.name for each in pkgutil.walk_packages(scripts.__path__, "scripts.")]
    assert {"scripts.benchmark.peers", "scripts.figures.papers.cho", ELSEWHERE} <= set(names)
    for name in set(names) - {ELSEWHERE}:
        importlib.import_module(name)
