"""Putting an SLF file's nodes in the order that `Lattice` requires."""

import heapq
from collections.abc import Iterable
from typing import NamedTuple

from asr.errors import AsrError
from asr.search.lattices.slf_syntax import Document, Entry

_MAX_SECONDS = 1e6
# Sphinx-4 merges nodes of nearly equal times, which leaves some links running slightly backwards.
_BACKWARD_SECONDS = 0.25


class Link(NamedTuple):
    """A link's entry, between two nodes."""

    source: int
    target: int
    entry: Entry


class Graph(NamedTuple):
    """The nodes on some path from start to end, in topological order, and their sorted links."""

    nodes: list[Entry]
    seconds: list[float]
    links: list[Link]


def ordered_graph(document: Document) -> Graph:
    """Renumber the nodes from the start to the end, dropping those on no complete path."""
    leaving: dict[int, list[Link]] = {node: [] for node in document.nodes}
    entering: dict[int, list[Link]] = {node: [] for node in document.nodes}
    for entry in document.links:
        link = Link(entry.whole("S"), entry.whole("E"), entry)
        leaving[link.source].append(link)
        entering[link.target].append(link)
    order = _topological_order(leaving, entering)
    linked = [node for node in order if leaving[node] or entering[node]] or order
    start = _terminal(document, "start", (node for node in linked if not entering[node]))
    end = _terminal(document, "end", (node for node in linked if not leaving[node]))

    reached, finishing = {start}, {end}
    for node in order:
        if node in reached:
            reached.update(link.target for link in leaving[node])
    for node in reversed(order):
        if node in finishing:
            finishing.update(link.source for link in entering[node])
    if end not in reached:
        raise AsrError(f"no path leads from the start, node {start}, to the end, node {end}")

    kept = [node for node in order if node in reached and node in finishing]
    new = {node: number for number, node in enumerate(kept)}
    nodes = [document.nodes[node] for node in kept]
    links = [
        Link(new[node], new[link.target], link.entry)
        for node in kept
        for link in leaving[node]
        if link.target in new
    ]
    return Graph(nodes, _times(nodes, links, document.header.number("tscale", 1.0)), links)


def _topological_order(
    leaving: dict[int, list[Link]], entering: dict[int, list[Link]]
) -> list[int]:
    """Kahn's algorithm, lowest number first, so that a file already in order keeps it."""
    waiting = {node: len(links) for node, links in entering.items()}
    ready = sorted(node for node, count in waiting.items() if count == 0)
    order = []
    while ready:
        order.append(heapq.heappop(ready))
        for link in leaving[order[-1]]:
            waiting[link.target] -= 1
            if waiting[link.target] == 0:
                heapq.heappush(ready, link.target)
    if len(order) == len(waiting):
        return order
    # Each node left over has a predecessor left over, so walking back must come round.
    node = next(node for node, count in waiting.items() if count)
    walked: dict[int, Link] = {}
    while node not in walked:
        walked[node] = next(link for link in entering[node] if waiting[link.source])
        node = walked[node].source
    raise AsrError(f"line {walked[node].entry.line}: this link is on a cycle; a lattice has none")


def _terminal(document: Document, name: str, candidates: Iterable[int]) -> int:
    """The start or end: as the header says, or else the earliest or latest loose node."""
    if name in document.header.fields:
        return document.header.whole(name)
    times = {node: document.nodes[node].number("t", 0.0) for node in candidates}
    extreme = (min if name == "start" else max)(times.values())
    first, *others = (node for node, seconds in times.items() if seconds == extreme)
    if others:
        raise AsrError(
            f"line {document.nodes[others[0]].line}: node {first} or {others[0]} could be the "
            f"{name}; say which with {name}= in the header"
        )
    return first


def _times(nodes: list[Entry], links: list[Link], scale: float) -> list[float]:
    """Each node's time, or its latest predecessor's if it has none or an earlier one."""
    seconds = [max(node.number("t", 0.0) * scale, 0.0) for node in nodes]
    for node, time in zip(nodes, seconds, strict=True):
        if time > _MAX_SECONDS:
            raise node.fault("t", f"is later than the limit of {_MAX_SECONDS:.0f} seconds")
    for source, target, entry in links:
        if "t" in nodes[target].fields and seconds[target] < seconds[source] - _BACKWARD_SECONDS:
            raise AsrError(f"line {entry.line}: this link ends before it starts")
        seconds[target] = max(seconds[target], seconds[source])
    return seconds
