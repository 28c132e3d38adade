"""Checks a model's sizes and indices, because compiled kernels trust them blindly."""

from graphlib import TopologicalSorter
from typing import Any

import numpy as np

from asr.acoustic.common_words import CommonWords
from asr.acoustic.gmm_hmm import AcousticModel
from asr.acoustic.model import Model, System
from asr.acoustic.sensory import SensoryNetwork
from asr.acoustic.tying import PAUSES, STATES_PER_PHONE, Tying
from asr.frontend import mrasta
from asr.frontend.front_end import FrontEnd
from asr.frontend.network import ANALYSIS, Network, input_count
from asr.hmm.mixtures import Mixtures
from asr.language.automaton import NO_TAG, NO_WORD, NUMERAL, RANGE, RULE, Automaton, path_finder
from asr.language.parts import spoken_words
from asr.language.text import word_key
from confidence import pinto

MAX_COMPONENTS = 1000
MAX_STATES = 20_000
MAX_DIMENSIONS = 200
_MOST_COMMON_WORDS, _MOST_PHONES_A_WORD = 200_000, 40
_HUGE = 1e12


def check_model(model: Model) -> None:
    """Raise ValueError naming the first part that is wrong."""
    _check_front_end(model.front_end)
    phones, pronunciations = len(model.vocabulary.phones), model.vocabulary.pronunciations
    variants = [variant for word in pronunciations.values() for variant in word]
    _require(all(pronunciations.values()) and all(variants), "pronunciations")
    _require(all(PAUSES <= min(each) <= max(each) < phones for each in variants), "pronunciations")
    _check_automaton(model.language)
    _require(
        all(word_key(word) in pronunciations for word in spoken_words(model.language)), "words"
    )
    copied, shared = model.vocabulary.copied_from, len(model.vocabulary.shared_phones)
    _require(all(PAUSES <= phone < phones - len(copied) for phone in copied), "added words")
    for system in (model.plain, model.adapted):
        _require(system.acoustic.tying.copied_from == copied, "added words")
        _check_system(system, shared, model.front_end)
    plain, adapted = model.plain.acoustic, model.adapted.acoustic
    _require(plain.stay.shape == adapted.stay.shape, "adapted states")
    _require(plain.projection.shape == adapted.projection.shape, "adapted features")
    if model.sensory is not None:
        _check_sensory(model.sensory, shared)
    if model.edges is not None:
        _check_boundary_model(model.edges, shared, model.front_end)
    for regression in filter(None, vars(model.marker).values()) if model.marker else ():
        _array(regression.hidden, (len(regression.hidden), len(regression.output) - 1), "marks")
        _array(regression.output, (len(regression.output),), "marks")
    weights = model.weights
    _require(min(weights.language, weights.beam, weights.lattice_beam) > 0, "search weights")
    _require(max(map(abs, filter(None, vars(weights).values()))) < 1e5, "search weights")
    _require(0 <= model.oov_rate < 1 and 0 <= model.threshold <= 1, "threshold")
    _require(0 <= (model.spot_threshold or 0) <= 1, "threshold")
    if model.level is not None:
        shifts = model.level.shift, *model.level.offsets.values()
        _require(0.01 < model.level.slope < 100 and max(map(abs, shifts)) < 100, "confidence")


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
    if front_end.network is not None:
        check_network(front_end.network)


def check_network(network: Network) -> None:
    part, width, values = "network", len(network.entry_bias), len(network.narrow_bias)
    parts = len(network.part_phone)
    _require(min(width, values, parts) > 0 and values <= MAX_DIMENSIONS, part)
    _require(0 <= (network.lookahead or 0) <= 100, part)
    shapes = [
        (network.typical_spectrum, (ANALYSIS.filters,)),
        (network.entry, (input_count(network.lookahead), width)),
        (network.entry_bias, (width,)),
        (network.narrow, (width, values)),
        (network.narrow_bias, (values,)),
        (network.output, (values, parts)),
        (network.output_bias, (parts,)),
    ]
    for block in network.blocks:
        (filters, taps, _), hidden = block.taps.shape, len(block.bias)
        _require(min(filters, taps, hidden) > 0, part)
        sizes = (filters, taps, width), (filters * width, hidden), (hidden,), (hidden, width)
        shapes += zip(block, sizes, strict=True)
    for weights, shape in shapes:
        _array(weights, shape, part, -1e3, 1e3)
        _require(weights.dtype == np.float32, part)
    _array(network.part_phone, (parts,), part, 0, len(network.phones) - 1)


def _check_automaton(automaton: Automaton) -> None:
    arcs, nodes = (len(automaton.source),), len(automaton.final_log_prob)
    _array(automaton.source, arcs, "language", 0, nodes - 1)
    _array(automaton.target, arcs, "language", 0, nodes - 1)
    _array(automaton.word, arcs, "language", NO_WORD, len(automaton.words) - 1)
    _array(automaton.tag, arcs, "language", NO_TAG, len(automaton.tags) - 1)
    _array(automaton.log_prob, arcs, "language weights", -np.inf)
    _array(automaton.final_log_prob, (max(nodes, 1),), "language weights", -np.inf)
    order = TopologicalSorter[int]()
    for arc in np.flatnonzero(automaton.word == NO_WORD):
        order.add(automaton.target[arc], automaton.source[arc])
    order.prepare()  # a cycle raises a ValueError
    automaton.check_rules()
    for part in automaton.parts:
        _check_automaton(part.automaton)
        _require(part.values is None or part.values.shape == part.automaton.word.shape, "language")
        finder = path_finder(part.automaton)
        _require(part.kind in (NUMERAL, RANGE, RULE) and not finder.matches([], 0), "language")


def _check_tying(tying: Tying, phones: int, states: int) -> None:
    nodes = len(tying.side)
    _array(tying.roots, (phones, STATES_PER_PHONE), "trees", -states, nodes - 1)
    _array(tying.branches, (nodes, 2), "trees", -states, nodes - 1)
    contexts = phones
    if tying.across is not None:
        _array(tying.across, (2, phones), "trees", 0, 2 * phones)
        _require((tying.across[:, PAUSES:] >= phones).all(), "trees")
        contexts = int(tying.across.max()) + 1
    _array(tying.members, (nodes, contexts), "trees")
    _require((tying.roots[:PAUSES] == -1 - np.arange(PAUSES)[:, None]).all(), "pause states")
    # Each node and each leaf hangs from exactly one place, so the walk down always ends.
    reached = np.sort(np.append(tying.roots[PAUSES:], tying.branches))
    _require(np.array_equal(reached, np.r_[-states:-PAUSES, 0:nodes]), "trees")
    _require(len(tying.state_phone) == states, "trees")


def check_acoustic(acoustic: AcousticModel) -> None:
    """The part of `check_model` that needs nothing but the acoustic model."""
    mixtures = acoustic.mixtures
    states, (_, dimensions) = mixtures.states, mixtures.means.shape
    _require(PAUSES < states <= MAX_STATES and 0 < dimensions <= MAX_DIMENSIONS, "size")
    _check_tying(acoustic.tying, len(acoustic.tying.roots), states)
    _array(acoustic.projection, (len(acoustic.projection), dimensions), "feature transform")
    _require(acoustic.projection.dtype == np.float32, "feature transform")
    _check_mixtures(mixtures, states, dimensions)
    _array(acoustic.stay, (states,), "transitions", 1e-6, 1 - 1e-6)
    _array(acoustic.frames, (states,), "state counts", 0)
    _require(1 <= acoustic.stride <= 4, "scoring stride")


def _check_mixtures(mixtures: Mixtures, states: int, dimensions: int) -> None:
    gaussians = len(mixtures.means)
    _array(np.diff(mixtures.first), (states,), "mixture sizes", 1, MAX_COMPONENTS)
    _require(mixtures.first[0] == 0 and mixtures.first[-1] == gaussians, "mixture sizes")
    _array(mixtures.weights, (gaussians,), "mixture weights", 1e-30, 1.001)
    _array(mixtures.means, (gaussians, dimensions), "means", -1e6, 1e6)
    _array(mixtures.variances, (gaussians, dimensions), "variances", 1e-9)


def _check_system(system: System, phones: int, front_end: FrontEnd) -> None:
    check_acoustic(system.acoustic)
    spliced = front_end.width * (2 * front_end.options.context + 1)
    _require(len(system.acoustic.projection) == spliced, "feature transform")
    tying = system.acoustic.tying
    _require(len(tying.roots) == phones + len(tying.copied_from), "phones")
    states, norms = system.acoustic.mixtures.states, system.norms
    _array(norms.likelihoods.mean, (states,), "likelihood norms")
    _array(norms.likelihoods.deviation, (states,), "likelihood norms", 1e-9)
    _array(norms.likelihoods.cumulative, (states, len(pinto.GRID)), "likelihood norms", 0, 1.001)
    _array(norms.durations.probability, (phones, pinto.LONGEST_PHONE + 1), "durations", 0, 1)
    _array(norms.phones.offsets, (phones,), "phone calibration")
    _require(abs(norms.phones.scale) < _HUGE, "phone calibration")
    _require(0 <= norms.acoustic_weight <= 1, "hybrid weight")
    if system.talk is not None:
        _check_mixtures(system.talk, 1, system.acoustic.projection.shape[1])
    if norms.sounds is not None:
        _require(front_end.network, "state sounds")
        parts = front_end.network.parts if front_end.network else 0
        _array(norms.sounds.usual, (states, parts), "state sounds", 0, 1)
    system.fusion.check()
    fusion, spotted = system.fusion, system.fusion.spotted
    used = *fusion.names, *fusion.mistranscribed.weights, *(spotted.weights if spotted else ())
    _require(system.can_measure(used) == used, "confidence")
    if (layer := system.acoustic.state_layer) is not None:
        bottleneck = front_end.width - front_end.options.cepstra
        _require(
            bottleneck > 0 and layer.matrix.dtype == layer.bias.dtype == np.float32, "state layer"
        )
        _array(layer.matrix, (bottleneck, states), "state layer", -1e3, 1e3)
        _array(layer.bias, (states,), "state layer", -1e3, 1e3)
        _require(
            0 <= layer.gaussian_weight <= 10 and 0 <= layer.network_weight <= 100, "state layer"
        )
    if system.common_words is not None:
        _check_common_words(system.common_words, phones)


def _check_common_words(common: CommonWords, phones: int) -> None:
    part, count = "common words", len(common.lengths)
    _require(0 < count <= _MOST_COMMON_WORDS and phones < 256, part)
    _array(common.lengths, (count,), part, 1, _MOST_PHONES_A_WORD)
    _array(common.phones, (common.lengths.sum(),), part, PAUSES, phones - 1)
    _array(common.log_prior, (count,), part, -100, 0)
    _require(1e-3 <= common.acoustic_scale <= 10, part)
    # The lexical tree is built from their order.
    steps = np.diff(common.table, axis=0)
    _require((steps[np.arange(count - 1), (steps != 0).argmax(axis=1)] > 0).all(), part)


def _check_boundary_model(edges: AcousticModel, phones: int, front_end: FrontEnd) -> None:
    check_acoustic(edges)
    _require(not edges.tying.copied_from, "model of boundaries")
    spliced = front_end.options.cepstra * (2 * front_end.options.context + 1)
    _require(len(edges.projection) == spliced, "model of boundaries")
    _require(
        np.array_equal(edges.tying.roots, Tying.monophones(phones).roots), "model of boundaries"
    )


def _check_sensory(network: SensoryNetwork, phones: int) -> None:
    hidden = len(network.hidden_bias)
    _array(network.hidden_weights, (mrasta.DIMENSIONS, hidden), "sensory network")
    _array(network.hidden_bias, (hidden,), "sensory network")
    _array(network.output_weights, (hidden, phones), "sensory network")
    _array(network.output_bias, (phones,), "sensory network")
