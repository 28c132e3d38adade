"""Gives one word copies of its states, which can then learn its sound and affect no other word.

Each of its phones becomes a new phone of the trees. To the confidence, and as a neighbour of other
words, that is still the phone that it was copied from.
"""

from dataclasses import replace

import numpy as np

from asr.acoustic.model import Model, System
from asr.acoustic.tying import STATES_PER_PHONE, Tying
from asr.hmm.mixtures import Mixtures
from asr.runtime.arrays import Floats, Ints
from confidence.pinto import LikelihoodDistributions


def with_own_states(model: Model, key: str, spelling: tuple[int, ...]) -> Model:
    """The word's states come last, in the order in which it is said."""
    old = model.vocabulary
    phones = range(len(old.phones), len(old.phones) + len(spelling))
    vocabulary = replace(
        old,
        phones=(*old.phones, *(f"{key}_{part + 1}" for part in range(len(spelling)))),
        pronunciations={**old.pronunciations, key: (tuple(phones),)},
        copied_from=(*old.copied_from, *spelling),
    )
    plain = _system(model.plain, spelling)
    is_one_system = model.adapted.acoustic.mixtures.means is model.plain.acoustic.mixtures.means
    adapted = plain if is_one_system else _system(model.adapted, spelling)
    return replace(model, vocabulary=vocabulary, plain=plain, adapted=adapted)


def _system(system: System, spelling: tuple[int, ...]) -> System:
    acoustic, norms, layer = system.acoustic, system.norms, system.acoustic.state_layer
    states = np.append(np.arange(len(acoustic.stay)), acoustic.tying.states_of(spelling))
    acoustic = replace(
        acoustic,
        tying=_tying(acoustic.tying, np.array(spelling)),
        mixtures=_mixtures(acoustic.mixtures, states),
        stay=acoustic.stay[states],
        frames=acoustic.frames[states],
        state_layer=layer
        and replace(layer, matrix=_columns(layer.matrix, states), bias=layer.bias[states]),
    )
    norms = replace(
        norms,
        likelihoods=LikelihoodDistributions(*(t[states] for t in vars(norms.likelihoods).values())),
        sounds=norms.sounds and replace(norms.sounds, usual=norms.sounds.usual[states]),
    )
    return replace(system, acoustic=acoustic, norms=norms)


def _columns(matrix: Floats, columns: Ints) -> Floats:
    return np.ascontiguousarray(matrix[:, columns])


def _mixtures(old: Mixtures, states: Ints) -> Mixtures:
    gaussians = np.concatenate([np.arange(old.first[s], old.first[s + 1]) for s in states])
    first = np.append(0, np.cumsum(np.diff(old.first)[states])).astype(old.first.dtype)
    return Mixtures(first, old.weights[gaussians], old.means[gaussians], old.variances[gaussians])


def _tying(old: Tying, spelling: Ints) -> Tying:
    phones, states = len(old.roots), len(old.state_phone)
    leaves = -1 - states - np.arange(len(spelling) * STATES_PER_PHONE)
    contexts = np.insert(np.arange(old.members.shape[1]), phones, spelling)
    across = old.across
    if across is not None:  # the kinds are numbered on from the phones
        across = np.hstack([across, across[:, spelling]])
        across = across + len(spelling) * (across >= phones)
    return replace(
        old,
        roots=np.vstack([old.roots, leaves.reshape(-1, STATES_PER_PHONE)]),
        members=np.ascontiguousarray(old.members[:, contexts]),
        across=across,
        copied_from=(*old.copied_from, *spelling.tolist()),
    )
