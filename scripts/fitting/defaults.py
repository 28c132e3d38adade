"""Fits `confidence/defaults.json`: python -m scripts.fitting.defaults [--compare]

Each simulated vocabulary is a few words of the commands' training split, with a few clips each. Its
model decodes other clips of those words, the split's other words, running speech and noise, as
recorded and under noise and rooms. Such models hear no sentences and no homes, so the models of the
sentence and of overheard speech are the shipped English model's. `--compare` only prints what each
input adds.
"""

import json
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from asr.acoustic.file import load_model
from asr.data.augmentation.noises import non_speech
from asr.data.corpora.layouts import read_inputs
from asr.data.corpora.utterance import Utterance
from asr.evaluation.conditions import Condition, read_condition, recordings_under
from asr.frontend.front_end import FrontEnd
from asr.frontend.vad.by_loudness import Piece
from asr.pipeline.engine import Engine
from asr.pipeline.segments import Recording, Segment, analyse
from asr.pipeline.spotting import Spotter
from asr.runtime.parallel import Executor, open_executor
from asr.runtime.progress import no_progress
from asr.runtime.shipped import shipped_file
from asr.training.calibration.calibrator import NEAR_WEIGHT
from asr.training.calibration.fitting import PULL, Evidence, fitted_for_alignment
from asr.training.calibration.trials import Examiner, Trial
from asr.training.checkpoint import Checkpoint
from asr.training.data.held_out import Example
from asr.training.data.training_set import prepare
from asr.training.options import PRESETS
from asr.training.recipe import Recipe
from confidence.defaults import DEFAULTS_FILE, default_fusion
from confidence.fusion import Fusion
from confidence.logistic import Logistic
from confidence.measures import SCALES
from confidence.word_model import WordModel
from scripts import corpora
from scripts.fitting.ablation import ablate
from scripts.recipe import word_model
from scripts.recipe.keyword_trials import Trials, candidates_in, fitted

_TESTS = 50  # clips of each kind, for each vocabulary
# Whether one voice is both trained on and tested, words, and clips a word.
_SHAPES = [
    *[(True, *shape) for shape in ((5, 4), (5, 3), (2, 4), (1, 4), (7, 3), (5, 3), (3, 3))],
    *[(False, *shape) for shape in ((5, 5), (2, 8), (1, 20), (7, 5), (4, 8))],
]
_ROUNDS = 2
_LEAST_OWN_CLIPS = 40
_PRESETS = {"plain": "fast", "tandem": "default"}
# Those that `--compare` keeps. The English model's join them, for a user's sentences to need.
_INPUTS = {
    "plain": "state_rank worst_gap worst_fit frames duration worst_phone clean_start margin",
    "tandem": "state_posterior worst_gap frames phone isolation worst_sound weakest_sound margin "
    "first_sound company",
}
# The English model does without these, as it has the network's outputs for its states.
_WITHOUT_OUTPUTS = "speech npcm_phone phone worst_phone"
# Single whole words teach nothing of these, so they start at 0, for a user's sentences to fit. But
# a sentence's words share its chance of being unknown, or a noise: Bayes' rule gives a weight of 1.
_OF_SENTENCES = {
    "set_length": (0.0, 1.0, 1.0),
    **dict.fromkeys(("neighbours", "others_gap", "alone", "phones", "stretch"), (0.0, 0.0, 0.0)),
}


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
    clean, augmented = clips[: 2 * len(clips) // 3], clips[2 * len(clips) // 3 :]
    return recordings_under(None, clean) + recordings_under(_condition(rate), augmented)


def _segments(front_end: FrontEnd, clips: Sequence[Utterance]) -> list[Segment]:
    return [next(each.segments(front_end)) for each in _recordings(front_end.options.rate, clips)]


def trials_of(job: tuple[str, int, Simulation]) -> tuple[Evidence, Trials]:
    """Its words decoded, and spotted as keywords."""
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
    front_end, rate = model.front_end, model.front_end.options.rate
    examiner = Examiner(Engine(model), model.plain.can_measure(SCALES), number)
    rng, trials = np.random.default_rng(number), list[Trial]()

    def example(segment: Segment, words: tuple[str, ...] | None = None) -> Example:
        return Example(words or (), segment.vectors, number, augmented=False)

    for clip, segment in zip(simulation.known, _segments(front_end, simulation.known), strict=True):
        if not segment.steady:
            found = examiner.speech(len(trials), example(segment, clip.words))
            trials += [t for t in found if t.kind != "unknown"]  # real unknown words follow
    sentences = corpora.utterances("sentences", "train")
    talk = [replace(sentences[n], end=4.0) for n in rng.integers(len(sentences), size=_TESTS // 3)]
    everyday = read_inputs(corpora.CORPORA / "background/train/everyday")
    noises = [replace(everyday[n], end=1.5) for n in rng.integers(len(everyday), size=_TESTS // 2)]
    sounds = [next(each.segments(front_end)) for each in recordings_under(None, noises)]
    sounds += [analyse(front_end, Piece(0, non_speech(1.0, rate, rng)), rate) for _ in noises]
    others = [*_segments(front_end, simulation.unknown), *_segments(front_end, talk)]
    for test, segments in ((examiner.talk, others), (examiner.noise, sounds)):
        trials += [t for each in segments if not each.steady for t in test(0, example(each))]
    evidence = Evidence([replace(trial, speaker=number) for trial in trials], examiner.names)
    return evidence, _as_keywords(Spotter(model), simulation.known[::2], talk)


def _as_keywords(spotter: Spotter, known: list[Utterance], talk: list[Utterance]) -> Trials:
    rate, words = spotter.model.front_end.options.rate, set(spotter.model.language.words)
    true = []
    for clip, recording in zip(known, _recordings(rate, known), strict=True):
        own = [pair for pair in candidates_in(spotter, recording) if (pair[0].word,) == clip.words]
        true += [row for _, row in sorted(own, key=lambda pair: pair[0].start - pair[0].end)[:1]]
    recordings = _recordings(rate, [clip for clip in talk if words.isdisjoint(clip.words or ())])
    false = [row for each in recordings for _, row in candidates_in(spotter, each)]
    return Trials(true, false, len(words) * sum(each.end for each in recordings) / 3600)


def fit(kind: str, evidence: Evidence, keywords: Sequence[Trials]) -> Fusion:
    """The models for alignment and spotting keep the inputs that they have now."""
    old, english = default_fusion(tandem=kind == "tandem"), load_model(shipped_file("english.npz"))
    wanted = {*_INPUTS[kind].split(), *_WITHOUT_OUTPUTS.split(), *word_model.INPUTS}
    wanted -= _OF_SENTENCES.keys()
    blank = WordModel.blank(tuple(name for name in evidence.names if name in wanted))
    word = blank.refitted(evidence.labelled(NEAR_WEIGHT), pull=PULL)
    aligned = Logistic(dict.fromkeys(old.mistranscribed.weights, 0.0), 0.0)
    lone = [t for t in evidence.trials if t.kind != "near" and len(t.table) == 1]
    return Fusion(
        word=replace(word, weights={**word.weights, **_OF_SENTENCES}),
        overheard=english.plain.fusion.overheard,
        sentence=english.plain.fusion.sentence,
        mistranscribed=fitted_for_alignment(aligned, replace(evidence, trials=lone)),
        spotted=fitted(old.spotted.weights, keywords),
    )


def simulated(kind: str, executor: Executor) -> tuple[Evidence, list[Trials]]:
    jobs = [(_PRESETS[kind], number, each) for number, each in enumerate(simulations())]
    trials, keywords = list[Trial](), []
    for evidence, spotted in executor.map(trials_of, jobs, holds_gil=True):
        trials += evidence.trials
        keywords.append(spotted)
        print(f"{kind}: {len(keywords)} of {len(jobs)} vocabularies", file=sys.stderr)
    return replace(evidence, trials=trials), keywords


def write(fusions: dict[str, Fusion]) -> None:
    text = json.dumps({kind: asdict(fusion) for kind, fusion in fusions.items()})
    rounded = json.loads(text, parse_float=lambda number: round(float(number), 3))
    models = (
        f'"{kind}": {{\n' + ",\n".join(f'  "{k}": {json.dumps(v)}' for k, v in own.items()) + "\n}"
        for kind, own in rounded.items()
    )
    DEFAULTS_FILE.write_text("{" + ", ".join(models) + "}\n", encoding="utf-8")


def main() -> None:
    with open_executor() as executor:
        found = {kind: simulated(kind, executor) for kind in _PRESETS}
        if sys.argv[1:] != ["--compare"]:
            write({kind: fit(kind, *each) for kind, each in found.items()})
            return
        for kind, (evidence, _) in found.items():
            names = [name for name in evidence.names if name not in _OF_SENTENCES]
            print(f"Kept for {kind}:", *ablate(evidence, names, 0, executor))


if __name__ == "__main__":
    main()
