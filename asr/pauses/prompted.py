"""Cutting out what someone says after a prompt, and telling whether it is fit to train on."""

from collections.abc import Iterable, Iterator
from enum import Enum

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from asr.arrays import Floats, Ints

_FRAMES_A_SECOND = 100
_PAUSE_FRAMES, _MARGIN_FRAMES = 60, 25
_WAIT_FRAMES, _LONGEST_FRAMES = 500, 1200
_MEDIAN_FRAMES = 9  # a click or a key is over in less than half of this
_LEAST_FRAMES, _LEAD_FRAMES = 8, 3
_CONTRAST_DB, _RANGE_DB = 12.0, 35.0
_LOUD_SHARE = 0.4  # of the way from the noise up to the peak
_BAND_HZ, _FAINTEST_DB = (300, 5000), -70.0
_FULL_SCALE, _MOST_CLIPPED = 0.98, 0.001


class Fault(Enum):
    """Why a take must be said again, in words for the speaker."""

    SILENT = "nothing was heard; speak up, or come closer"
    CLIPPED = "too loud; move back, or turn the microphone down"
    EARLY = "the start was cut off; wait for the prompt"
    ENDLESS = "no pause was heard; say it once, somewhere quieter"


def prompted_takes(blocks: Iterable[Floats], rate: int) -> Iterator[Floats | Fault]:
    """Each sound with a margin of quiet around it, as soon as a pause has followed it."""
    step = rate // _FRAMES_A_SECOND
    heard, decibels = np.empty(0, np.float32), np.empty(0)
    lead = _LEAD_FRAMES
    for block in blocks:
        heard = np.append(heard, block)
        decibels = np.append(decibels, _decibels(heard[len(decibels) * step :], step))
        if len(decibels) < _PAUSE_FRAMES + _LEAST_FRAMES + _MEDIAN_FRAMES:
            continue
        padded = np.pad(decibels, _MEDIAN_FRAMES // 2, mode="reflect")
        levels = np.median(sliding_window_view(padded, _MEDIAN_FRAMES), axis=1)
        loud, used = _loud_frames(levels), len(levels) - _MARGIN_FRAMES
        if len(loud) and loud[-1] < len(levels) - _PAUSE_FRAMES:
            used = loud[-1] + _MARGIN_FRAMES
            take = heard[max(loud[0] - _MARGIN_FRAMES, 0) * step : used * step]
            if loud[0] < lead:
                yield Fault.EARLY
            else:
                yield Fault.CLIPPED if (abs(take) >= _FULL_SCALE).mean() > _MOST_CLIPPED else take
            lead = _LEAD_FRAMES
        elif len(levels) >= _LONGEST_FRAMES:
            yield Fault.ENDLESS
            lead = _PAUSE_FRAMES  # the rest of that talk is no answer to the next prompt
        elif len(levels) >= _WAIT_FRAMES and not len(loud) and _is_steady(levels):
            yield Fault.SILENT
        else:
            continue
        heard, decibels = heard[used * step :], decibels[used:]


def _decibels(samples: Floats, step: int) -> Floats:
    """Of each whole frame, in the band of speech, so that hum and hiss do not hide weak sounds."""
    frames = samples[: len(samples) // step * step].reshape(-1, step)
    spectra = np.fft.rfft(frames * np.hanning(step)) / step
    low, high = (hertz // _FRAMES_A_SECOND for hertz in _BAND_HZ)
    power = np.square(abs(spectra[:, low:high])).sum(axis=1)
    return np.asarray(10 * np.log10(np.maximum(power, 1e-10)))


def _loud_frames(levels: Floats) -> Ints:
    """The frames that stand out from the latest ones, which are the noise if this is a pause."""
    noise, peak = float(np.percentile(levels[-_PAUSE_FRAMES:], 25)), float(levels.max())
    loud = np.flatnonzero(levels > max(noise + _LOUD_SHARE * (peak - noise), peak - _RANGE_DB))
    is_speech = peak > max(noise + _CONTRAST_DB, _FAINTEST_DB) and len(loud) >= _LEAST_FRAMES
    return loud if is_speech else loud[:0]


def _is_steady(levels: Floats) -> bool:
    """Whether nobody is in the middle of an answer, which giving up now would cut in two."""
    latest = levels[-3 * _PAUSE_FRAMES :]
    return float(latest.max()) < max(float(latest.min()) + _CONTRAST_DB, _FAINTEST_DB)
