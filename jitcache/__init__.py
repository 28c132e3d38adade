"""Compiles the hot loops of `asr` and `confidence` with numba, and keeps the code on disk."""
