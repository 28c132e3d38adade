"""A first pass for a large language, which finds the few of its arcs that are worth a search.

The usual search keeps a score for every state in every frame. A thousand patterns that each hold
three hundred names have millions of states, nearly all of them hopeless. So this pass keeps only a
list of the best few thousand tokens (Young, Russell and Thornton 1989), and never builds the state
graph: a token is an arc of the automaton, and a state in that arc's word.

It is rough, as contexts stop at word boundaries and transitions are free. But it keeps every arc
whose best sentence is near the best of all, and the usual search then runs on just those.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from asr.acoustic.gmm_hmm import Pronunciations
from asr.acoustic.tying import FILLER, PAUSES, Tying
from asr.acoustic.weights import SearchWeights
from asr.language.automaton import GARBAGE, NO_WORD, Automaton
from asr.language.text import word_key
from asr.runtime.arrays import Bools, Floats, Ints
from asr.search.compiler import LEAST_GARBAGE_FRAMES
from jitcache.kernels import inner_kernel, kernel

# These trade time against search errors, which the benchmark's large grammars count.
_BEAM, _WORD_BEAM, _KEPT_BEAM = 750.0, 550.0, 220.0
_MOST_TOKENS, _MOST_KEPT_WORDS = 4000, 80
# Words fit worse here, without their neighbours' contexts. So whatever stands for any speech loses
# this much a frame too, or it would push the true words out of the beam.
_ROUGHNESS = 7.0
_BINS = 512
_NEVER = np.float32(-1e30)


class _Arcs(NamedTuple):
    """The automaton's arcs in order of source, once for each pronunciation.

    Attributes:
        first: (2 * nodes + 1,) node n's empty arcs start at first[2 n], and its others at the next.
        state: (arcs,) each one's first place in `output`, which has the states of all words.
        is_last: (states,) whether each ends its word.
        final: (nodes,) the weight of ending there.
    """

    first: Ints
    source: Ints
    target: Ints
    weight: Floats
    state: Ints
    output: Ints
    is_last: Bools
    final: Floats


# A token's columns. An event is a node in a frame, and a link joins two events.
_ARC, _STATE, _ORIGIN = range(3)
_FROM, _TO, _VIA = range(3)
_PAUSE = -1


class _Trail(NamedTuple):
    """What the pass has met. `counts` says how many events and links are filled in."""

    event_node: Ints
    event_score: Floats
    event_of_node: Ints
    links: Ints
    link_weight: Floats
    counts: Ints


class Narrower:
    """Holds nothing that a search changes, so threads may share one."""

    def __init__(
        self,
        automaton: Automaton,
        pronunciations: Pronunciations,
        tying: Tying,
        weights: SearchWeights,
    ) -> None:
        self._automaton, self._again = automaton, weights.repeat_penalty
        self._states = len(tying.state_phone)  # the column after these is that of <GARBAGE>
        chains = [
            [[self._states] * LEAST_GARBAGE_FRAMES]
            if word == GARBAGE
            else [tying.states_of(each) for each in pronunciations[word_key(word)]]
            for word in automaton.words
        ]
        # An empty arc, whose word is -1, gets the last entry of each table.
        ways = np.array([*map(len, chains), 1], np.int32)
        lengths = np.array([len(chain) for own in chains for chain in own])
        starts = np.append(0, lengths.cumsum()).astype(np.int32)
        is_last = np.zeros(starts[-1], bool)
        is_last[starts[1:] - 1] = True
        group = 2 * automaton.source + (automaton.word != NO_WORD)
        order = np.argsort(group, kind="stable").astype(np.int32)
        self._original = arcs = np.repeat(order, ways[automaton.word[order]])
        word, nodes = automaton.word[arcs], len(automaton.final_log_prob)
        way = np.arange(len(arcs), dtype=np.int32)
        way -= np.maximum.accumulate(np.where(np.diff(arcs, prepend=-1) != 0, way, 0))
        weight = weights.language * automaton.log_prob.astype(np.float32)[arcs]
        weight[word != NO_WORD] -= weights.word_penalty
        self._arcs = _Arcs(
            first=np.append(0, np.bincount(group[arcs], minlength=2 * nodes).cumsum()).astype(
                np.int32
            ),
            source=automaton.source[arcs],
            target=automaton.target[arcs],
            weight=weight,
            state=starts[(ways.cumsum(dtype=np.int32) - ways)[word] + way],
            output=np.array(
                [state for own in chains for chain in own for state in chain], np.int32
            ),
            is_last=is_last,
            final=np.maximum(weights.language * automaton.final_log_prob, _NEVER).astype(
                np.float32
            ),
        )

    @property
    def nothing(self) -> Automaton:
        """The automaton of no sentence."""
        return _only(self._automaton, np.zeros(0, int))

    def narrowed(self, scores: Floats) -> Automaton:
        """The automaton of the sentences, if any, that fit (frames, states) log likelihoods."""
        automaton, arcs = self._automaton, self._arcs
        scores = np.ascontiguousarray(scores - scores.max(axis=1, keepdims=True), np.float32)
        scores[:, FILLER] -= _ROUGHNESS
        scores[:, self._states :] -= _ROUGHNESS
        pauses, again = scores[:, :PAUSES].max(axis=1), float(self._again or -_NEVER)
        capacity, is_done = 500 * (len(scores) + 50), False
        while not is_done:
            trail = _Trail(
                event_node=np.empty(capacity, np.int32),
                event_score=np.empty(capacity, np.float32),
                event_of_node=np.zeros(len(arcs.final), np.int32),
                links=np.empty((capacity, 3), np.int32),
                link_weight=np.empty(capacity, np.float32),
                counts=np.array([1, 0, 0]),
            )
            is_done, capacity = _pass_tokens(arcs, scores, pauses, again, trail), 4 * capacity
        slack, via = _slack_of_links(arcs, trail), trail.links[: trail.counts[1], _VIA]
        near = np.flatnonzero((slack > -_KEPT_BEAM) & (via != _PAUSE))
        near = near[np.argsort(-slack[near], kind="stable")]
        kept, firsts = np.unique(self._original[via[near]], return_index=True)
        slacks = slack[near[firsts]]
        of_words = np.sort(slacks[automaton.word[kept] != NO_WORD])[::-1]
        if len(of_words) > _MOST_KEPT_WORDS:  # the margin keeps a sentence whole, despite rounding
            kept = kept[slacks >= of_words[_MOST_KEPT_WORDS] - 0.5]
        return _only(automaton, kept)


def _only(automaton: Automaton, arcs: Ints) -> Automaton:
    """Its words keep their numbers."""
    nodes = np.unique(np.concatenate([[0], automaton.source[arcs], automaton.target[arcs]]))
    return replace(
        automaton,
        source=np.searchsorted(nodes, automaton.source[arcs]).astype(np.int32),
        target=np.searchsorted(nodes, automaton.target[arcs]).astype(np.int32),
        word=automaton.word[arcs],
        log_prob=automaton.log_prob[arcs],
        tag=automaton.tag[arcs],
        final_log_prob=automaton.final_log_prob[nodes],
    )


@inner_kernel
def _arrive(trail: _Trail, now: int, origin: int, via: int, node: int, score: float) -> int:
    """Link an event to a node in the frame whose events start at `now`.

    Returns the node's event if this is the best way to it so far, or else 0, which is no event.
    """
    counts, event = trail.counts, trail.event_of_node[node]
    if max(counts[0], counts[1]) == len(trail.links):
        counts[2] = 1
        return 0
    if event < now:
        event = trail.event_of_node[node] = counts[0]
        trail.event_node[event], trail.event_score[event] = node, _NEVER
        counts[0] += 1
    link = trail.links[counts[1]]
    link[_FROM], link[_TO], link[_VIA] = origin, event, via
    trail.link_weight[counts[1]] = score - trail.event_score[origin]
    counts[1] += 1
    if score <= trail.event_score[event]:
        return 0
    trail.event_score[event] = score
    return int(event)


@inner_kernel
def _put(
    tokens: Ints, totals: Floats, count: int, arc: int, state: int, origin: int, score: float
) -> int:
    """Add a token, or improve the last if it is in the same state; return the new count."""
    if count and tokens[count - 1, _ARC] == arc and tokens[count - 1, _STATE] == state:
        if score > totals[count - 1]:
            tokens[count - 1, _ORIGIN], totals[count - 1] = origin, score
        return count
    if count == len(totals):
        return count
    tokens[count, _ARC], tokens[count, _STATE], tokens[count, _ORIGIN] = arc, state, origin
    totals[count] = score
    return count + 1


@inner_kernel
def _floor_of(totals: Floats, count: int, best: float, histogram: Ints) -> float:
    """The score below which tokens are dropped: the beam, or less if it would hold too many."""
    if count <= _MOST_TOKENS:
        return best - _BEAM
    for number in range(_BINS):
        histogram[number] = 0
    for token in range(count):
        histogram[min(int((best - totals[token]) * (_BINS / _BEAM)), _BINS - 1)] += 1
    number = total = 0
    while total < _MOST_TOKENS:
        total, number = total + histogram[number], number + 1
    return best - number * (_BEAM / _BINS)


@kernel
def _pass_tokens(arcs: _Arcs, scores: Floats, pauses: Floats, again: float, trail: _Trail) -> bool:
    """False if the trail was too small. An arc's tokens lie together, in order of state."""
    first, source, target, weight, first_state, output, is_last, final = arcs
    node_of, score_of, counts = trail.event_node, trail.event_score, trail.counts
    old, new = (
        np.empty((16 * _MOST_TOKENS, 3), np.int32),
        np.empty((16 * _MOST_TOKENS, 3), np.int32),
    )
    old_totals, totals = np.empty(len(old), np.float32), np.empty(len(old), np.float32)
    entered, histogram = np.zeros(len(source), np.int32), np.zeros(_BINS, np.int64)
    waiting, score_of[0] = np.empty(len(trail.links), np.int32), 0.0
    _arrive(trail, 1, 0, _PAUSE, 0, 0.0)
    count, now = 0, 1
    best, floor = np.float64(0), np.float64(-_BEAM)
    for frame in range(len(scores) + 1):
        # Follow the empty arcs. An event that is improved goes round again.
        last = 0
        for event in range(now, counts[0]):
            waiting[last], last = event, last + 1
        while last:
            last -= 1
            event = waiting[last]
            node = node_of[event]
            for arc in range(first[2 * node], first[2 * node + 1]):
                score = score_of[event] + weight[arc]
                if score > best - _WORD_BEAM:
                    waiting[last] = _arrive(trail, now, event, arc, target[arc], score)
                    last += waiting[last] > 0
        if frame == len(scores) or counts[2]:
            break
        # Move each token on, and let new ones into the words that leave the last frame's nodes.
        emission, before, now = scores[frame], now, counts[0]
        old, new, old_totals, totals, moved, count = new, old, totals, old_totals, count, 0
        for token in range(moved):
            total = old_totals[token]
            if total < floor:
                continue
            arc, state, origin = old[token, _ARC], old[token, _STATE], old[token, _ORIGIN]
            if entered[arc] <= frame:
                entered[arc], event = frame + 1, trail.event_of_node[source[arc]]
                if event >= before:
                    score = score_of[event] + weight[arc] + emission[output[first_state[arc]]]
                    count = _put(new, totals, count, arc, first_state[arc], event, score)
            count = _put(new, totals, count, arc, state, origin, total + emission[output[state]])
            if not is_last[state]:
                score = total + emission[output[state + 1]]
                count = _put(new, totals, count, arc, state + 1, origin, score)
        for event in range(before, now):
            for arc in range(first[2 * node_of[event] + 1], first[2 * node_of[event] + 2]):
                score = score_of[event] + weight[arc] + emission[output[first_state[arc]]]
                if score > floor and entered[arc] <= frame:
                    count = _put(new, totals, count, arc, first_state[arc], event, score)
        best = np.float64(_NEVER)
        for token in range(count):
            best = max(best, totals[token])
        for event in range(before, now):
            best = max(best, score_of[event] + pauses[frame])
        floor = np.float64(_floor_of(totals, count, best, histogram))
        # A node is reached by a pause at it, by a pause after a whole sentence, or by a word's end.
        for event in range(before, now):
            score, node = score_of[event] + pauses[frame], node_of[event]
            if score > best - _WORD_BEAM:
                _arrive(trail, now, event, _PAUSE, node, score)
            if score + final[node] - again > best - _WORD_BEAM:
                _arrive(trail, now, event, _PAUSE, 0, score + final[node] - again)
        for token in range(count):
            if is_last[new[token, _STATE]] and totals[token] > max(floor, best - _WORD_BEAM):
                arc = new[token, _ARC]
                _arrive(trail, now, new[token, _ORIGIN], arc, target[arc], totals[token])
    counts[0] = now  # from here on, it says where the last frame's events start
    return not counts[2]


@kernel
def _slack_of_links(arcs: _Arcs, trail: _Trail) -> Floats:
    """(links,) how far the best sentence through each is behind the best of all."""
    links, scores = trail.links[: trail.counts[1]], trail.event_score
    ahead, best = np.full(links[:, _TO].max() + 1, _NEVER), _NEVER
    for event in range(trail.counts[0], len(ahead)):
        ahead[event] = arcs.final[trail.event_node[event]]
        best = max(best, scores[event] + ahead[event])
    slack = np.full(len(links), _NEVER)
    # Within a frame, empty arcs may have been met out of order, which a second sweep mends.
    for _ in range(2 if best > _NEVER / 2 else 0):
        for link in range(len(links) - 1, -1, -1):
            onward = trail.link_weight[link] + ahead[links[link, _TO]]
            ahead[links[link, _FROM]] = max(ahead[links[link, _FROM]], onward)
            slack[link] = scores[links[link, _FROM]] + onward - best
    return slack
