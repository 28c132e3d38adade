"""Checks a model's sizes and indices, because compiled kernels trust them blindly."""

from graphlib import TopologicalSorter
from typing import Any

import numpy as np

from asr.features import mrasta
from asr.features.front_end import FrontEnd
from asr.language.network import NO_TAG, NO_WORD, WordNetwork
from asr.language.text import word_key
from asr.model.acoustic import AcousticModel
from asr.model.model import Model, System
from asr.model.sensory import SensoryNetwork
from asr.model.tying import PAUSES, STATES_PER_PHONE, Tying
from confidence import pinto
from confidence.logistic import Logistic

MAX_COMPONENTS = 1000
MAX_STATES = 20_000
MAX_DIMENSIONS = 200
_HUGE = 1e12


def check_model(model: Model) -> None:
    """Raise ValueError naming the first part that is wrong."""
    _check_front_end(model.front_end)
    phones, pronunciations = len(model.vocabulary.phones), model.vocabulary.pronunciations
    variants = [variant for word in pronunciations.values() for variant in word]
    _require(all(pronunciations.values()) and all(variants), "pronunciations")
    _require(all(PAUSES <= min(each) <= max(each) < phones for each in variants), "pronunciations")
    _check_network(model.language)
    _require(all(word_key(word) in pronunciations for word in model.language.words), "words")
    for system in (model.plain, model.adapted):
        _check_system(system, phones, model.front_end)
    plain, adapted = model.plain.acoustic, model.adapted.acoustic
    _require(plain.stay.shape == adapted.stay.shape, "adapted states")
    _require(plain.projection.shape == adapted.projection.shape, "adapted features")
    if model.sensory is not None:
        _check_sensory(model.sensory, phones)
    weights = model.weights
    _require(min(weights.language, weights.beam, weights.lattice_beam) > 0, "search weights")
    _require(max(map(abs, vars(weights).values())) < 1e5, "search weights")
    _require(0 <= model.oov_rate < 1 and 0 <= model.threshold <= 1, "threshold")


def _require(condition: Any, part: str) -> None:
    if not condition:
        raise ValueError(f"its {part} cannot be right")


def _array(
    array: Any, shape: tuple[int, ...], part: str, low: float = -_HUGE, high: float = _HUGE
) -> None:
    """NaN fails too, as it lies within no bounds."""
    _require(array.shape == shape and ((array >= low) & (array <= high)).all(), part)


def _check_front_end(front_end: FrontEnd) -> None:
    options = front_end.options
    options.check()
    _require(options.rate > 0, "sample rate")
    filterbank = front_end.mfcc.filterbank
    _array(filterbank, (options.fft_size // 2 + 1, options.filters), "filterbank", 0)
    _array(front_end.training_mean, (options.cepstra,), "cepstral mean")


def _check_network(network: WordNetwork) -> None:
    arcs, nodes = (len(network.source),), len(network.final_log_prob)
    _array(network.source, arcs, "word network", 0, nodes - 1)
    _array(network.target, arcs, "word network", 0, nodes - 1)
    _array(network.word, arcs, "word network", NO_WORD, len(network.words) - 1)
    _array(network.tag, arcs, "word network", NO_TAG, len(network.tags) - 1)
    _array(network.log_prob, arcs, "language weights", -np.inf)
    _array(network.final_log_prob, (max(nodes, 1),), "language weights", -np.inf)
    order = TopologicalSorter[int]()
    for arc in np.flatnonzero(network.word == NO_WORD):
        order.add(network.target[arc], network.source[arc])
    order.prepare()  # a cycle raises a ValueError


def _check_tying(tying: Tying, phones: int, states: int) -> None:
    nodes = len(tying.side)
    _array(tying.roots, (phones, STATES_PER_PHONE), "trees", -states, nodes - 1)
    _array(tying.branches, (nodes, 2), "trees", -states, nodes - 1)
    _array(tying.members, (nodes, phones), "trees")
    _require((tying.roots[:PAUSES] == -1 - np.arange(PAUSES)[:, None]).all(), "pause states")
    # Each node and each leaf hangs from exactly one place, so the walk down always ends.
    reached = np.sort(np.append(tying.roots[PAUSES:], tying.branches))
    _require(np.array_equal(reached, np.r_[-states:-PAUSES, 0:nodes]), "trees")
    _require(len(tying.state_phone) == states, "trees")


def check_acoustic(acoustic: AcousticModel) -> None:
    """The part of `check_model` that needs nothing but the acoustic model."""
    mixtures = acoustic.mixtures
    states, (gaussians, dimensions) = mixtures.states, mixtures.means.shape
    _require(PAUSES < states <= MAX_STATES and 0 < dimensions <= MAX_DIMENSIONS, "size")
    _check_tying(acoustic.tying, len(acoustic.tying.roots), states)
    _array(acoustic.projection, (len(acoustic.projection), dimensions), "feature transform")
    _require(acoustic.projection.dtype == np.float32, "feature transform")
    _array(np.diff(mixtures.first), (states,), "mixture sizes", 1, MAX_COMPONENTS)
    _require(mixtures.first[0] == 0 and mixtures.first[-1] == gaussians, "mixture sizes")
    _array(mixtures.weights, (gaussians,), "mixture weights", 1e-30, 1.001)
    _array(mixtures.means, (gaussians, dimensions), "means", -1e6, 1e6)
    _array(mixtures.variances, (gaussians, dimensions), "variances", 1e-9)
    _array(acoustic.stay, (states,), "transitions", 1e-6, 1 - 1e-6)
    _array(acoustic.frames, (states,), "state counts", 0)


def _check_system(system: System, phones: int, front_end: FrontEnd) -> None:
    check_acoustic(system.acoustic)
    spliced = front_end.options.cepstra * (2 * front_end.options.context + 1)
    _require(len(system.acoustic.projection) == spliced, "feature transform")
    _require(len(system.acoustic.tying.roots) == phones, "phones")
    states, norms = system.acoustic.mixtures.states, system.norms
    _array(norms.likelihoods.mean, (states,), "likelihood norms")
    _array(norms.likelihoods.deviation, (states,), "likelihood norms", 1e-9)
    _array(norms.likelihoods.cumulative, (states, len(pinto.GRID)), "likelihood norms", 0, 1.001)
    _array(norms.durations.probability, (phones, pinto.LONGEST_PHONE + 1), "durations", 0, 1)
    _array(norms.phones.offsets, (phones,), "phone calibration")
    _require(abs(norms.phones.scale) < _HUGE, "phone calibration")
    _require(0 <= norms.acoustic_weight <= 1, "hybrid weight")
    system.fusion.check()
    for part in vars(system.fusion).values():
        if isinstance(part, Logistic):
            _require(max(map(abs, [part.bias, *part.weights.values()])) < _HUGE, "confidence")


def _check_sensory(network: SensoryNetwork, phones: int) -> None:
    hidden = len(network.hidden_bias)
    _array(network.hidden_weights, (mrasta.DIMENSIONS, hidden), "sensory network")
    _array(network.hidden_bias, (hidden,), "sensory network")
    _array(network.output_weights, (hidden, phones), "sensory network")
    _array(network.output_bias, (phones,), "sensory network")
