"""`python -m asr` is the `asr` command."""

from asr.apps.cli.main import main

main()
