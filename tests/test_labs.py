"""Every solution passes, every skeleton fails, and each usual mistake is called by its name."""

import importlib
import subprocess
import sys
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[1] / "labs"
NAMES = [path.name for path in sorted(FOLDER.glob("[0-9]*.py"))]
SUM = "np.logaddexp.reduce(alpha[:, None] + log_transitions, axis=0)"
# The lab, a piece of its solution, what a student might write there, and what they are told.
MISTAKES = [
    (1, "range(filters)])", "range(filters)]).T", "transposed"),
    (1, "700 * np.expm1(np.linspace(low, high, filters + 2) / 1127)", "np.linspace(low_hz, high_hz, filters + 2)", "evenly in Hz"),
    (1, "700 * np.expm1(np.linspace(low, high, filters + 2) / 1127)", "np.linspace(low, high, filters + 2)", "left in mels"),
    (1, "    hertz =", "    corners = corners // (rate / fft_size) * rate / fft_size\n    hertz =", "rounded down"),
    (1, "* rate / fft_size", "* 2 * rate / fft_size", "whole rate"),
    (1, "[low_hz, high_hz]", "[0, high_hz]", "low_hz is ignored"),
    (1, "fft_size // 2 + 1", "fft_size // 2", "its shape is (6, 128)"),
    (2, "+ log_transitions,", "+ log_transitions.T,", "transposed"),
    (2, "np.logaddexp.reduce", "np.max", "maximum in place of the sum"),
    (2, "log_start + log_emissions[0]", "log_start", "first frame's emission"),
    (2, "log_start + log_emissions[0]", "log_emissions[0]", "start probabilities"),
    (2, "alpha + log_final", "alpha", "final probabilities"),
    (2, SUM, "np.log(np.exp(alpha) @ np.exp(log_transitions))", "underflow"),
    (2, SUM, "(m := (w := alpha[:, None] + log_transitions).max(0)) + np.log(np.exp(w - m).sum(0))", "minus infinity"),
    (2, "return np.log", "np.log", "returns nothing"),
    (2, "alpha + log_final", "alpha + log_finals", "line 10 raised NameError"),
    (3, "+ log_transitions\n", "+ log_transitions.T\n", "transposed"),
    (3, "path[::-1]", "path", "backwards"),
    (3, "ways.argmax(axis=0)", "[delta.argmax()] * len(delta)", "each frame's leader"),
    (3, "reversed(back_pointers)", "back_pointers", "following the back-pointers"),
    (3, "delta + log_final", "delta", "final probabilities"),
    (3, "ways.max(axis=0)", "np.log(np.exp(ways).max(axis=0))", "underflow"),
    (3, "path[::-1], delta.max()", "path[::-1]", "must return 2 values"),
    (4, "    alpha, beta =", "    log_transitions = log_transitions.T\n    alpha, beta =", "transposed"),
    (4, "moves.sum(axis=1, keepdims=True)", "moves.sum(axis=0)", "columns add up to 1"),
    (4, "moves.sum(axis=1, keepdims=True)", "gamma.sum(axis=0)[:, None]", "last frame"),
    (4, "log_emissions[1:] + beta", "log_emissions[:-1] + beta", "a slip in xi"),
    (4, "alpha + beta - total", "alpha - np.logaddexp.reduce(alpha, axis=1)[:, None]", "alpha alone"),
    (4, "np.exp(alpha + beta - total)", "np.exp(alpha + beta) / np.exp(total)", "underflow"),
    (5, "scale * score", "score", "scale is left out"),
    (5, "np.logaddexp", "max", "maximum in place of the sum"),
    (5, " - alpha[-1]", "", "not divided out"),
    (5, "alpha[i] + score", "alpha[i]", "own score"),
    (5, "reversed(arcs)", "arcs", "runs forwards"),
    (5, "np.logaddexp", "(lambda a, b: np.log(np.exp(a) + np.exp(b)))", "underflow"),
    (6, "name == word", "(name, first, last) == (word, start, end)", "C_normal"),
    (6, "name == word", "name", "other words"),
    (6, "first:last", "first : last + 1", "an arc's end frame"),
    (6, "start:end", "start : end + 1", "the word's end frame"),
    (6, "[start:end].max()", "[(start + end) // 2]", "C_med"),
    (6, "[start:end].max()", "[start:end].mean()", "the mean"),
    (6, "[start:end].max()", ".max()", "outside the word's frames"),
]  # fmt: skip


@pytest.fixture
def check(monkeypatch, capsys):
    """Runs the command in this process, and returns its status and what it printed."""
    monkeypatch.syspath_prepend(FOLDER)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["check.py", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            importlib.import_module("check").main()
        return stopped.value.code, capsys.readouterr().out

    return run


@pytest.mark.parametrize("name", NAMES)
def test_a_solution_passes_and_ends_on_a_real_decode(check, name):
    status, printed = check(FOLDER / "solutions" / name)
    assert status == 0, printed
    assert 'on a real decode, of "seven three nine"' in printed


def test_the_solutions_pass_on_a_real_recording(check, corpora):
    clip = corpora / "fsdd/recordings/7_george_10.wav"
    solutions = (FOLDER / "solutions" / name for name in NAMES)
    status, printed = check(*solutions, "--audio", clip, "--words", "six,seven,eight")
    assert (status, printed.count('decode, of "seven"')) == (0, 6), printed


def test_every_skeleton_fails(check):
    status, printed = check()
    assert (status, printed.count("not written yet"), len(NAMES)) == (1, 6, 6)


def test_a_lab_checks_itself_when_it_is_run(tmp_path):
    run = subprocess.run([sys.executable, FOLDER / NAMES[1]], capture_output=True, cwd=tmp_path)
    assert (run.returncode, run.stderr) == (1, b"")
    assert b"not written yet" in run.stdout


@pytest.mark.parametrize(("lab", "right", "wrong", "told"), MISTAKES, ids=lambda x: str(x)[:14])
def test_a_usual_mistake_is_named(check, tmp_path, lab, right, wrong, told):
    solution = (FOLDER / "solutions" / NAMES[lab - 1]).read_text()
    assert right in solution
    (tmp_path / "mine.py").write_text(solution.replace(right, wrong))
    status, printed = check(tmp_path / "mine.py")
    assert status == 1
    assert told in printed.partition("FAILED")[2]


def test_the_syllabus_links_to_every_lesson_and_lab():
    syllabus = (FOLDER.parent / "docs/syllabus.md").read_text()
    for path in [*FOLDER.glob("[0-9]*.py"), *(FOLDER.parent / "lessons").glob("*.py")]:
        assert f"(../{path.parent.name}/{path.name})" in syllabus
