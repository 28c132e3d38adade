"""A setting of the allocator, which only a program may make, and not a library."""

import ctypes
import sys


def keep_freed_memory() -> None:
    """glibc returns each block's tables to the system, and fetching them again takes a tenth of
    decoding's time."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        trim_threshold, mmap_threshold = -1, -3
        mallopt(trim_threshold, 128 << 20)
        mallopt(mmap_threshold, 32 << 20)
