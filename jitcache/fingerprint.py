"""A digest of everything that a kernel's machine code depends on, and of nothing else.

It follows the names that the kernel uses to other kernels, intrinsics, overloads and constants, in
whatever file. It reads bytecode and values, as numba does: a source file may have been edited or
upgraded since this process imported it.
"""

import dis
import functools
import hashlib
import sys
from collections.abc import Iterator
from enum import Enum
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.dispatcher import Dispatcher
from numba.core.typing.templates import builtin_registry

# These are known by their names and versions, and are not looked into.
_LIBRARIES = {"llvmlite", "numba", "numpy", *sys.stdlib_module_names}
_VERSIONS = (sys.version, llvmlite.__version__, numba.__version__, np.__version__)
_SETTINGS = ("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE")


def fingerprint(kernel: Any, argument_types: Any, processor: Any) -> str:
    settings = [getattr(numba.config, name, None) for name in _SETTINGS]
    description = _Describer().describe([kernel, argument_types, processor, settings, _VERSIONS])
    return hashlib.sha256(repr(description).encode()).hexdigest()[:32]


class _Describer:
    """Turns an object into nested lists of plain values, which are the same in every process."""

    def __init__(self) -> None:
        self._seen: dict[object, int] = {}

    def describe(self, value: Any) -> object:
        if isinstance(value, Dispatcher):
            return self.describe([value.py_func, value.targetoptions, value.locals])
        if isinstance(value, numba.types.Type):
            # The name of a named tuple's type leaves out its fields.
            parts = [getattr(value, part, None) for part in ("instance_class", "types", "dtype")]
            return [str(value), *(self.describe(part) for part in parts if part is not value)]
        if isinstance(value, np.ndarray):
            return [str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).digest()]
        if isinstance(value, tuple | list):
            return [getattr(value, "_fields", None), *map(self.describe, value)]
        if isinstance(value, dict):
            return self.describe(list(value.items()))
        if isinstance(value, set | frozenset):
            return sorted(map(repr, value))
        if isinstance(value, CodeType):
            arguments = value.co_argcount, value.co_kwonlyargcount, value.co_flags
            names = value.co_names, value.co_varnames
            return [value.co_code, arguments, names, self.describe(value.co_consts)]
        if isinstance(value, ModuleType):
            return value.__name__
        if callable(value) and hasattr(value, "__qualname__"):
            return [value.__module__, value.__qualname__, self._definition(value)]
        return repr(value)

    def _definition(self, value: Any) -> object:
        if _is_library(value.__module__):
            return None
        if value in self._seen:
            return self._seen[value]
        self._seen[value] = len(self._seen)
        if isinstance(value, FunctionType):
            enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
            defaults = value.__defaults__, value.__kwdefaults__
            used = [*_globals_used(value), *_overloads_of(value)]
            return self.describe([value.__code__, defaults, enclosed, used])
        if isinstance(value, type):
            if issubclass(value, Enum):
                return self.describe(list(value))
            if issubclass(value, tuple):
                return self.describe([vars(value).get(n) for n in ("_fields", "_field_defaults")])
            return self.describe([m for m in vars(value).values() if isinstance(m, FunctionType)])
        return self.describe(getattr(value, "__wrapped__", None))  # an intrinsic, for one


def _is_library(module_name: str | None) -> bool:
    return module_name is None or module_name.partition(".")[0] in _LIBRARIES


def _globals_used(function: FunctionType) -> Iterator[object]:
    for name, *attributes in _dotted_names(function.__code__):
        value = function.__globals__.get(name)
        for attribute in attributes:
            if isinstance(value, ModuleType) and _is_library(value.__name__):
                break
            if not isinstance(value, ModuleType | type):
                break
            value = getattr(value, attribute, None)
        yield value


@functools.cache
def _dotted_names(code: CodeType) -> list[list[str]]:
    """Each global that the code loads, with the attributes that it then takes: a.b.c."""
    found: list[list[str]] = []
    dotted: list[str] = []
    for step in dis.get_instructions(code):
        if step.opname == "LOAD_GLOBAL":
            found.append(dotted := [step.argval])
        elif step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            dotted.append(step.argval)
        elif step.opname != "EXTENDED_ARG":
            dotted = []
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            found += _dotted_names(constant)
    return found


def _overloads_of(function: FunctionType) -> Iterator[object]:
    """What `numba.extending.overload` has compiled code call in a function's place."""
    for overloaded, kind in builtin_registry.globals:
        if overloaded is function:
            for template in kind.templates:
                yield [getattr(template, part, None) for part in ("_overload_func", "_jit_options")]
