"""Speed and memory, beside the peers. Start reading at `__main__.py`."""
