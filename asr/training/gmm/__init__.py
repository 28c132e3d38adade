"""The acoustic stages, one module each. `stages.py` runs them."""
