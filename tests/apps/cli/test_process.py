"""What only a real process shows: imports, pipes, signals, caches and memory."""

import json
import os
import select
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from subprocess import PIPE

import pytest
import soundfile

import asr
import confidence
import jitcache
from tests.pipeline.speech import dictation

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's pipes and limits")
PATIENCE_SECONDS = 300


def start(*arguments, python=(), **options):
    call = [sys.executable, *python, "-m", "asr", *map(str, arguments)]
    return subprocess.Popen(call, **{"stdin": PIPE, "stdout": PIPE, "stderr": PIPE, **options})


def finish(process):
    out, err = process.communicate(timeout=PATIENCE_SECONDS)
    return process.returncode, (out or b"").decode(), err.decode()


def imported(*arguments):
    status, _, err = finish(start(*arguments, python=["-X", "importtime"]))
    assert status == 0
    return {line.rpartition("|")[2].strip() for line in err.splitlines()}


def test_help_imports_no_numba():
    assert imported("--help") & {"typer", "numba", "numpy"} == {"typer"}


def test_decoding_imports_nothing_slow(phone_model, record):
    options = ("--measures", "all", "--nbest", 2, "--rescore", "scw", "--adapt")
    modules = imported(
        "decode", record("a.wav", "one", rate=44100), "--model", phone_model, *options
    )
    assert modules & {"numba", "librosa", "scipy.signal", "matplotlib", "jinja2"} == {"numba"}


def test_compiled_kernels_load_without_the_compilers_array_library(flite):
    """A kernel that calls an array's `sum` or `max` brings it in, and scipy.linalg with it."""
    spoken = flite("turn on the lights, said the man in the other room")
    for command in ("decode", "spot"):
        imported(command, spoken, "--words", "turn on")  # compiles, if nothing has yet
        assert "scipy.linalg" not in imported(command, spoken, "--words", "turn on")


@pytest.mark.parametrize("raw", [False, True])
def test_a_pipe_gives_a_result_before_it_closes_and_ctrl_c_is_quiet(phone_model, tmp_path, raw):
    samples, times = dictation(1)
    soundfile.write(tmp_path / "a.wav", samples, 16000)
    wav = (tmp_path / "a.wav").read_bytes()
    # A background job ignores Ctrl-C, and so would its children.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    process = start("decode", "-", "--model", phone_model, "--format", "json", "--rate", 16000)
    signal.signal(signal.SIGINT, inherited)
    process.stdin.write(wav[44:] if raw else wav[:40] + b"\xff\xff\xff\xff" + wav[44:])
    process.stdin.flush()
    assert select.select([process.stdout], [], [], PATIENCE_SECONDS)[0]
    assert json.loads(process.stdout.readline())["text"].split() == [word for word, _, _ in times]
    process.send_signal(signal.SIGINT)
    process.wait(PATIENCE_SECONDS)
    status, _, err = finish(process)
    assert (status, "Traceback" in err) == (130, False)


def test_a_reader_that_leaves_early_ends_the_run_quietly(phone_model, sentence_corpus):
    process = start("decode", sentence_corpus, "--model", phone_model, "--measures", "all")
    assert process.stdout.readline()
    process.stdout.close()
    process.stdout = None
    err = finish(process)[2]
    assert "rror" not in err


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_full_standard_output_gives_one_message(phone_model, monkeypatch, unbuffered):
    monkeypatch.setenv("PYTHONUNBUFFERED", unbuffered)
    with Path("/dev/full").open("wb") as full:
        status, _, err = finish(start("info", phone_model, stdout=full))
    assert (status, err.count("No space left")) == (1, 1)


def test_two_processes_on_an_empty_cache(word_model, record, tmp_path):
    call = ("decode", record("a.wav", "go"), "--model", word_model, "--format", "json")
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    runs = [finish(process) for process in [start(*call, env=env) for _ in range(2)]]
    assert any("compiling" in err for _, _, err in runs)
    status, out, err = finish(start(*call, env=env))
    assert (status, json.loads(out)["text"], err) == (0, "go", "")
    assert {run[:2] for run in runs} == {(0, out)}


def test_an_install_with_nowhere_to_write(word_model, record, tmp_path):
    """Files stand where the caches would go, as permissions do not stop root."""
    site, home = tmp_path / "site", tmp_path / "home"
    for package in (asr, confidence, jitcache):
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(Path(package.__file__).parent, site / package.__name__, ignore=ignored)
    for blocker in [home, *(path.with_name("__pycache__") for path in site.rglob("__init__.py"))]:
        blocker.touch()
    env = os.environ | {"HOME": str(home), "XDG_CACHE_HOME": str(home), "NUMBA_CACHE_DIR": ""}
    # Quiet needs only the front end's kernels, which compile quickly.
    call = ("decode", record("a.wav", ""), "--model", word_model, "--format", "json")
    status, out, err = finish(start(*call, env=env, cwd=site))
    assert (status, json.loads(out)["status"]) == (0, "no_speech")
    assert err.count("NUMBA_CACHE_DIR") == 1


def capped(*arguments):
    """Run in 2 GB of address space, where an allocation from a wild size would fail."""
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))

    env = os.environ | {"OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "1"}
    return finish(start(*arguments, env=env, preexec_fn=cap))


def grammar(folder, rules):
    (folder / "a.gram").write_text(f"#JSGF V1.0; grammar g; {rules}")
    return folder / "a.gram"


DOUBLING = "".join(f"<r{n}> = <r{n + 1}> <r{n + 1}>;" for n in range(60))


@pytest.mark.parametrize(
    "rules",
    [
        pytest.param(f"public <a> = {'(' * 5000} one {')' * 5000};", id="nesting"),
        pytest.param(f"public <a> = <r0>; {DOUBLING} <r60> = one;", id="expansion"),
        pytest.param(f"public <a> = {'<b> ' * 2900}; <b> = {'seven ' * 2900};", id="words"),
    ],
)
def test_a_grammar_past_the_limits_is_refused(phone_model, tmp_path, rules):
    status, _, err = capped(
        "decode", "-", "--model", phone_model, "--grammar", grammar(tmp_path, rules)
    )
    assert (status, err.count("\n")) == (1, 1)
    assert "limit" in err or "more than" in err


def test_a_large_graph_decodes_a_long_segment_in_little_memory(phone_model, record, tmp_path):
    path = grammar(tmp_path, f"public <a> = one | {'seven ' * 16_000};")
    inputs = (record("short.wav", "one"), record("long.wav", "seven " * 26), "--jobs", 1)
    status, out, err = capped("decode", *inputs, "--model", phone_model, "--grammar", path)
    assert (status, out.split()[:2], err) == (0, ["short:", "one"], "")
