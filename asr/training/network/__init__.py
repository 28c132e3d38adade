"""Trains the network behind the bottleneck features. `scripts/recipe/network.py` runs it."""
