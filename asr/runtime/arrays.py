"""Short names for array types, the same as the confidence package uses."""

from confidence.arrays import Bools, Floats, Ints

__all__ = ["Bools", "Floats", "Ints"]
