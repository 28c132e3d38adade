"""Compares ways to train the network, in short runs: python -m scripts.recipe --compare WHAT

No Gaussians are trained. Each network decodes by its own output layer, as a hybrid would: one-word
clips under their list, and held-out sentences under flat loops of their words.
"""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from asr.acoustic.tying import FILLER, SILENCE
from asr.acoustic.vocabulary import Vocabulary
from asr.acoustic.weights import SearchWeights
from asr.data.augmentation.rooms import reverberate, stretch_of, with_noise
from asr.data.corpora.utterance import Utterance
from asr.evaluation.error_rate import count_errors
from asr.frontend.front_end import network_inputs
from asr.frontend.network import ANALYSIS, BANDS, STRIDE
from asr.frontend.transforms import rows_at
from asr.hmm.graph import with_self_loops
from asr.language.automaton import one_of, word_loop
from asr.language.text import word_key
from asr.runtime.arrays import Floats
from asr.runtime.parallel import Executor
from asr.search.compiler import SearchGraph, compile_automaton
from asr.search.decoder import search
from asr.training.data.survey import load_samples
from asr.training.network.fitting import Design, TrainingState, begin, begin_from, learn
from asr.training.network.gradients import Criterion, Layer, Learner
from scripts import corpora
from scripts.recipe import network
from scripts.recipe.material import Material, material_of
from scripts.recipe.speech import keys_of, lexicon_of, split
from scripts.recipe.targets import Targets
from scripts.recipe.work import Work

_FRESH_UPDATES, _FURTHER_UPDATES = 700, 400
_MOST_WORDS, _CLIPS_A_LOOP, _MOST_CLIPS = 14, 60, 240
_WEIGHTS = SearchWeights(language=4.0, beam=120.0, filler_penalty=1e3, cut_off_penalty=8.0)


class _Test(NamedTuple):
    graph: SearchGraph
    words: tuple[str, ...]
    bands: Floats


def normalisations(work: Work) -> None:
    """From random weights: over a whole piece, by the past alone, and with a look ahead."""
    targets = network.targets(work, 0)
    material = material_of(work, targets)
    starts = {
        f"lookahead {frames}": begin(
            Design(lookahead=frames), material.examples, material.part_phone, material.phones
        )
        for frames in (None, 0, 15, 30)
    }
    runs = {name: (state, 0.0) for name, state in starts.items()}
    _compare(work, targets, material, runs, _FRESH_UPDATES)


def criteria(work: Work) -> None:
    """On from the first network: with its own targets or the new ones, and with MMI."""
    first = network.after_round(work, 0)
    for name, targets, weights in (
        ("tandem", network.targets(work, 1), (1.0, 3.0, 0.0)),
        ("first", network.targets(work, 0), (0.0,)),
    ):
        material = material_of(work, targets)
        start = partial(begin_from, first.learner.network, first.whitening, material.examples)
        runs = {f"{name}, MMI {weight:g}": (start(), weight) for weight in weights}
        _compare(work, targets, material, runs, _FURTHER_UPDATES)


def _compare(
    work: Work,
    targets: Targets,
    material: Material,
    runs: dict[str, tuple[TrainingState, float]],
    updates: int,
) -> None:
    tests = tests_of(work, targets, material)
    corpora.row("Run", "Seconds", "Output", *tests)

    def tried(name: str) -> list[tuple[object, ...]]:
        (state, weight), started = runs[name], time.thread_time()
        criterion = Criterion(material.bigram, weight)
        list(learn(state, material.examples, criterion, updates, Executor(), minibatches=3))
        seconds = round(time.thread_time() - started)
        return [
            (name, seconds, *row) for row in error_rates(state.learner, material, tests, weight)
        ]

    for rows in work.executor.map(tried, runs):
        for cells in rows:
            corpora.row(*cells)


def error_rates(
    learner: Learner, material: Material, tests: dict[str, list[_Test]], mmi_weight: float
) -> Iterator[list[str]]:
    """For each output layer that was trained, its name and its word error rates."""
    net, layers = replace(learner.network), network.output_layers(learner, material.bigram.unigram)
    if not mmi_weight:
        layers = {"frames": layers["frames"]}
    values = {
        name: [net.features(network_inputs(net, test.bands)) for test in own]
        for name, own in tests.items()
    }

    def errors(layer: Layer, test: _Test, features: Floats) -> int:
        scores = rows_at(features @ layer.matrix + layer.bias, len(test.bands), 1 / STRIDE)
        scores[:, FILLER] = scores[:, SILENCE]
        found = search(test.graph, scores)
        heard = [test.graph.words[n] for n in found.word] if found else []
        return count_errors(test.words, heard).errors

    for output, layer in layers.items():
        rates = (
            sum(map(partial(errors, layer), own, values[name])) / sum(len(t.words) for t in own)
            for name, own in tests.items()
        )
        yield [output, *(f"{rate:.1%}" for rate in rates)]


def tests_of(work: Work, targets: Targets, material: Material) -> dict[str, list[_Test]]:
    """The network hears none of the commands, so all of their training speakers will do."""
    homes, rng, rate = material.examples.homes, np.random.default_rng(0), ANALYSIS.rate

    def made(clips: Sequence[Utterance], *, loop: bool, harsh: bool = False) -> Iterator[_Test]:
        words, lexicon = sorted(keys_of(clips)), lexicon_of(clips)
        vocabulary = Vocabulary(targets.phones, {}, whole_words=False).extended(lexicon, words)
        flat = np.full(len(words), -np.log(len(words)))
        language = word_loop(words, flat) if loop else one_of(words)
        graph = compile_automaton(language, vocabulary.pronunciations, targets.tying, _WEIGHTS)
        stay = np.full(len(targets.tying.state_phone), 0.5)
        graph = replace(graph, hmm=with_self_loops(graph.hmm, stay))
        for clip in clips:
            samples = load_samples(clip, rate)
            if harsh:
                samples = reverberate(
                    samples, homes.rooms[int(rng.integers(len(homes.rooms)))], rate
                )
                noise = stretch_of(homes.noise(rng), len(samples), rng)
                samples = with_noise(samples, noise, rate, snr_db=10)
            yield _Test(graph, tuple(map(word_key, clip.words or ())), BANDS.mel_energies(samples))

    commands = [clip for part in split(work, "commands") for clip in part]
    tests = {
        "commands": list(made(commands, loop=False)),
        "room and noise": list(made(commands, loop=False, harsh=True)),
    }
    for corpus in ("sentences", "learners"):
        short = [c for c in split(work, corpus).unseen if len(c.words or ()) <= _MOST_WORDS]
        short = short[:_MOST_CLIPS]
        loops = (short[at : at + _CLIPS_A_LOOP] for at in range(0, len(short), _CLIPS_A_LOOP))
        tests[corpus] = [test for clips in loops for test in made(clips, loop=True)]
    return tests
