"""What all audio must satisfy, wherever it comes from."""

from numbers import Real

from asr.errors import AsrError
from asr.runtime.arrays import Floats

MIN_RATE, MAX_RATE = 1_000, 768_000
MAX_CHANNELS = 64
# Floats at the scale of 32-bit integers pass; much more would overflow a float32 spectrum.
_MAX_SAMPLE = 2.0**32


def checked_rate(rate: object) -> int:
    """Return a sample rate as an integer, or refuse it."""
    if not isinstance(rate, Real):
        raise AsrError(f"a sample rate in Hz is required, such as 16000, but got {rate!r}")
    if not MIN_RATE <= float(rate) <= MAX_RATE:
        raise AsrError(f"a sample rate of {rate} Hz is outside {MIN_RATE} to {MAX_RATE} Hz")
    return round(float(rate))


def check_channels(channels: int) -> None:
    """Refuse a number of channels that no recording has."""
    if not 1 <= channels <= MAX_CHANNELS:
        raise AsrError(f"the audio has {channels} channels, but 1 to {MAX_CHANNELS} can be read")


def checked_peak(frames: Floats, *causes: str) -> float:
    """Return the largest magnitude among the samples, or refuse values that are not sound."""
    peak = max(float(frames.max(initial=0)), -float(frames.min(initial=0)))
    if not peak <= _MAX_SAMPLE:  # also true of NaN
        raise AsrError(
            "; ".join(["some samples are NaN, infinite or far too large to be audio", *causes])
        )
    return peak
