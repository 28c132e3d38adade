"""A first-pass beam search for a large language: it finds the few arcs that are worth a search.

The usual search keeps a score for every state in every frame. A thousand patterns that each hold
three hundred names have millions of states, nearly all of them hopeless. So this pass keeps only a
list of the best few thousand tokens (Young, Russell and Thornton 1989), and never builds the state
graph: a token is an arc of the automaton, and a state in that arc's word.

It is rough: contexts stop at word boundaries, transitions are free, and it takes two frames at a
time, with two states for a phone's three. But it keeps every arc whose best sentence is near the
best of all, and the usual search then runs on just those.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from asr.acoustic.gmm_hmm import Pronunciations
from asr.acoustic.tying import FILLER, PAUSES, STATES_PER_PHONE, Tying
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
_EVENTS, _LINKS, _OVERFLOWED = range(3)
_PAUSE = -1


class _Tokens(NamedTuple):
    """A frame's first `size[0]` rows and scores. An arc's lie together, in order of state."""

    rows: Ints
    scores: Floats
    size: Ints


def _no_tokens(room: int = 16 * _MOST_TOKENS) -> _Tokens:
    return _Tokens(np.empty((room, 3), np.int32), np.empty(room, np.float32), np.zeros(1, int))


class _Trail(NamedTuple):
    """What the pass has met. `counts` says how many events and links are filled in."""

    event_node: Ints
    event_score: Floats
    event_of_node: Ints
    links: Ints
    link_weight: Floats
    counts: Ints


class BeamSearch:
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
            [[(self._states, self._states)] * (LEAST_GARBAGE_FRAMES // 2)]
            if word == GARBAGE
            else [_halves(tying.states_of(each)) for each in pronunciations[word_key(word)]]
            for word in automaton.words
        ]
        halves = np.array([half for own in chains for chain in own for half in chain])
        self._halves, output = np.unique(halves, axis=0, return_inverse=True)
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
            output=output.ravel().astype(np.int32),
            is_last=is_last,
            final=np.maximum(weights.language * automaton.final_log_prob, _NEVER).astype(
                np.float32
            ),
        )

    @property
    def nothing(self) -> Automaton:
        """The automaton of no sentence."""
        return _only(self._automaton, np.zeros(0, int))

    def survivors(self, scores: Floats) -> Automaton:
        """The automaton of the sentences, if any, that fit (frames, states) log likelihoods."""
        automaton, arcs = self._automaton, self._arcs
        scores = scores[: len(scores) // 2 * 2].astype(np.float32)
        scores -= scores.max(axis=1, keepdims=True)
        scores[:, FILLER] -= _ROUGHNESS
        scores[:, self._states :] -= _ROUGHNESS
        scores = scores[::2] + scores[1::2]
        pauses, again = scores[:, :PAUSES].max(axis=1), float(self._again or -_NEVER)
        scores = np.maximum(scores.take(self._halves[:, 0], 1), scores.take(self._halves[:, 1], 1))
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
            is_done = _pass_tokens(arcs, scores, pauses, again, trail, _no_tokens(), _no_tokens())
            capacity *= 4
        extra, via = _extra_costs(arcs, trail), trail.links[: trail.counts[_LINKS], _VIA]
        near = np.flatnonzero((extra < _KEPT_BEAM) & (via != _PAUSE))
        near = near[np.argsort(extra[near], kind="stable")]
        kept, firsts = np.unique(self._original[via[near]], return_index=True)
        costs = extra[near[firsts]]
        of_words = np.sort(costs[automaton.word[kept] != NO_WORD])
        if len(of_words) > _MOST_KEPT_WORDS:  # the margin keeps a sentence whole, despite rounding
            kept = kept[costs <= of_words[_MOST_KEPT_WORDS] + 0.5]
        return _only(automaton, kept)


def _halves(states: Sequence[int]) -> list[tuple[int, int]]:
    """Each half of a phone scores as the better of its outer state and the middle one."""
    phones = (states[at : at + STATES_PER_PHONE] for at in range(0, len(states), STATES_PER_PHONE))
    return [(outer, middle) for first, middle, last in phones for outer in (first, last)]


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
    if max(counts[_EVENTS], counts[_LINKS]) == len(trail.links):
        counts[_OVERFLOWED] = 1
        return 0
    if event < now:
        event = trail.event_of_node[node] = counts[_EVENTS]
        trail.event_node[event], trail.event_score[event] = node, _NEVER
        counts[_EVENTS] += 1
    link = trail.links[counts[_LINKS]]
    link[_FROM], link[_TO], link[_VIA] = origin, event, via
    trail.link_weight[counts[_LINKS]] = score - trail.event_score[origin]
    counts[_LINKS] += 1
    if score <= trail.event_score[event]:
        return 0
    trail.event_score[event] = score
    return int(event)


@inner_kernel
def _put(tokens: _Tokens, arc: int, state: int, origin: int, score: float) -> None:
    """Add a token, or improve the last if it is in the same state."""
    rows, scores, count = tokens.rows, tokens.scores, tokens.size[0]
    if count and rows[count - 1, _ARC] == arc and rows[count - 1, _STATE] == state:
        if score > scores[count - 1]:
            rows[count - 1, _ORIGIN], scores[count - 1] = origin, score
    elif count < len(scores):
        rows[count, _ARC], rows[count, _STATE], rows[count, _ORIGIN] = arc, state, origin
        scores[count], tokens.size[0] = score, count + 1


@kernel
def _pass_tokens(
    arcs: _Arcs,
    scores: Floats,
    pauses: Floats,
    again: float,
    trail: _Trail,
    old: _Tokens,
    new: _Tokens,
) -> bool:
    """False if the trail was too small."""
    entered, histogram = np.zeros(len(arcs.source), np.int32), np.zeros(_BINS, np.int64)
    waiting, trail.event_score[0] = np.empty(len(trail.links), np.int32), 0.0
    now, floor = trail.counts[_EVENTS], -_BEAM
    _arrive(trail, now, 0, _PAUSE, 0, 0.0)
    _follow_empty_arcs(arcs, trail, now, -_WORD_BEAM, waiting)
    for frame in range(len(scores)):
        if trail.counts[_OVERFLOWED]:
            break
        old, new, before, now = new, old, now, trail.counts[_EVENTS]
        _emit(arcs, trail, before, scores[frame], floor, old, new, entered, frame)
        best, floor = _prune(trail, before, pauses[frame], new, histogram)
        _reach_nodes(arcs, trail, before, pauses[frame], again, new, best, floor, waiting)
    trail.counts[_EVENTS] = now  # from here on, it says where the last frame's events start
    return not trail.counts[_OVERFLOWED]


@inner_kernel
def _emit(
    arcs: _Arcs,
    trail: _Trail,
    before: int,
    emission: Floats,
    floor: float,
    old: _Tokens,
    new: _Tokens,
    entered: Ints,
    frame: int,
) -> None:
    """Step 1, the emitting arcs: move each token on, and let new ones into the words that leave
    the last frame's nodes, whose events start at `before`."""
    first, source, _, weight, first_state, output, is_last, _ = arcs
    new.size[0] = 0
    for token in range(old.size[0]):
        total = old.scores[token]
        if total < floor:
            continue
        arc, state, origin = (
            old.rows[token, _ARC],
            old.rows[token, _STATE],
            old.rows[token, _ORIGIN],
        )
        if entered[arc] <= frame:
            entered[arc], event = frame + 1, trail.event_of_node[source[arc]]
            if event >= before:
                score = trail.event_score[event] + weight[arc] + emission[output[first_state[arc]]]
                _put(new, arc, first_state[arc], event, score)
        _put(new, arc, state, origin, total + emission[output[state]])
        if not is_last[state]:
            _put(new, arc, state + 1, origin, total + emission[output[state + 1]])
    for event in range(before, trail.counts[_EVENTS]):
        node = trail.event_node[event]
        for arc in range(first[2 * node + 1], first[2 * node + 2]):
            score = trail.event_score[event] + weight[arc] + emission[output[first_state[arc]]]
            if score > floor and entered[arc] <= frame:
                _put(new, arc, first_state[arc], event, score)


@inner_kernel
def _prune(
    trail: _Trail, before: int, pause: float, tokens: _Tokens, histogram: Ints
) -> tuple[float, float]:
    """Step 2: the best score, and the floor below which tokens are dropped.

    That is the beam, or less if it would hold too many (histogram pruning).
    """
    best, count = np.float64(_NEVER), tokens.size[0]
    for token in range(count):
        best = max(best, tokens.scores[token])
    for event in range(before, trail.counts[_EVENTS]):
        best = max(best, trail.event_score[event] + pause)
    if count <= _MOST_TOKENS:
        return best, best - _BEAM
    for number in range(_BINS):
        histogram[number] = 0
    for token in range(count):
        histogram[min(int((best - tokens.scores[token]) * (_BINS / _BEAM)), _BINS - 1)] += 1
    number = total = 0
    while total < _MOST_TOKENS:
        total, number = total + histogram[number], number + 1
    return best, best - number * (_BEAM / _BINS)


@inner_kernel
def _reach_nodes(
    arcs: _Arcs,
    trail: _Trail,
    before: int,
    pause: float,
    again: float,
    tokens: _Tokens,
    best: float,
    floor: float,
    waiting: Ints,
) -> None:
    """Step 3, the non-emitting arcs. A node is reached by a pause at it, by a pause after a whole
    sentence, by a word's end, or by an empty arc."""
    now, word_floor, rows = trail.counts[_EVENTS], best - _WORD_BEAM, tokens.rows
    for event in range(before, now):
        score, node = trail.event_score[event] + pause, trail.event_node[event]
        if score > word_floor:
            _arrive(trail, now, event, _PAUSE, node, score)
        if score + arcs.final[node] - again > word_floor:
            _arrive(trail, now, event, _PAUSE, 0, score + arcs.final[node] - again)
    for token in range(tokens.size[0]):
        if arcs.is_last[rows[token, _STATE]] and tokens.scores[token] > max(floor, word_floor):
            arc = rows[token, _ARC]
            _arrive(trail, now, rows[token, _ORIGIN], arc, arcs.target[arc], tokens.scores[token])
    _follow_empty_arcs(arcs, trail, now, word_floor, waiting)


@inner_kernel
def _follow_empty_arcs(arcs: _Arcs, trail: _Trail, now: int, floor: float, waiting: Ints) -> None:
    """From the events that start at `now`. One that is improved goes round again."""
    last = 0
    for event in range(now, trail.counts[_EVENTS]):
        waiting[last], last = event, last + 1
    while last:
        last -= 1
        event = waiting[last]
        node = trail.event_node[event]
        for arc in range(arcs.first[2 * node], arcs.first[2 * node + 1]):
            score = trail.event_score[event] + arcs.weight[arc]
            if score > floor:
                waiting[last] = _arrive(trail, now, event, arc, arcs.target[arc], score)
                last += waiting[last] > 0


@kernel
def _extra_costs(arcs: _Arcs, trail: _Trail) -> Floats:
    """(links,) how far the best sentence through each is behind the best of all."""
    links, scores = trail.links[: trail.counts[_LINKS]], trail.event_score
    ahead, best = np.full(max(links[:, _TO]) + 1, _NEVER), _NEVER
    for event in range(trail.counts[_EVENTS], len(ahead)):
        ahead[event] = arcs.final[trail.event_node[event]]
        best = max(best, scores[event] + ahead[event])
    extra = np.full(len(links), -_NEVER)
    # Within a frame, empty arcs may have been met out of order, which a second sweep mends.
    for _ in range(2 if best > _NEVER / 2 else 0):
        for link in range(len(links) - 1, -1, -1):
            onward = trail.link_weight[link] + ahead[links[link, _TO]]
            ahead[links[link, _FROM]] = max(ahead[links[link, _FROM]], onward)
            extra[link] = best - (scores[links[link, _FROM]] + onward)
    return extra
