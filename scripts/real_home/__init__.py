"""A trial with Home Assistant itself. Start reading at `__main__.py`."""
