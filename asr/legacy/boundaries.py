"""Where words start and end, for a model of format 2, which has no model of boundaries.

Bottleneck features spread a word's outer phones into the pauses beside it, so those are drawn back.
"""

from itertools import accumulate, groupby, takewhile

import numpy as np

from asr.runtime.arrays import Floats, Ints
from confidence.evidence import Alignment

_SURE_PAUSE = 0.9  # any lower, and the faint ends of words are lost


def trim_boundaries(alignment: Alignment, pause: Floats) -> Ints:
    """(frames + 1,) where to report each boundary between frames, given (frames,) P(pause)."""
    places, states = np.arange(len(pause) + 1), alignment.states
    starts, ends = alignment.word_spans.T.tolist()
    phones = alignment.phone_spans.tolist()
    for first, end in alignment.word_phones.tolist():
        (start, inner), (outer, stop) = phones[first], phones[end - 1]
        if start not in ends:
            _push(places[start : inner + 1], pause[start:inner], states[start:inner], 1)
        if stop not in starts:
            last = slice(outer, stop)
            _push(places[outer : stop + 1][::-1], pause[last][::-1], states[last][::-1], -1)
    return places


def _push(places: Ints, pause: Floats, states: Ints, direction: int) -> None:
    """Move a phone's boundaries past the pause at its start, leaving each state one frame."""
    silent = len(list(takewhile(bool, (pause > _SURE_PAUSE).tolist())))
    if silent:
        stays = (len(list(stay)) for _, stay in groupby(states.tolist()))
        bounds = list(accumulate(stays, initial=0))
        inwards = [direction * places.item(bound) for bound in bounds]
        edge = min(inwards[0] + silent, inwards[-1] - (len(bounds) - 1))
        for number, bound in enumerate(bounds):
            places[bound] = direction * max(inwards[number], edge + number)
