"""Help that names a command's arguments as the manual does, without their Python types."""

import math
from typing import Any

from typer import BadParameter
from typer.core import TyperArgument, TyperCommand


class PlainCommand(TyperCommand):
    def invoke(self, ctx: Any) -> Any:
        for each in self.params:  # NaN slips through a range, as every comparison with it fails
            if isinstance(value := ctx.params.get(each.name), float) and math.isnan(value):
                raise BadParameter("must be a number", ctx=ctx, param=each)
        return super().invoke(ctx)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        names = [str(each.metavar) for each in self.params if isinstance(each, TyperArgument)]
        return ["[OPTIONS]", *names]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        arguments, options = [], []
        for parameter in self.get_params(ctx):
            if isinstance(parameter, TyperArgument):
                arguments.append((parameter.metavar, parameter.help or ""))
            elif record := parameter.get_help_record(ctx):
                options.append(record)
        for heading, records in (("Arguments", arguments), ("Options", options)):
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)
