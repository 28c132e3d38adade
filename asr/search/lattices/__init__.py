"""Word graphs as files: writing ours, and reading and scoring anyone's."""
