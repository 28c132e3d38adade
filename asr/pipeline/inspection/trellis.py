"""The rows of a search's trellis that are worth looking at, with the kernels' scaling undone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from asr.acoustic.tying import FILLER, PAUSES
from asr.hmm.forward_backward import as_probabilities, backward_step, forward, relative_likelihoods
from asr.hmm.graph import StateGraph
from asr.hmm.viterbi import best_predecessor
from asr.pipeline.evidence import Decoding
from asr.runtime.arrays import Floats, Ints
from confidence.evidence import Inventory, along
from jitcache.kernels import kernel

_SCALES = (1.0, 0.1, 0.01, 0.001)
_MOST_RIVALS = 4
_ENOUGH_ROWS = 120  # beyond this, only the strongest rival is added


class Entry(NamedTuple):
    """The best way into a chain of states at one frame, from a state that may not be a row.

    Attributes:
        state, label, score: Where it comes from, and that state's Viterbi score a frame earlier.
        transition: The log weight of the move, language model and penalties included.
    """

    state: int
    label: str
    score: float
    transition: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Trellis:
    """The states of the best path's words and pauses, and of their strongest rivals.

    Every number was computed over the whole search graph. Tables are (frames, rows).

    Attributes:
        states, labels, words: (rows,) each row's number in the graph, its name, and its word,
            which is empty for a pause between words.
        graph_states: How many emitting states the whole graph has.
        log_likelihoods: Of each frame in each state.
        log_delta: The Viterbi scores; minus infinity where no path arrives or the beam cut it.
        log_alpha, log_beta, gamma: Forward, backward and posterior. The kernels drop cells that
            are hopelessly behind, which makes their logarithms minus infinity.
        scale: Multiplies every score for those three. It is 1 unless that drops the best path.
        path: (frames,) the rows of the best path.
        back_pointers: The graph state that won each cell: 0 is the start, and -1 is none.
        log_stay, log_advance: (rows,) weights of staying, and of coming from the row before.
        entries: For each row that begins a chain, its best way in at each frame, if any.
    """

    states: Ints
    labels: tuple[str, ...]
    words: tuple[str, ...]
    graph_states: int
    log_likelihoods: Floats
    log_delta: Floats
    log_alpha: Floats
    log_beta: Floats
    gamma: Floats
    scale: float
    path: Ints
    back_pointers: Ints
    log_stay: Floats
    log_advance: Floats
    entries: Mapping[int, tuple[Entry | None, ...]]


def trellis_of(decodings: Sequence[Decoding], phones: Sequence[str]) -> Trellis:
    """The searches of a recording's pieces, end to end. Each begins anew at the graph's start."""
    first, hmm = decodings[0], decodings[0].graph.hmm
    path = np.concatenate([each.hypothesis.path.states for each in decodings])
    for scale in _SCALES:
        passes = (_forward_backward(each, scale) for each in decodings)
        log_alpha, log_beta, gamma = map(_end_to_end, zip(*passes, strict=True))
        if np.isfinite(along(log_alpha, path) + along(log_beta, path)).all():
            break
    chains = _chosen_chains(first, path, gamma)
    states = np.concatenate(chains)
    row_of = np.zeros(len(hmm.output), dtype=np.int64)
    row_of[states] = np.arange(len(states))
    log_delta, sources = map(
        _end_to_end, zip(*(_viterbi(d, states) for d in decodings), strict=True)
    )
    return Trellis(
        states=states,
        labels=tuple(_label(first, phones, state) for state in states.tolist()),
        words=tuple(_word(first, chain[0]) for chain in chains for _ in chain),
        graph_states=len(hmm.output) - hmm.nulls,
        log_likelihoods=_end_to_end([each.searched[:, hmm.output[states]] for each in decodings]),
        log_delta=log_delta,
        log_alpha=log_alpha[:, states],
        log_beta=log_beta[:, states],
        gamma=gamma[:, states],
        scale=scale,
        path=row_of[path],
        back_pointers=np.where(log_delta > -np.inf, sources, -1),
        log_stay=hmm.stay[states],
        log_advance=hmm.advance[states],
        entries={
            row: tuple(entry for each in decodings for entry in _entries(each, phones, state))
            for row, state in enumerate(states.tolist())
            if hmm.first_jump[state] < hmm.first_jump[state + 1]
        },
    )


def _end_to_end(tables: Sequence[Any]) -> Any:
    return tables[0] if len(tables) == 1 else np.concatenate(tables)


def _viterbi(decoding: Decoding, states: Ints) -> tuple[Floats, Ints]:
    """(frames, rows) the scores of some states, and their back-pointers."""
    relative, offset = decoding.hypothesis.trellis
    return relative[1:, states] + offset[1:, None], _sources(decoding.graph.hmm, relative, states)


def state_name(inventory: Inventory, phones: Sequence[str], state: int) -> str:
    """Such as "EH.2", for the second state of that phone."""
    if state == len(inventory.phone):
        return "any speech"
    if inventory.phone[state] < PAUSES:
        return "noise" if state == FILLER else "silence"
    return f"{phones[inventory.phone[state]]}.{inventory.position[state] + 1}"


def _word(decoding: Decoding, state: int) -> str:
    word = decoding.graph.word[state]
    return decoding.graph.words[word] if word >= 0 else ""


def _label(decoding: Decoding, phones: Sequence[str], state: int) -> str:
    if state == 0:
        return "the start"
    name = state_name(decoding.inventory, phones, decoding.graph.hmm.output[state])
    if word := _word(decoding, state):
        return f"{name} of {word}"
    before = _word(decoding, state - 1)
    return f"{name} after {before}" if before else name


def _forward_backward(decoding: Decoding, scale: float) -> tuple[Floats, Floats, Floats]:
    """(frames, graph states) log alpha, log beta and gamma."""
    hmm = as_probabilities(decoding.graph.hmm, scale=scale)
    likelihoods, log_peaks = relative_likelihoods(decoding.searched, scale=scale)
    frames = len(likelihoods)
    alpha, alpha_scale = np.empty((frames + 1, len(hmm.output))), np.empty(frames + 1)
    forward(hmm, likelihoods, alpha, alpha_scale)
    beta, beta_scale = np.empty((frames, len(hmm.output))), np.zeros(frames + 1)
    ahead = np.zeros(len(hmm.output))
    for frame in range(frames - 1, -1, -1):
        backward_step(hmm, ahead, beta[frame], frame == frames - 1)
        ahead = beta[frame] * likelihoods[frame, hmm.output]
        ahead[: hmm.nulls] = 0.0
        peak = max(ahead.max(), 1e-300)
        ahead /= peak
        beta_scale[frame] = beta_scale[frame + 1] + np.log(peak) + log_peaks[frame]
    with np.errstate(divide="ignore"):
        log_alpha, log_beta = np.log(alpha, out=alpha)[1:], np.log(beta, out=beta)
    log_alpha += (alpha_scale[1:] + np.cumsum(log_peaks))[:, None]
    log_beta += beta_scale[1:, None]
    gamma = log_alpha + log_beta
    gamma[:, : hmm.nulls] = -np.inf
    with np.errstate(invalid="ignore", over="ignore"):  # the scale may prove too high
        gamma -= np.logaddexp.reduce(gamma[-1])
        return log_alpha, log_beta, np.exp(gamma, out=gamma)


def _chosen_chains(decoding: Decoding, path: Ints, gamma: Floats) -> list[Ints]:
    """Each is a word's states and its silence, or a noise and its silence; in order of time."""
    hmm = decoding.graph.hmm
    firsts = hmm.nulls + np.flatnonzero(hmm.advance[hmm.nulls :] == -np.inf)
    bounds = np.append(firsts, len(hmm.output))
    occupancy = np.add.reduceat(gamma, firsts, axis=1)
    on_path = np.searchsorted(firsts, path, side="right") - 1
    chosen, first_frames = np.unique(on_path, return_index=True)
    when = dict(zip(chosen.tolist(), first_frames.tolist(), strict=True))
    ranked = np.argsort(-occupancy.sum(axis=0), kind="stable").tolist()
    rivals = [each for each in ranked if each not in when and _word(decoding, firsts[each])]
    for rival in rivals[:_MOST_RIVALS]:
        if occupancy[:, rival].any():
            when[rival] = int(np.argmax(occupancy[:, rival] >= occupancy[:, rival].max() / 2))
        if np.diff(bounds)[list(when)].sum() > _ENOUGH_ROWS:
            break
    return [
        np.arange(bounds[each], bounds[each + 1]) for each in sorted(when, key=when.__getitem__)
    ]


def _entries(decoding: Decoding, phones: Sequence[str], state: int) -> tuple[Entry | None, ...]:
    hmm, (relative, offset) = decoding.graph.hmm, decoding.hypothesis.trellis
    jumps = slice(hmm.first_jump[state], hmm.first_jump[state + 1])
    arriving = (relative[:-1, hmm.jump_source[jumps]] + hmm.jump_weight[jumps]).max(axis=1)
    never = np.full_like(hmm.stay, -np.inf)
    sources = _sources(hmm._replace(stay=never, advance=never), relative, np.array([state]))
    return tuple(
        Entry(
            source,
            _label(decoding, phones, source),
            float(relative[frame, source] + offset[frame]),
            float(arriving[frame] - relative[frame, source]),
        )
        if arriving[frame] > -np.inf
        else None
        for frame, source in enumerate(sources[:, 0].tolist())
    )


@kernel
def _sources(hmm: StateGraph, relative: Floats, states: Ints) -> Ints:
    """(frames, rows) back-pointers, followed through null states to the frame before."""
    sources = np.empty((len(relative) - 1, len(states)), dtype=np.int64)
    for frame in range(len(sources)):
        for row in range(len(states)):
            source = best_predecessor(hmm, relative, frame + 1, states[row])
            while 0 < source < hmm.nulls:
                source = best_predecessor(hmm, relative, frame, source)
            sources[frame, row] = source
    return sources
