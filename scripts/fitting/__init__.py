"""Fits the constants that are written in the source, on held-out training speakers."""
