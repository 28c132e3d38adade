"""The automaton of a passage of text, of which any part may have gone unsaid.

    0 --the--> 1 --old--> 2 --man--> 3       what the text says
     \\        ^ \\        ^ \\        ^
      `-----> 1' ------> 2' ------> 3'       empty arcs that leave words out

Going down costs more than going on, so one long omission is cheaper than many short ones.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from asr.acoustic.model import Model
from asr.language.automaton import Arc, from_arcs
from asr.language.numbers.numerals import Readings
from asr.pipeline.alignment.costs import Costs
from asr.pipeline.vocabulary.readings import arcs_between
from asr.runtime.arrays import Ints
from asr.search.compiler import SearchGraph, compile_automaton


class Entry(NamedTuple):
    """A token of the transcript, with how it can be said.

    Attributes:
        phones: Of its likeliest reading.
        is_optional: Whether it costs nothing to leave it out.
    """

    word: str
    readings: Readings
    phones: tuple[int, ...]
    is_optional: bool


class Passage(NamedTuple):
    """A graph, and (nodes,) the entry that a word belongs to if it leads to each node."""

    graph: SearchGraph
    entry_before: Ints


def passage_of(
    entries: Sequence[Entry], model: Model, costs: Costs, *, whole: bool = False
) -> Passage:
    """Unless the words must be `whole`, the recording may stop inside the last of them."""
    size = len(entries)
    new_nodes, arcs = count(2 * size + 1), []
    entry_before = dict.fromkeys(range(2 * size + 1), 0)
    for place, entry in enumerate(entries):
        said = arcs_between(place, place + 1, entry.readings, new_nodes)
        entry_before |= {arc.target: place for arc in said}
        below = size + place + 1
        cost = 0.0 if entry.is_optional else costs.skipped_phone * len(entry.phones)
        arcs += [*said, Arc(below, place + 1)]
        arcs.append(Arc(place, below, None, 0.0 if entry.is_optional else -costs.skip - cost))
        if place:
            # Or an optional word would open the way to leaving out others for next to nothing.
            opens = entries[place - 1].is_optional and not entry.is_optional
            arcs.append(Arc(below - 1, below, None, -cost - opens * costs.skip))
    acoustic = model.plain.acoustic
    graph = compile_automaton(
        from_arcs(arcs, {size: 0.0}),
        model.vocabulary.pronunciations,
        acoustic.tying,
        replace(costs.weights, cut_off_penalty=np.inf) if whole else costs.weights,
        breaks=range(size + 1, 2 * size + 1),
    )
    owners = np.array([entry_before[node] for node in sorted(entry_before)])
    return Passage(graph.timed(acoustic), owners)
