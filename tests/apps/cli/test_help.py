import re
import shlex
from importlib import metadata

import pytest
import typer

from asr.apps.cli.main import app

COMMANDS = typer.main.get_command(app).commands


def test_each_command_has_one_whole_line(cli):
    lines = cli("--help").out.partition("Commands:\n")[2].partition("\n\n")[0].splitlines()
    assert [line.split()[0] for line in lines] == list(COMMANDS)
    assert all(re.search(r"\w\.$", line) for line in lines)


@pytest.mark.parametrize("name", COMMANDS)
def test_help_shows_no_python_types_and_an_example_that_parses(cli, name):
    text = cli(name, "--help").out
    assert not re.search(r"list\[|<(path|str|int|float)|[{}]|\[\[", text)
    program, command, *arguments = shlex.split(text.partition("Example:")[2])
    assert (program, command) == ("asr", name)
    COMMANDS[name].make_context(name, arguments)


def test_the_version_is_the_one_that_pip_installed(cli):
    assert cli("--version") == (0, f"asr {metadata.version('asr-confidence')}\n", "")


@pytest.mark.parametrize("name", COMMANDS)
def test_help_describes_each_argument_and_shows_no_escapes(cli, name):
    text = cli(name, "--help").out
    arguments = text.partition("Arguments:\n")[2].partition("\n\n")[0]
    assert all(re.match(r"  \S+  +\w", line) for line in re.findall(r"(?m)^  \S.*", arguments))
    assert "\\" not in text


def test_a_missing_option_is_a_wrong_call(cli):
    status, _, err = cli("record", "yes")
    assert (status, "Missing option '--output'" in err) == (2, True)
