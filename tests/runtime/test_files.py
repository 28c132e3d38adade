import errno
import os
import stat
from itertools import product
from pathlib import Path

import pytest

from asr.errors import AsrError
from asr.runtime.storage.writing import atomic_write, output_path, refuse_overwriting, write_text


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "out.txt"
    path.write_text("old")
    return path


def test_the_old_file_stays_until_the_new_one_is_whole(old):
    with atomic_write(old) as file:
        file.write(b"new")
        file.flush()
        assert old.read_text() == "old"
    assert old.read_text() == "new"
    assert list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "No space"), AsrError)],
)
def test_a_fault_leaves_the_old_file_and_no_litter(old, monkeypatch, fault, raised):
    def fail(_):
        raise fault

    with pytest.raises(raised), atomic_write(old) as file:
        fail(file.write(b"half"))
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        write_text(old, "new")
    assert old.read_text() == "old"
    assert list(old.parent.iterdir()) == [old]


def test_folders_and_permissions(old):
    new = old.parent / "a" / "b" / ("x" * 255)
    write_text(new, "")
    assert new.stat().st_mode == old.stat().st_mode
    old.chmod(0o600)
    write_text(old, "")
    assert stat.S_IMODE(old.stat().st_mode) == 0o600


def test_links_are_followed(old):
    link = old.with_name("link")
    link.symlink_to(old.name)
    write_text(link, "new")
    assert link.is_symlink()
    assert old.read_text() == "new"


def test_a_pipe_is_written_to(tmp_path):
    path = tmp_path / "pipe"
    os.mkfifo(path)
    with os.fdopen(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        write_text(path, "through")
        assert pipe.read() == b"through"
    assert path.is_fifo()


def test_a_redirected_descriptor_is_appended_to(old, capfd):
    with old.open("ab") as file:
        write_text(Path(f"/dev/fd/{file.fileno()}"), " and new")
    assert old.read_text() == "old and new"
    write_text(Path("/dev/stdout"), "out")
    assert capfd.readouterr().out == "out"


def test_impossible_places(old):
    for path in (old.parent, old / "below", old.with_name("x" * 300), old.with_name("a\0")):
        with pytest.raises(AsrError, match=old.parent.name):
            write_text(path, "new")
    assert list(old.parent.iterdir()) == [old]


def test_text_is_always_utf8(old):
    write_text(old, "é caf\udce9.wav\n")
    assert old.read_bytes().decode() == "é caf\\udce9.wav\n"


def test_ordinary_ids_keep_their_names(tmp_path):
    assert output_path(tmp_path, "test/é a.1", ".srt") == tmp_path / "test" / "é a.1.srt"


def test_ids_stay_inside_and_apart(tmp_path):
    parts = ["", ".", "..", "%", "%2E", "a", "a.srt", "..\\a", "C:", "\0", "\udce9"]
    parts += ["é" * 300, "é" * 301]
    ids = parts + ["/".join(pair) for pair in product(parts, repeat=2)] + ["../../x"]
    for each in ids:
        path = output_path(tmp_path / "out", each, ".srt")
        assert path.resolve().is_relative_to(tmp_path / "out")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(exist_ok=False)


def test_inputs_are_not_overwritten_under_any_name(old):
    folder = old.parent
    (folder / "soft").symlink_to(old)
    (folder / "hard").hardlink_to(old)
    for name in (old.name, "soft", "hard", f"missing/../{old.name}"):
        with pytest.raises(AsrError, match=r"overwrite the input .*out\.txt"):
            refuse_overwriting([folder / name], [folder / "missing", old])
    refuse_overwriting([folder / "new"], [old])
    refuse_overwriting([old], [folder / "missing", folder])
