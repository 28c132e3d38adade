"""One module for each container or decoder that `files.py` can choose."""
