"""The one recipe for everything in `models/`. Start reading at `__main__.py`."""
