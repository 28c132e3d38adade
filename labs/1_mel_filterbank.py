"""Lab 1: the mel filterbank. Read lesson 1 first.

The mel scale is 1127 ln(1 + f / 700). Space the filters' corners evenly on it, from `low_hz` to
`high_hz`. Each filter is a triangle over frequency in Hz: it rises from 0 at one corner to 1 at the
next, and falls to 0 at the one after that.

Fill in the function, and run this file to have it checked.
"""

import numpy as np  # noqa: F401


def mel_filterbank(filters, fft_size, rate, low_hz, high_hz):
    """Return (filters, fft_size // 2 + 1) weights. Bin k is at k * rate / fft_size Hz."""
    raise NotImplementedError


if __name__ == "__main__":
    from check import main

    main(__file__)  # small cases first, and then a real decode, beside the recognizer's own answer
