"""Slow, obvious twins of the fast code. Most of them simply list every path."""

import itertools
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp
from scipy.stats import norm


class Path(NamedTuple):
    """One way through an HMM: its state at each frame, and the transitions it took, by index."""

    score: float
    states: tuple
    entered: tuple
    taken: tuple


def every_path(nulls, outputs, transitions, finals, scores):
    """The complete paths of an HMM, given as `build_graph` takes it."""
    leaving = defaultdict(list)
    for index, (source, target, weight) in enumerate(transitions):
        if weight > -math.inf:
            leaving[source].append((index, target, weight))
    table = np.asarray(scores).tolist()
    paths, pending = [], [(0, 0.0, (), (), ())]
    while pending:
        state, score, states, entered, taken = pending.pop()
        frame = len(states)
        if frame == len(table) and finals.get(state, -math.inf) > -math.inf:
            paths.append(Path(score + finals[state], states, entered, taken))
        for index, target, weight in leaving[state]:
            if target < nulls:
                pending.append((target, score + weight, states, entered, (*taken, index)))
            elif frame < len(table):
                total = score + weight + table[frame][outputs[target - nulls]]
                longer = (*states, target), (*entered, target != state), (*taken, index)
                pending.append((target, total, *longer))
    return paths


def unpacked(graph):
    """A StateGraph as `build_graph` takes it. Jumps come first, and so keep their numbers."""
    jumps = graph.jump_source.tolist(), graph.jump_target.tolist(), graph.jump_weight.tolist()
    transitions = list(zip(*jumps, strict=True))
    for state in range(graph.nulls, len(graph.output)):
        transitions.append((state, state, float(graph.stay[state])))
        transitions.append((state - 1, state, float(graph.advance[state])))
    outputs = graph.output[graph.nulls :].tolist()
    return graph.nulls, outputs, transitions, dict(enumerate(graph.final.tolist()))


def random_hmm(rng, *, nulls, emitting, columns, jumps):
    """A chain with random jumps, some of them impossible, as `build_graph` takes it."""
    states = nulls + emitting
    pairs = {(0, nulls), *((state, state) for state in range(nulls, states))}
    pairs |= {(state, state + 1) for state in range(states - 1)}
    for source, target in rng.integers([0, 1], states, size=(jumps, 2)).tolist():
        if source < target or source >= nulls or target >= nulls:
            pairs.add((source, target))
    transitions = [
        (source, target, -math.inf if rng.random() < 0.1 else -3 * rng.random())
        for source, target in rng.permutation(sorted(pairs)).tolist()
    ]
    finals = {state: -rng.random() for state in range(1, states) if rng.random() < 0.6}
    return nulls, rng.integers(columns, size=emitting).tolist(), transitions, finals


def dense_viterbi(nulls, outputs, transitions, scores, *, beam=math.inf):
    """(frames + 1, states) best scores. A transition that lands `beam` behind is not taken."""
    states = nulls + len(outputs)
    matrix = np.full((states, states), -np.inf)
    for source, target, weight in transitions:
        matrix[source, target] = weight
    trellis = np.full((len(scores) + 1, states), -np.inf)
    trellis[0, 0] = 0.0
    for row in range(len(trellis)):
        if row:
            arriving = (trellis[row - 1, :, None] + matrix[:, nulls:]).max(axis=0)
            best = trellis[row - 1, nulls:].max() if row > 1 else 0.0
            arriving[arriving <= best - beam] = -np.inf
            trellis[row, nulls:] = arriving + scores[row - 1, outputs]
        for state in range(1, nulls):
            trellis[row, state] = (trellis[row] + matrix[:, state]).max()
    return trellis


def joint_probabilities(start, transitions, likelihoods, final=None):
    """P(observations, path) for every path of a textbook HMM, from (frames, states) b_j(o_t)."""
    joint = {}
    for path in itertools.product(range(len(start)), repeat=len(likelihoods)):
        factors = [start[path[0]], 1.0 if final is None else final[path[-1]]]
        factors += [transitions[i][j] for i, j in itertools.pairwise(path)]
        factors += [likelihoods[frame][state] for frame, state in enumerate(path)]
        joint[path] = math.prod(factors)
    return joint


def component_scores(mixtures, features):
    """(frames, gaussians) the log of each weighted Gaussian."""
    densities = norm.logpdf(features[:, None], mixtures.means, np.sqrt(mixtures.variances))
    return densities.sum(axis=2) + np.log(mixtures.weights)


def mixture_scores(mixtures, features):
    """(frames, states)."""
    scores = component_scores(mixtures, features)
    spans = itertools.pairwise(mixtures.first)
    return np.column_stack([logsumexp(scores[:, low:high], axis=1) for low, high in spans])


def lattice_paths(lattice):
    """Each path of a word graph, as a tuple of arcs, with its score."""
    scores = [
        acoustic + lattice.language_weight * language - lattice.word_penalty * (word >= 0)
        for acoustic, language, word in zip(
            lattice.acoustic, lattice.language, lattice.word, strict=True
        )
    ]
    leaving = defaultdict(list)
    for arc, source in enumerate(lattice.source.tolist()):
        leaving[source].append(arc)
    paths, pending = {}, [(0, ())]
    while pending:
        node, arcs = pending.pop()
        if node == len(lattice.node_seconds) - 1:
            paths[arcs] = sum(scores[arc] for arc in arcs)
        pending += [(int(lattice.target[arc]), (*arcs, arc)) for arc in leaving[node]]
    return paths


def sentence_log_probs(automaton, words, node=0):
    """The log probability of each way that an automaton accepts these word numbers."""
    found = [] if words else [automaton.final_log_prob[node]]
    for arc in np.flatnonzero(automaton.source == node):
        if automaton.word[arc] < 0 or (words and automaton.word[arc] == words[0]):
            rest = words if automaton.word[arc] < 0 else words[1:]
            ways = sentence_log_probs(automaton, rest, automaton.target[arc])
            found += [automaton.log_prob[arc] + way for way in ways]
    return [log_prob for log_prob in found if log_prob > -math.inf]


def deltas(values, reach):
    """The regression formula of the HTK book, with the edge frames repeated."""
    padded = np.pad(values, [(reach, reach), (0, 0)], mode="edge")
    steps, frames = range(1, reach + 1), np.arange(len(values)) + reach
    rise = sum(step * (padded[frames + step] - padded[frames - step]) for step in steps)
    return rise / (2 * sum(step**2 for step in steps))


def chen_confidence(kind, hypotheses, word, first, last):
    """Chen's equations 7 to 10, on {(word, first frame, last frame): posterior}."""
    same = [(s, e, posterior) for (w, s, e), posterior in hypotheses.items() if w == word]

    def covering(time):
        return sum(posterior for s, e, posterior in same if s <= time <= e)

    if kind == "normal":
        return hypotheses.get((word, first, last), 0.0)
    if kind == "sec":
        return sum(posterior for s, e, posterior in same if s <= last and e >= first)
    if kind == "med":
        return covering((first + last) / 2)
    return max(covering(frame) for frame in range(first, last + 1))


def chen_entropy(kind, hypotheses, frame):
    """Chen's equations 13 to 15."""
    sums = defaultdict(float)
    for word, first, last in hypotheses:
        if first <= frame <= last:
            sums[word] += chen_confidence(kind, hypotheses, word, first, last)
    if len(sums) < 2:
        return 0.0
    shares = [value / sum(sums.values()) for value in sums.values()]
    return -sum(share * math.log2(share) for share in shares) / math.log2(len(sums))
