"""Trains the network behind the learnt features. `scripts/network.py` runs it."""
