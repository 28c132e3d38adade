"""A word graph as a list of hypotheses, and a way to draw them that keeps them apart."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from asr.search.lattices.lattice import Lattice, arc_posteriors

_MOST_LANES = 8
_MOST_TIMINGS = 2


class Arc(NamedTuple):
    """A word between two times, and the share of all paths that hold it."""

    word: str
    start: float
    end: float
    posterior: float


def arcs_of(lattice: Lattice, *, start: float) -> tuple[Arc, ...]:
    """The likeliest first. Arcs that differ only in their neighbours are added up."""
    seconds = (start + lattice.node_seconds).round(4).tolist()
    sums: dict[tuple[str, float, float], float] = defaultdict(float)
    columns = lattice.word, lattice.source, lattice.target, arc_posteriors(lattice)
    for word, source, target, posterior in zip(*(each.tolist() for each in columns), strict=True):
        if word >= 0:
            sums[lattice.words[word], seconds[source], seconds[target]] += posterior
    arcs = (Arc(*key, posterior) for key, posterior in sums.items())
    return tuple(sorted(arcs, key=lambda arc: -arc.posterior))


def in_lanes(arcs: Sequence[Arc], *, label_seconds: float = 0.0) -> list[list[Arc]]:
    """The first arcs that fit a few lanes. One word's many timings do not crowd out its rivals.

    The middles of a lane's arcs are at least `label_seconds` apart.
    """

    def clash(one: Arc, other: Arc) -> bool:
        apart = abs(one.start + one.end - other.start - other.end) / 2
        return apart < label_seconds or (other.start < one.end and one.start < other.end)

    lanes: list[list[Arc]] = [[] for _ in range(_MOST_LANES)]
    for arc in arcs:
        in_the_way = [[other for other in lane if clash(arc, other)] for lane in lanes]
        timings = sum(other.word == arc.word for lane in in_the_way for other in lane)
        if timings < _MOST_TIMINGS and [] in in_the_way:
            lanes[in_the_way.index([])].append(arc)
    return [lane for lane in lanes if lane]
