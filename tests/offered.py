"""Lists all that the installed release offers: python -m tests.offered > tests/release-N.txt

One line for each public name, argument, default, field, flag and output key. It uses nothing but
the public interface, so it runs on any release.
"""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import re
import sys
import tempfile
from pathlib import Path
from unittest import mock

import soundfile

import asr
from asr.apps.cli.main import main

MODULES = ["asr", "asr.hmm", "asr.plots", "confidence"]
PAPERS = ["chen", "cho", "ketabdar", "metrics", "pinto", "van_leeuwen"]
HANDED_OVER = ["confidence.Measurements"]  # users make none, and get only what docs/bench.md lists


def arguments(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if not each.name.startswith("_"):
            yield f"{name}({each.name})"
            if each.kind is each.POSITIONAL_OR_KEYWORD:
                yield f"{name}({each.name} at {place})"
            if isinstance(each.default, int | float | str | tuple | None):
                yield f"{name}({each.name}={each.default!r})"


def members(name, value):
    yield name
    if inspect.isfunction(value) or inspect.ismethod(value):
        yield from arguments(name, value)
    elif inspect.isclass(value) and not issubclass(value, Exception) and name not in HANDED_OVER:
        yield from arguments(name, value)
        if dataclasses.is_dataclass(value):
            yield from (f"{name}.{each.name}" for each in dataclasses.fields(value))
        for part in dir(value):
            if not part.startswith("_") and part not in dir(tuple):
                yield from members(f"{name}.{part}", getattr(value, part))


def names():
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            yield from members(f"{module.__name__}.{name}", getattr(module, name))
    for module in (importlib.import_module(f"confidence.{paper}") for paper in PAPERS):
        for name, value in vars(module).items():
            own = getattr(value, "__module__", "") == module.__name__ or name.isupper()
            if own and not name.startswith("_"):
                yield from members(f"{module.__name__}.{name}", value)


def run(*call):
    with (
        mock.patch.object(sys, "argv", ["asr", *map(str, call)]),
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.suppress(SystemExit),
    ):
        main()
    return out.getvalue()


def flags():
    for command in re.findall(r"^  (\w+)  ", run("--help").partition("Commands:")[2], re.MULTILINE):
        for line in re.findall(r"^  (-.*?)(?:  |$)", run(command, "--help"), re.MULTILINE):
            yield from (f"asr {command} {flag}" for flag in re.findall(r"(?<![\w-])-[\w-]+", line))


def keys(name, value):
    if isinstance(value, dict):
        for key, part in value.items():
            yield f"{name}.{key}"
            yield from keys(f"{name}.{key}", part)
    elif isinstance(value, list):
        for part in value:
            yield from keys(name, part)


def outputs(folder):
    for word in ("seven", "nine"):
        (folder / "set" / word).mkdir(parents=True)
        soundfile.write(folder / "set" / word / "a.wav", asr.synthesize("seven"), 16000)
    clip, grammar = folder / "set/seven/a.wav", folder / "tags.gram"
    soundfile.write(folder / "talk.wav", asr.synthesize("one two left up seven"), 16000)
    grammar.write_text("public <a> = seven {7} | nine {9};")
    extras = "--nbest", 2, "--phones", "--measures", "all", "--grammar", grammar
    calls = [
        ("decode", clip, folder / "talk.wav", folder / "missing.wav", *extras, "--lattice", folder),
        ("align", clip, "--text", "seven"),
        ("eval", folder / "set", "--oov", clip, "--words", "seven,nine", "--measures", "c_max"),
        ("lattice", folder / "a.slf"),
        ("info",),
    ]
    for call in calls:
        for line in run(*call, "--format", "json").splitlines():
            yield from keys(f"asr {call[0]} json", json.loads(line))


def offered():
    with tempfile.TemporaryDirectory() as folder:
        return sorted({*names(), *flags(), *outputs(Path(folder))})


if __name__ == "__main__":
    print(*offered(), sep="\n")
