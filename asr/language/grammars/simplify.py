"""Rid a compiled grammar of word-less cycles, and of the word-less arcs that are cheap to lose.

Each sentence keeps the weight and the tags of its best path.
"""

import heapq
import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from asr.errors import AsrError
from asr.language.automaton import Arc, trim


def simplify(arcs: list[Arc], *, end: int, max_arcs: int) -> tuple[list[Arc], dict[int, float]]:
    """Simplify arcs from node 0, which none enters, to `end`, which none leaves.

    Returns the new arcs and the weights of the final nodes. No weight may be above zero.
    """
    arcs = _contract(arcs, end)
    if cycles := _wordless_cycles(arcs):
        arcs, _ = trim(_unroll(arcs, cycles, max_arcs), {end: 0.0})
        arcs = _contract(arcs, end)
    finals = {end: 0.0}
    kept = []
    for arc in arcs:
        if _is_plain(arc) and arc.target == end:
            finals[arc.source] = max(arc.log_prob, finals.get(arc.source, -math.inf))
        else:
            kept.append(arc)
    return trim(kept, finals)


def _is_plain(arc: Arc) -> bool:
    return arc.word is None and arc.tag is None


def _contract(arcs: list[Arc], end: int) -> list[Arc]:
    """Remove nodes whose only way out, or only way in, is an arc without word or tag."""
    while True:
        count = len(arcs)
        arcs = _skip_forward(_best_of_parallel(arcs), keep=0)
        # The only way in is the only way out of the mirror image.
        arcs = _mirror(_skip_forward(_mirror(arcs), keep=end))
        if len(arcs) > 0.99 * count:
            return _best_of_parallel(arcs)


def _mirror(arcs: list[Arc]) -> list[Arc]:
    return [Arc(target, source, word, weight, tag) for source, target, word, weight, tag in arcs]


def _best_of_parallel(arcs: list[Arc]) -> list[Arc]:
    best: dict[tuple[int, int, str | None], Arc] = {}
    for arc in arcs:
        key = arc.source, arc.target, arc.word
        is_idle = arc.word is None and arc.source == arc.target
        if not is_idle and (key not in best or arc.log_prob > best[key].log_prob):
            best[key] = arc
    return list(best.values())


def _skip_forward(arcs: list[Arc], *, keep: int) -> list[Arc]:
    """Lead arcs past the nodes, other than `keep`, whose only way out is a plain arc."""
    ways_out = Counter(arc.source for arc in arcs)
    skips = {
        arc.source: (arc.target, arc.log_prob)
        for arc in arcs
        if ways_out[arc.source] == 1 and _is_plain(arc) and arc.source != keep
    }
    # Every node leads to the end, so skips form chains and never rings. Shorten each to one step.
    for node in skips:
        chain = [node]
        while skips[chain[-1]][0] in skips:
            chain.append(skips[chain[-1]][0])
        for earlier, later in reversed(list(itertools.pairwise(chain))):
            skips[earlier] = skips[later][0], skips[earlier][1] + skips[later][1]
    kept = []
    for arc in arcs:
        if arc.source not in skips:
            target, weight = skips.get(arc.target, (arc.target, 0.0))
            kept.append(Arc(arc.source, target, arc.word, arc.log_prob + weight, arc.tag))
    return kept


def _wordless_cycles(arcs: list[Arc]) -> dict[int, int]:
    """For each node on a word-less cycle, a label shared by the nodes it has a cycle with.

    This is Kosaraju's algorithm for strongly connected components.
    """
    forward, backward = defaultdict(list), defaultdict(list)
    for arc in arcs:
        if arc.word is None:
            forward[arc.source].append(arc.target)
            backward[arc.target].append(arc.source)
    seen: set[int] = set()
    finished = [node for root in list(forward) for node in _post_order(root, forward, seen)]
    seen.clear()
    labels = {}
    for root in reversed(finished):
        component = list(_post_order(root, backward, seen))
        if len(component) > 1:
            labels.update(dict.fromkeys(component, root))
    return labels


def _post_order(root: int, following: dict[int, list[int]], seen: set[int]) -> Iterator[int]:
    """Depth-first search of the nodes not yet seen, giving each after its descendants."""
    stack = [(root, False)]
    while stack:
        node, is_finished = stack.pop()
        if is_finished:
            yield node
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            stack.extend((child, False) for child in following[node])


def _unroll(arcs: list[Arc], cycles: dict[int, int], max_arcs: int) -> list[Arc]:
    """Replace the cycles by a tree of best paths from each node where they are entered.

    Going round without a word never improves a path, so no best path is lost.
    """
    inner: dict[int, list[Arc]] = defaultdict(list)
    outer = []
    for arc in arcs:
        if arc.word is None and cycles.get(arc.source, -1) == cycles.get(arc.target, -2):
            inner[arc.source].append(arc)
        else:
            outer.append(arc)
    new_nodes = itertools.count(1 + max(max(arc.source, arc.target) for arc in arcs))
    roots = {node: next(new_nodes) for node in sorted(cycles.keys() & {a.target for a in outer})}
    unrolled = [arc._replace(target=roots.get(arc.target, arc.target)) for arc in outer]
    work = 0
    for entry, root in roots.items():
        copies = {entry: root}
        for arc in _best_path_tree(entry, inner):
            copies[arc.target] = next(new_nodes)
            unrolled.append(arc._replace(source=copies[arc.source], target=copies[arc.target]))
        # From its copy a path goes on to the original node, which kept the arcs that leave.
        unrolled += [Arc(copy, node) for node, copy in copies.items()]
        work += sum(1 + len(inner[node]) for node in copies)
        if work > max_arcs:
            raise AsrError(
                f"repeats of optional items need more than the limit of {max_arcs:,} arcs"
            )
    return unrolled


def _best_path_tree(root: int, leaving: dict[int, list[Arc]]) -> Iterator[Arc]:
    """Dijkstra's algorithm: the last arc of the best path to each node, parents first."""
    reached = {root}
    order = itertools.count()  # settles ties, as arcs do not compare
    queue = [(-arc.log_prob, next(order), arc) for arc in leaving[root]]
    heapq.heapify(queue)
    while queue:
        cost, _, arc = heapq.heappop(queue)
        if arc.target not in reached:
            reached.add(arc.target)
            yield arc
            for onward in leaving[arc.target]:
                heapq.heappush(queue, (cost - onward.log_prob, next(order), onward))
