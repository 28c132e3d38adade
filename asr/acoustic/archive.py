"""Dataclasses in an .npz file: a JSON header, and the arrays that it names. Nothing is pickled."""

import dataclasses
import io
import json
import math
import tokenize
import types
import typing
import zipfile
import zlib
from collections.abc import Callable, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from asr.errors import AsrError
from asr.runtime.arrays import Bools, Floats, Ints
from asr.runtime.storage.writing import atomic_write

Content = TypeVar("Content")

MAX_BYTES = 256 << 20
_MAX_HEADER_BYTES = 16 << 20
_ARRAY_TYPES: dict[Any, tuple[str, ...]] = {
    Floats: ("float16", "float32", "float64"),
    Ints: ("int32", "int64"),
    Bools: ("bool",),
}
_DAMAGE = (
    *(ValueError, TypeError, LookupError, AttributeError, EOFError, RuntimeError, OverflowError),
    *(zipfile.BadZipFile, zlib.error, SyntaxError, tokenize.TokenError),
)
# The other methods unpack a whole block at once, whatever size the member claims.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_ARRAY_HEADER_BYTES = 256


class _Source(typing.NamedTuple):
    read_array: Callable[[str, tuple[str, ...]], Any]
    version: int


def write_archive(path: Path, content: object, *, kind: str, version: int) -> None:
    arrays: dict[str, Any] = {}
    header = {"format": kind, "version": version, "content": _flatten(content, "", arrays)}
    text = json.dumps(header, allow_nan=False).encode()
    size = len(text) + sum(array.nbytes + _ARRAY_HEADER_BYTES for array in arrays.values())
    if size > MAX_BYTES or len(text) + _ARRAY_HEADER_BYTES > _MAX_HEADER_BYTES:
        raise AsrError(
            f"{path}: not saved, as it would pass the limit of {MAX_BYTES >> 20} MB, or of "
            f"{_MAX_HEADER_BYTES >> 20} MB of words and pronunciations"
        )
    stored = {name: _smallest(array) for name, array in arrays.items()}
    with atomic_write(path) as file:
        np.savez(file, header=np.frombuffer(text, np.uint8), **stored)


def read_archive(path: Path, content: type[Content], *, kind: str, version: int) -> Content:
    """The content in a file, with the type of every field checked."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise AsrError(f"{path}: unpacks to more than the limit of {MAX_BYTES >> 20} MB")
            if any(member.compress_type not in _METHODS for member in archive.infolist()):
                raise ValueError("it is packed in an unusual way")
            header = _read_header(archive)
            if header.get("format") != kind:
                raise AsrError(f"{path}: not an {kind}")
            if header["version"] > version:
                raise AsrError(
                    f"{path}: has format version {header['version']}, and this release reads up "
                    f"to {version}; upgrade asr-confidence"
                )
            # An array that many fields name is read once, so memory stays within the limit.
            read_array = cache(partial(_read_array, archive))
            source = _Source(read_array, header["version"])
            return typing.cast(Content, _restore(content, header["content"], source))
    except OSError as error:
        raise AsrError(f"{path}: cannot be read: {error.strerror or error}") from None
    except _DAMAGE as error:
        raise AsrError(f"{path}: damaged, or not an {kind} ({error})") from None


def _read_header(archive: zipfile.ZipFile) -> Any:
    if "header.npy" not in archive.namelist():
        return {}
    if archive.getinfo("header.npy").file_size > _MAX_HEADER_BYTES:
        raise ValueError("its header is too large")
    return json.loads(_read_array(archive, "header", ("uint8",)).tobytes())


def _read_array(archive: zipfile.ZipFile, name: str, dtypes: tuple[str, ...]) -> Any:
    """Unlike np.load, this allocates only what is really there."""
    with archive.open(f"{name}.npy") as member:
        data = io.BytesIO(member.read(archive.getinfo(f"{name}.npy").file_size))
    np.lib.format.read_magic(data)
    shape, by_columns, dtype = np.lib.format.read_array_header_1_0(data)
    if dtype.name not in dtypes:
        raise ValueError(f"{name} holds {dtype.name}")
    array = np.frombuffer(data.read(), dtype).reshape(shape, order="F" if by_columns else "C")
    return np.array(array, dtype="float32" if dtype.name == "float16" else dtype.name, order="C")


def _smallest(array: Any) -> Any:
    """Single precision is stored as half where that loses nothing, as with a network's weights."""
    if array.dtype != np.float32:
        return array
    with np.errstate(over="ignore"):
        half = array.astype(np.float16)
    return half if np.array_equal(half, array) else array


@cache
def _fields(content: Any) -> dict[str, Any]:
    return typing.get_type_hints(content)


def _is_stored(content: Any, name: str, stored: Any, version: int) -> bool:
    """Otherwise a field takes its default: if it is newer than the file, or optional and absent."""
    field = getattr(content, "__dataclass_fields__", {}).get(name)
    facts = field.metadata if field else {}
    return facts.get("since", 0) <= version and (name in stored or not facts.get("optional"))


def _is_record(kind: Any) -> bool:
    return dataclasses.is_dataclass(kind) or hasattr(kind, "_fields")


def _flatten(value: Any, name: str, arrays: dict[str, Any]) -> Any:
    if isinstance(value, np.ndarray):
        # An array that two parts share is stored once.
        key = next((key for key, other in arrays.items() if other is value), name[1:])
        arrays[key] = value
        return key
    if _is_record(type(value)):
        value = {field: getattr(value, field) for field in _fields(value.__class__)}
    if isinstance(value, Mapping):
        return {key: _flatten(part, f"{name}.{key}", arrays) for key, part in value.items()}
    if isinstance(value, tuple):
        return [_flatten(part, f"{name}.{index}", arrays) for index, part in enumerate(value)]
    return value.item() if isinstance(value, np.generic) else value


def _member_for(kinds: tuple[Any, ...], value: Any) -> Any:
    """Of a union of records, the one whose first field the stored value has."""
    records = [kind for kind in kinds if _is_record(kind)]
    return next((kind for kind in records if next(iter(_fields(kind))) in value), kinds[0])


def _restore(kind: Any, value: Any, source: _Source) -> Any:
    if kind in (int, float, str, bool):
        if type(value) is not kind and (kind, type(value)) != (float, int):
            raise ValueError(f"expected {kind.__name__}, found {type(value).__name__}")
        if kind is float and not math.isfinite(value):
            raise ValueError("a number is not finite")
        return kind(value)
    if kind in _ARRAY_TYPES:
        return source.read_array(value, _ARRAY_TYPES[kind])
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin is types.UnionType:
        if value is None and types.NoneType in arguments:
            return None
        return _restore(_member_for(arguments, value), value, source)
    if origin is tuple:
        return tuple(_restore(arguments[0], part, source) for part in value)
    if origin in (Mapping, dict):
        return {key: _restore(arguments[1], part, source) for key, part in value.items()}
    fields = [f for f in _fields(kind).items() if _is_stored(kind, f[0], value, source.version)]
    return kind(**{name: _restore(field, value[name], source) for name, field in fields})
