"""The figures of `docs/results.md`, measured on the test splits."""
