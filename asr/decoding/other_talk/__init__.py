"""Hand-set rules that hold other talk against a command. Only `judging.py` uses them."""
