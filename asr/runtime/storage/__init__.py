"""Telling what kind a file is, and writing files without losing any."""
