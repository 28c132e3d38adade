"""Writing outputs without ever losing what was there before."""

import os
import re
import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from itertools import chain
from pathlib import Path
from typing import BinaryIO

from asr.errors import AsrError
from asr.runtime.storage.file_kinds import MODEL, precious_kind

# Besides the escape character itself: what some file system forbids or cannot encode.
_UNSAFE_IN_NAME = re.compile(r'[%/\\:*?"<>|\x00-\x1f\x7f\ud800-\udfff]')
_MAX_NAME_BYTES = 200  # file systems allow 255, which must hold the suffix too
_DESCRIPTOR = re.compile(r"/dev/(?:fd/(\d+)|(stdout)|stderr)|/proc/self/fd/(\d+)")
_protected: ContextVar[Sequence[str]] = ContextVar("protected", default=())


@contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """Give a binary file that replaces `path` only once it is complete and on the disk.

    A recording, a model or the like is replaced only by another of its kind.
    Symbolic links are followed. Devices and pipes cannot be replaced, so they are written to.
    """
    try:
        stream = _open_if_stream(path)
        with stream or _replacing(path) as file:
            yield file
    except BrokenPipeError:
        raise  # the reader has had enough, as with `| head`: that is not a fault to report
    except OSError as error:
        raise AsrError(f"{path}: cannot be written: {error.strerror or error}") from None


def _open_if_stream(path: Path) -> BinaryIO | None:
    if match := _DESCRIPTOR.fullmatch(str(path)):
        # The shell may have pointed it at a file with `>>`, which must not be replaced.
        descriptor = int(match[1] or match[3] or (1 if match[2] else 2))
        return os.fdopen(os.dup(descriptor), "wb")
    if "\0" in str(path):
        raise AsrError(f"{str(path)!r} is not a possible file name")
    return path.open("wb") if path.exists() and not path.is_file() else None


@contextmanager
def _replacing(name: Path) -> Iterator[BinaryIO]:
    path = Path(os.path.realpath(name))
    if not path.parent.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".asr-{os.urandom(8).hex()}.tmp")
    try:
        with temporary.open("xb") as file:
            with suppress(FileNotFoundError, PermissionError):  # FAT has no permissions to set
                temporary.chmod(stat.S_IMODE(path.stat().st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        if path.is_file():
            _refuse_another_kind(name, precious_kind(path, content=temporary))
        temporary.replace(path)
    except BaseException:
        with suppress(OSError):
            temporary.unlink()
        raise


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 atomically. Undecodable bytes of a file name in the text become `\\udcXX`."""
    with atomic_write(path) as file:
        file.write(text.encode("utf-8", "backslashreplace"))


def output_path(folder: Path, utterance_id: str, suffix: str) -> Path:
    """Return the file inside `folder` for one utterance; slashes in its id make sub-folders.

    Unsafe parts are percent-encoded, not dropped, so that different ids give different paths.
    """
    *parents, name = (safe_name(part) for part in utterance_id.split("/"))
    # Otherwise the id "a.srt/b" would need a folder where the id "a" has its file.
    parents = [f"{part}%" if suffix and part.endswith(suffix) else part for part in parents]
    return folder.joinpath(*parents, name + suffix)


def safe_name(part: str) -> str:
    """A name for one file or folder, with what some system forbids in it percent-encoded."""
    if not part.strip("."):
        part = part.replace(".", "%2E") or "%"
    else:
        part = _UNSAFE_IN_NAME.sub(lambda match: _percent_encoded(match[0]), part)
    encoded = part.encode()
    if len(encoded) <= _MAX_NAME_BYTES:
        return part
    import hashlib

    beginning = encoded[: _MAX_NAME_BYTES - 34].decode(errors="ignore")
    return f"{beginning}%~{hashlib.sha256(encoded).hexdigest()[:32]}"


def _percent_encoded(character: str) -> str:
    return "".join(f"%{byte:02X}" for byte in character.encode("utf-8", "surrogatepass"))


@contextmanager
def protecting(inputs: Sequence[str], outputs: Iterable[Path]) -> Iterator[None]:
    """Refuse outputs that are among these inputs: the ones given now, and any checked within."""
    _refuse_inputs(outputs, inputs)
    token = _protected.set(inputs)
    try:
        yield
    finally:
        _protected.reset(token)


def refuse_overwriting(
    outputs: Iterable[Path], inputs: Iterable[Path], *, spare_models: bool = False
) -> None:
    """Raise before the work begins if an output is an input, or a file that writing would refuse.

    An existing model passes, as the output may be one too, unless `spare_models` says otherwise.
    """
    for output in _refuse_inputs(outputs, chain(inputs, _protected.get())):
        if not _DESCRIPTOR.fullmatch(str(output)):
            with suppress(OSError):  # writing will report it
                _refuse_another_kind(output, None if spare_models else MODEL)


def _refuse_inputs(outputs: Iterable[Path], inputs: Iterable[Path | str]) -> list[Path]:
    """Return the outputs that exist as files."""
    existing = {}
    for output in outputs:
        with suppress(OSError, ValueError):
            # Resolved as `atomic_write` resolves it, which gets through "missing/../input".
            status = Path(os.path.realpath(output)).stat()
            if stat.S_ISREG(status.st_mode):
                existing[status.st_dev, status.st_ino] = output
    for path in inputs if existing else ():
        with suppress(OSError, ValueError):
            status = Path(path).stat()
            if clash := existing.get((status.st_dev, status.st_ino)):
                raise AsrError(f"{clash}: writing it would overwrite the input {path}")
    return list(existing.values())


def _refuse_another_kind(path: Path, new_kind: str | None) -> None:
    real = Path(os.path.realpath(path))
    # A link may lie beside a recording while its target does not, or the other way round.
    kind = precious_kind(real) or precious_kind(path, content=real)
    if kind not in (None, new_kind):
        raise AsrError(
            f"{path}: writing it would overwrite {kind}; choose another name, or move that away"
        )
