"""Makes the shipped network: python -m scripts.network [OUTPUT]

A plain-MFCC model of `sentences/train` aligns it, and the network learns that alignment under
noise and rooms. Work is kept in the models folder, so a run that is killed resumes. With
`--compare`, it trains a few designs briefly instead, and tests them on held-out speakers.
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from asr.arrays import Floats
from asr.audio.files import read_audio
from asr.audio.resampling import resample
from asr.corpus.layouts import read_inputs
from asr.corpus.utterance import Utterance
from asr.features.network import ANALYSIS
from asr.model.archive import read_archive, write_archive
from asr.model.file import save_network
from asr.parallel import Executor, open_executor
from asr.simulation.rooms import from_direct_sound
from asr.training.data.survey import load_samples
from asr.training.network.examples import Examples, Sentence, Surroundings
from asr.training.network.fitting import Course, Design, begin, examine, finished, learn
from scripts import corpora
from scripts.network_targets import Targets, find_targets

UPDATES, BRIEF_UPDATES = 12_000, 150
DESIGNS = (
    Design(),
    Design(filters=1, hidden=288),
    Design(blocks=8, width=96, taps=5, hidden=160),
)
_HELD_OUT_EVERY = 25  # speakers
_KIND = "work towards the network"


def _sentences(clips: list[Utterance], aligned: Targets, executor: Executor) -> list[Sentence]:
    """All of the audio is kept in one mapped file, as decoding it takes minutes."""

    def samples_of(clip: Utterance) -> bytes:
        samples = load_samples(clip, ANALYSIS.rate)
        return bytes(np.rint(samples * (32_000 / np.abs(samples).max())).astype(np.int16))

    sizes = ANALYSIS.window + (aligned.frames - 1) * ANALYSIS.step
    path = corpora.MODELS / "network-audio.raw"
    if not path.exists() or path.stat().st_size != 2 * sum(sizes):
        with path.open("wb") as file:
            for size, data in zip(sizes, executor.map(samples_of, clips), strict=True):
                file.write(data[: 2 * size])
    audio = np.split(np.asarray(np.memmap(path, np.int16, "r")), np.cumsum(sizes)[:-1])
    states = np.split(aligned.states, np.cumsum(aligned.frames)[:-1])
    spans = np.split(aligned.spans, np.cumsum(aligned.words)[:-1])
    return list(map(Sentence, audio, states, spans, (clip.words or () for clip in clips)))


def _sounds(paths: list[Path]) -> list[Floats]:
    return [resample(each.samples, each.rate, ANALYSIS.rate) for each in map(read_audio, paths)]


def examples_of(executor: Executor) -> tuple[Examples, Examples, Targets]:
    """Those to learn from, and those of held-out speakers."""
    clips = corpora.utterances("sentences", "train")
    path = corpora.MODELS / "network-targets.npz"
    if not path.exists():
        write_archive(path, find_targets(clips, executor), kind=_KIND, version=1)
    aligned = read_archive(path, Targets, kind=_KIND, version=1)
    held_out = set(corpora.speakers_of(clips)[::_HELD_OUT_EVERY])
    seen: list[Sentence] = []
    unseen: list[Sentence] = []
    for clip, sentence in zip(clips, _sentences(clips, aligned, executor), strict=True):
        if len(sentence.words):
            (unseen if clip.speaker in held_out else seen).append(sentence)
    rooms = _sounds([each.path for each in read_inputs(corpora.CORPORA / "rooms/train")])
    noises = [each.path for each in read_inputs(corpora.CORPORA / "background/train")]
    steady = [path for path in noises if path.parent.name == "train"]
    surroundings = Surroundings.around(
        [from_direct_sound(room, ANALYSIS.rate) for room in rooms],
        [_sounds(steady), _sounds([path for path in noises if path not in steady])],
        seen,
        np.random.default_rng(0),
    )
    examples = Examples(seen, surroundings, aligned.state_part)
    return examples, replace(examples, sentences=unseen), aligned


def compare(executor: Executor) -> None:
    examples, held_out, aligned = examples_of(executor)
    for design in DESIGNS:
        course = begin(design, examples, aligned.part_phone, aligned.phones)
        test = held_out.lesson(course.learner.network, 15_000, np.random.default_rng(0))
        started = time.perf_counter()
        list(learn(course, examples, BRIEF_UPDATES, executor))
        seconds = f"{time.perf_counter() - started:.0f} s"
        size = sum(weights.size for weights in course.learner.weights()[:-2])
        corpora.row(design, size, seconds, *examine(course.learner, test))


def train(output: Path, executor: Executor) -> None:
    examples, held_out, aligned = examples_of(executor)
    path = corpora.MODELS / "network-course.npz"
    if path.exists():
        course = read_archive(path, Course, kind=_KIND, version=1)
    else:
        course = begin(Design(), examples, aligned.part_phone, aligned.phones)
    network = course.learner.network
    test = held_out.lesson(network, 15_000, np.random.default_rng(0))
    for _ in learn(course, examples, UPDATES, executor):
        if course.updates % 500 == 0:
            write_archive(path, course, kind=_KIND, version=1)
            corpora.row(f"{course.updates} of {UPDATES}", *examine(course.learner, test))
    lesson = examples.lesson(network, 120_000, np.random.default_rng(1))
    save_network(finished(network, lesson), output)


def main(argument: str = "models/network.npz") -> None:
    with open_executor() as executor:
        if argument == "--compare":
            compare(executor)
        else:
            train(Path(argument), executor)


if __name__ == "__main__":
    main(*sys.argv[1:])
