"""What holds for the options of every command, so that a new one cannot be forgotten."""

import math
import os
from pathlib import Path
from typing import Any

from typer import BadParameter
from typer.core import TyperCommand

_OUTPUTS = frozenset({"--output", "--report", "--lattice", "--table"})


class CheckedCommand(TyperCommand):
    def invoke(self, ctx: Any) -> Any:
        """Any text that is no output and no fixed choice may name an input, and so is protected."""
        from asr.runtime.storage.writing import protecting

        inputs, outputs = list[str](), list[str]()
        for each in self.params:
            value = ctx.params.get(each.name)
            # NaN slips through a range, as every comparison with it fails.
            if isinstance(value, float) and math.isnan(value):
                raise BadParameter("must be a number", ctx=ctx, param=each)
            if not hasattr(each.type, "choices"):
                values = value if isinstance(value, list | tuple) else [value]
                names = (os.fspath(v) for v in values if isinstance(v, str | os.PathLike))
                (inputs if _OUTPUTS.isdisjoint(each.opts) else outputs).extend(names)
        if ctx.params.get("output") and "format_name" in ctx.params:
            _format_by_suffix(ctx)
        with protecting(inputs, map(Path, outputs)):
            return super().invoke(ctx)


def _format_by_suffix(ctx: Any) -> None:
    from asr.apps.formats.formats import format_named_by

    if ctx.get_parameter_source("format_name").name == "DEFAULT":
        ctx.params["format_name"] = (
            format_named_by(ctx.params["output"]) or ctx.params["format_name"]
        )
