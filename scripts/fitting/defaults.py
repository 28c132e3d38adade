"""Fits `confidence/defaults.py` on small simulated vocabularies: python -m scripts.fitting.defaults

Each vocabulary is a few words of the commands' training split, with a few clips each. Its model
decodes other clips of those words, the split's other words, running speech and noise, as recorded
and under noise and rooms. The fit is printed for plain MFCCs and for learnt features.
"""

import sys
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from asr.corpus.layouts import read_inputs
from asr.corpus.utterance import Utterance
from asr.decoding.engine import Engine
from asr.decoding.segments import Recording, Segment, analyse
from asr.decoding.spotting import Spotter
from asr.evaluation.conditions import Condition, read_condition, recordings_under
from asr.evaluation.error_rate import right_words
from asr.features.front_end import FrontEnd
from asr.jobs.parallel import Executor, open_executor
from asr.jobs.progress import no_progress
from asr.numerics.arrays import Floats
from asr.pauses.by_loudness import Piece
from asr.simulation.noises import non_speech
from asr.training.calibration.near_misses import KINDS
from asr.training.calibration.trials import Examiner
from asr.training.checkpoint import Checkpoint
from asr.training.data.held_out import Example
from asr.training.data.training_set import prepare
from asr.training.options import PRESETS
from asr.training.recipe import Recipe
from confidence.defaults import default_fusion
from confidence.fusion import INPUTS
from confidence.logistic import Logistic
from confidence.measures import Measurements, available
from scripts import corpora
from scripts.recipe.keyword_trials import Row, Trials, candidates_in, fitted, inputs_of

_TESTS = 50  # clips of each kind, for each vocabulary
# Whether one voice is both trained on and tested, words, and clips a word.
_SHAPES = [
    *[(True, *shape) for shape in ((5, 4), (5, 3), (2, 4), (1, 4), (7, 3), (5, 3), (3, 3))],
    *[(False, *shape) for shape in ((5, 5), (2, 8), (1, 20), (7, 5), (4, 8))],
]
_ROUNDS = 2
_NEAR_MISSES = [kind.trial for kind in KINDS if kind.trial]
_LEAST_OWN_CLIPS = 40
# Single whole words teach nothing true of these.
_OF_SENTENCES = ("neighbours", "set_length", "company", "phones")


class Simulation(NamedTuple):
    """Clips to train on, and other clips of the same words and of other words."""

    training: list[Utterance]
    known: list[Utterance]
    unknown: list[Utterance]


def simulations() -> Iterator[Simulation]:
    rng = np.random.default_rng(0)
    commands = corpora.utterances("commands", "train")
    counts = Counter(clip.speaker for clip in commands)
    for one_voice, count, clips in _SHAPES * _ROUNDS:
        everything = [commands[n] for n in rng.permutation(len(commands))]
        speakers = rng.permutation(corpora.speakers_of(everything)).tolist()
        trainers = speakers[: 2 * len(speakers) // 3]
        if one_voice:
            trainers = [name for name in speakers if counts[name] >= _LEAST_OWN_CLIPS][:1]
        words = list(dict.fromkeys(clip.words for clip in everything))[:count]
        theirs = [clip for clip in everything if clip.speaker in trainers]
        training = [c for word in words for c in [c for c in theirs if c.words == word][:clips]]
        rest = [c for c in everything if (c.speaker in trainers) == one_voice and c not in training]
        known, unknown = ([c for c in rest if (c.words in words) == side] for side in (True, False))
        yield Simulation(training, known[: 3 * _TESTS // 2], unknown[: 3 * _TESTS // 2])


@cache
def _condition(rate: int) -> Condition | None:
    return read_condition(
        corpora.CORPORA / "background/train", 12.0, corpora.CORPORA / "rooms/train", rate
    )


def _recordings(rate: int, clips: Sequence[Utterance]) -> list[Recording]:
    """The last third are in rooms and noise."""
    clean, altered = clips[: 2 * len(clips) // 3], clips[2 * len(clips) // 3 :]
    return recordings_under(None, clean) + recordings_under(_condition(rate), altered)


def _segments(front_end: FrontEnd, clips: Sequence[Utterance]) -> list[Segment]:
    return [next(each.segments(front_end)) for each in _recordings(front_end.options.rate, clips)]


def tables(job: tuple[str, int, Simulation]) -> tuple[dict[str, list[Row]], Trials]:
    """The measures of each decoded word, by the way in which it is right or wrong; and
    those of its words as keywords."""
    preset, number, simulation = job
    data = prepare(
        simulation.training,
        lexicon=None,
        language=None,
        noises=[],
        options=replace(PRESETS[preset], held_out_share=0),
        preset=preset,
        seed=number,
        executor=Executor(),
        progress=no_progress,
    )
    model = Recipe(data, Checkpoint(None, ""), Executor(), no_progress).uncalibrated()
    engine, front_end, rng = Engine(model), model.front_end, np.random.default_rng(number)
    names = available(INPUTS, model.plain.norms, knows_talk=True)
    found: dict[str, list[Row]] = defaultdict(list)

    def record(segment: Segment, said: Sequence[str], otherwise: str) -> None:
        if not segment.steady and (decoding := engine.decode(segment.vectors)):
            measurements = Measurements(decoding, model.plain.norms)
            for word, right in enumerate(right_words(said, decoding.words)):
                row = {name: float(measurements[name][word]) for name in names}
                found["right" if right else otherwise].append(row)

    for clip, segment in zip(simulation.known, _segments(front_end, simulation.known), strict=True):
        record(segment, clip.words or (), "confused")
        example = Example(clip.words or (), segment.vectors, speaker=0, altered=False)
        for kind, trial in enumerate(() if segment.steady else _NEAR_MISSES):
            misses = trial(Examiner(engine, names, number), len(found["right"]), example)
            rows = misses.tables.get("unknown", np.zeros(0)).tolist()
            found[f"near miss {kind}"] += [dict(zip(names, row, strict=True)) for row in rows]
    for segment in _segments(front_end, simulation.unknown):
        record(segment, (), "unknown")
    sentences = corpora.utterances("sentences", "train")
    talk = [replace(sentences[n], end=4.0) for n in rng.integers(len(sentences), size=_TESTS // 3)]
    for segment in _segments(front_end, talk):
        record(segment, (), "talk")
    everyday = read_inputs(corpora.CORPORA / "background/train/everyday")
    noises = [replace(everyday[n], end=1.5) for n in rng.integers(len(everyday), size=_TESTS // 2)]
    for recording in recordings_under(None, noises):
        record(next(recording.segments(front_end)), (), "noise")
    for _ in range(_TESTS // 2):
        rate = front_end.options.rate
        record(analyse(front_end, Piece(0, non_speech(1.0, rate, rng)), rate), (), "noise")
    return found, _as_keywords(Spotter(model), simulation.known[::2], talk)


def _as_keywords(spotter: Spotter, known: list[Utterance], talk: list[Utterance]) -> Trials:
    rate, words = spotter.model.front_end.options.rate, set(spotter.model.language.words)
    true = []
    for clip, recording in zip(known, _recordings(rate, known), strict=True):
        own = [pair for pair in candidates_in(spotter, recording) if (pair[0].word,) == clip.words]
        true += [row for _, row in sorted(own, key=lambda pair: pair[0].start - pair[0].end)[:1]]
    recordings = _recordings(rate, [clip for clip in talk if words.isdisjoint(clip.words or ())])
    false = [row for each in recordings for _, row in candidates_in(spotter, each)]
    return Trials(true, false, len(words) * sum(each.end for each in recordings) / 3600)


def fit(preset: str, found: list[tuple[dict[str, list[Row]], Trials]]) -> None:
    """Print the models. They keep the inputs that they have now."""

    def pooled(*kinds: str) -> dict[str, Floats]:
        return inputs_of([row for each, _ in found for kind in kinds for row in each[kind]])

    fusion = default_fusion(learnt=PRESETS[preset].learnt_features)
    # Each way of being wrong is tried on as many clips as the known words are, but noise on fewer.
    ways = {"confused": ("confused",), "unknown": ("unknown", "talk"), "noise": ("noise",)}
    ways["mistranscribed"] = ("unknown",)
    for way, kinds in ways.items():
        zeros = dict.fromkeys(getattr(fusion, way).weights, 0.0)
        blank = Logistic({name: 0.0 for name in zeros if name not in _OF_SENTENCES}, 0.0)
        weight = 1.5 if way == "noise" else 1.0
        new = blank.refitted(pooled("right"), pooled(*kinds), wrong_weight=weight, pull=3.0)
        _show(preset, way, replace(new, weights={**zeros, **new.weights}))
    for number, kind in enumerate(KINDS[: len(_NEAR_MISSES)]):
        right, wrong = pooled("right"), pooled(f"near miss {number}")
        if model := kind.fitted(None, right, wrong, tries=len(right["frames"]), pull=3.0):
            _show(preset, f"near_misses[{number}]", model)
    assert fusion.spotted is not None
    _show(preset, "spotted", fitted(fusion.spotted.weights, [trials for _, trials in found]))


def _show(preset: str, way: str, model: Logistic) -> None:
    weights = {name: round(value, 2) for name, value in model.weights.items()}
    print(f"{preset}: {way}=Logistic({weights}, bias={model.bias:.2f})")


def main(presets: list[str]) -> None:
    with open_executor() as executor:
        for preset in presets:
            jobs = [(preset, number, each) for number, each in enumerate(simulations())]
            found = []
            for each in executor.map(tables, jobs, holds_gil=True):
                found.append(each)
                print(f"{preset}: {len(found)} of {len(jobs)} vocabularies", file=sys.stderr)
            fit(preset, found)


if __name__ == "__main__":
    main(sys.argv[1:] or ["fast", "default"])
