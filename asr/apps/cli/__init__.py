"""The `asr` command: one thin module per subcommand."""
