"""From sound to a result. `pipeline.py` shows the whole way."""
