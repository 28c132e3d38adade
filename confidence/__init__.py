"""Confidence measures for speech recognition."""
