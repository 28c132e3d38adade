"""Trains the network behind the learnt features. `scripts/recipe/network.py` runs it."""
