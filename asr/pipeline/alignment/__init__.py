"""Forced alignment: a text as people write it, laid along a recording of any length."""
