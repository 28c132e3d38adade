"""Help that names a command's arguments as the manual does, without their Python types."""

from typing import Any

from typer.core import TyperArgument

from asr.apps.cli.checks import CheckedCommand


class PlainCommand(CheckedCommand):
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
