"""Improving a model from a few of its user's recordings, without training it again."""
