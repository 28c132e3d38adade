"""YAML as people mean it: 6:30 is not 390, 010 is not 8, and "on" is a word."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Self

from asr.errors import AsrError

_MOST_VALUES = 2_000_000
_PLAIN = {
    "int": (r"-?(0|[1-9]\d{0,17})", "-0123456789"),
    "float": (r"[-+]?(0|[1-9]\d*)?\.\d+|\+\d+", "-+.0123456789"),
    "bool": ("true|True|TRUE|false|False|FALSE", "tTfF"),
    "null": ("~|null|Null|NULL|", [*"~nN", ""]),
    "merge": ("<<", "<"),
}


class _Decimal(float):
    """A number that remembers how it was written, as in 1.50."""

    text: str

    @classmethod
    def of(cls, text: str) -> Self:
        (number := cls(text)).text = text
        return number

    def __str__(self) -> str:
        return self.text


def read_yaml(text: str, path: Path) -> Any:
    import yaml

    class Loader(yaml.SafeLoader):
        yaml_implicit_resolvers: Any = {}  # noqa: RUF012

    for kind, (pattern, firsts) in _PLAIN.items():
        Loader.add_implicit_resolver(
            f"tag:yaml.org,2002:{kind}", re.compile(f"(?:{pattern})$"), list(firsts)
        )
    Loader.add_constructor("tag:yaml.org,2002:float", lambda _, node: _Decimal.of(node.value))
    try:
        document = yaml.load(text, Loader)
        size = _size(document, {})
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        line = f", line {at.line + 1}" if (at := getattr(error, "problem_mark", None)) else ""
        raise AsrError(f"{path}{line}: not YAML: {getattr(error, 'problem', error)}") from None
    if size > _MOST_VALUES:
        raise AsrError(f"{path}: holds more than the limit of {_MOST_VALUES:,} values")
    return document


def as_text(value: object) -> str:
    """A plain value where a word is expected. "null" is German for zero."""
    return (
        {None: "null", True: "true", False: "false"}[value]
        if value is None or isinstance(value, bool)
        else str(value)
    )


def _size(value: object, known: dict[int, int]) -> int:
    """With each alias counted in full."""
    if not isinstance(value, dict | list):
        return 1
    if id(value) not in known:
        inner: Iterable[object] = value.values() if isinstance(value, dict) else value
        known[id(value)] = 1 + sum(_size(each, known) for each in inner)
    return known[id(value)]
