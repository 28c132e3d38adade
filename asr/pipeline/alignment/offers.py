"""Which words of a text to look for in each segment of a recording."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from asr.errors import AsrError
from asr.pipeline.alignment.costs import Costs
from asr.pipeline.alignment.passage import Entry
from asr.pipeline.alignment.placing import MOST_PHONES, phone_scores, places_in
from asr.pipeline.engine import Engine
from asr.pipeline.segments import Recording, Segment
from asr.runtime.progress import counted

_FEW_ENTRIES = 100  # one segment is searched for so many with no first pass
_MOST_BETWEEN_CHECKPOINTS = 24
_FIRST_PASS_STRIDE = 4  # it scores one frame in so many
_MARGIN = 6  # the first pass may be wrong by so many words
_LONGEST_LABEL = 5


class Offer(NamedTuple):
    """Places in the text: where the first pass put the segment, and the few on each side."""

    own: list[int]
    margins: list[int]


def offers_to(
    segments: Sequence[Segment],
    entries: Sequence[Entry],
    engine: Engine,
    costs: Costs,
    recording: Recording,
) -> list[Offer]:
    if not entries or (len(segments) <= 1 and len(entries) <= _FEW_ENTRIES):
        return [Offer(list(range(len(entries))), [])] * len(segments)
    chains = _without_labels(entries)
    text, sizes = (
        np.array([p for chain in chains for p in chain], int),
        np.array([*map(len, chains)]),
    )
    if len(text) > MOST_PHONES:
        raise AsrError(f"{recording.name}: the text is over the limit of {MOST_PHONES:,} phones")
    plain = engine.model.plain
    sparse = replace(plain, acoustic=replace(plain.acoustic, stride=_FIRST_PASS_STRIDE))
    rough = Engine(replace(engine.model, plain=sparse, sensory=None))
    scores = (
        phone_scores(rough.score(each.vectors).states, plain.acoustic, costs)
        for each in counted(segments, len(segments), "finding the text", recording.progress)
    )
    middles = sizes.cumsum() - sizes / 2
    return [
        _offer(np.searchsorted(middles, places).tolist(), entries)
        for places in places_in(text, scores, costs)
    ]


def _without_labels(entries: Sequence[Entry]) -> list[tuple[int, ...]]:
    """Each entry's phones. A label is seldom read, and in the first pass every omission costs."""
    chains: list[tuple[int, ...]] = []
    for is_optional, run in groupby(entries, key=lambda entry: entry.is_optional):
        phones = [entry.phones for entry in run]
        is_label = is_optional and len(phones) <= min(_LONGEST_LABEL, len(entries) - 1)
        chains += [()] * len(phones) if is_label else phones
    return chains


def _offer(checkpoints: list[int], entries: Sequence[Entry]) -> Offer:
    """Where the first pass leapt ahead, only words at the ends of the leap can have been said."""
    first, end, half = checkpoints[0], checkpoints[-1], _MOST_BETWEEN_CHECKPOINTS // 2
    stretches = [range(*pair) for pair in pairwise(checkpoints)]
    own = sorted({place for each in stretches for place in (*each[:half], *each[-half:])})
    before, after = range(first)[::-1], range(end, len(entries))
    return Offer(own, _margin(before, entries) + _margin(after, entries))


def _margin(outwards: range, entries: Sequence[Entry]) -> list[int]:
    """The next few entries, and any labels among them."""
    places, required = [], 0
    for place in outwards[:_MOST_BETWEEN_CHECKPOINTS]:
        required += not entries[place].is_optional
        if required > _MARGIN:
            break
        places.append(place)
    return places
