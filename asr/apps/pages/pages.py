"""Fills a template with its styles, scripts and data, to make one page that needs nothing else."""

import base64
import json
import math
import re
import zlib
from collections.abc import Mapping
from dataclasses import is_dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from jinja2 import Environment

_RIGHT_TO_LEFT = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\U00010800-\U00010fff\U0001e800-\U0001efff"
_RUN = re.compile(f"^[{_RIGHT_TO_LEFT}].*|[{_RIGHT_TO_LEFT}]([^A-Za-z\n]*[{_RIGHT_TO_LEFT}])?")


def render(template: str, **values: Any) -> str:
    """Every value is escaped, so that a word or a file name is never taken for markup."""
    return _environment().get_template(template).render(values)


def packed(data: Mapping[str, Any]) -> str:
    """For `unpack` in page.js. Infinities and NaN, which JSON lacks, become null."""
    text = json.dumps(_plain(data), separators=(",", ":"), allow_nan=False)
    return base64.b64encode(zlib.compress(text.encode())).decode()


@cache
def _environment() -> "Environment":
    import jinja2  # slow to import, and an inspection need not be drawn

    return jinja2.Environment(
        loader=jinja2.PackageLoader("asr.apps.pages"),
        autoescape=True,
        finalize=_isolated,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def _isolated(value: Any) -> Any:
    """Fence in text that runs from right to left, or it would reorder the numbers beside it."""
    return _RUN.sub("\u2068\\g<0>\u2069", value) if type(value) is str else value


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return np.where(np.isfinite(value), value.astype(object), np.array(None)).tolist()
    if is_dataclass(value):
        return _plain(vars(value))
    if hasattr(value, "_asdict"):
        return _plain(value._asdict())
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
