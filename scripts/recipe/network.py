"""Trains the network on the targets, or compares a few designs of it in short runs."""

import time
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from asr.audio.files import read_audio
from asr.audio.resampling import resample
from asr.corpus.layouts import read_inputs
from asr.corpus.utterance import Utterance
from asr.features.network import ANALYSIS, Network
from asr.jobs.parallel import Executor
from asr.model.tying import PAUSES, STATES_PER_PHONE
from asr.numerics.arrays import Floats, Ints
from asr.simulation.rooms import from_direct_sound
from asr.training.data.survey import load_samples
from asr.training.network.examples import Examples
from asr.training.network.fitting import Course, Design, begin, examine, finished, learn
from asr.training.network.gradients import Learner, Lesson
from asr.training.network.homes import Homes
from asr.training.network.sentences import BACKGROUND, UNLABELLED, Sentence
from scripts import corpora
from scripts.recipe.speech import READ_ALOUD, split
from scripts.recipe.targets import Targets, find_targets
from scripts.recipe.work import Work, log

DESIGN, UPDATES = Design(blocks=8, width=192, filters=1, hidden=384), 22_000
_RIVALS = (
    Design(blocks=7, width=256, filters=1, hidden=448),
    Design(blocks=6, width=192, hidden=320),
    Design(blocks=8, width=192, filters=1, hidden=384),
    Design(),
)
_BRIEF_UPDATES, _SAVED_EVERY = 500, 250
# A second of crowd or learner speech is drawn more often than one of a studio's reader.
_SHARES = {"sentences": 1.0, "voices": 1.3, "learners": 1.5}
_SYNTHETIC_SOUNDS, _TEST_STEPS, _ROTATION_STEPS = 300, 20_000, 120_000


class Material(NamedTuple):
    """Examples to learn from, those of held-out adults and children, and the network's outputs."""

    examples: Examples
    held_out: dict[str, Examples]
    part_phone: Ints
    phones: tuple[str, ...]


@cache
def material(work: Work) -> Material:
    listed = [
        (clip, corpus, unseen)
        for corpus in READ_ALOUD
        for unseen, part in enumerate(split(work, corpus))
        for clip in part
    ]
    clips = [clip for clip, _, _ in listed]
    targets = work.once("targets", Targets, lambda: find_targets(work, clips))
    groups: dict[str, list[tuple[Sentence, float]]] = {"": [], "adults": [], "children": []}
    for (_, corpus, unseen), sentence in zip(listed, _sentences(clips, targets), strict=True):
        if len(sentence.words):
            group = "" if not unseen else "children" if sentence.by_child else "adults"
            groups[group].append((sentence, _SHARES[corpus] * len(sentence.states)))

    # The outputs: a pause, the three parts of each phone, and a voice in the background.
    phones = len(targets.phones) - PAUSES
    part_phone = np.r_[0, np.arange(1, phones + 1).repeat(STATES_PER_PHONE), 0]
    state_part = 1 + STATES_PER_PHONE * (targets.state_phone - PAUSES) + targets.state_position
    state_part[:PAUSES], state_part[BACKGROUND] = 0, len(part_phone) - 1
    homes = _homes(work, [sentence for sentence, _ in groups[""]])
    examples = {
        name: Examples(
            [each for each, _ in group], np.array([s for _, s in group]), homes, state_part
        )
        for name, group in groups.items()
        if group
    }
    names = targets.phones[0], *targets.phones[PAUSES:]
    return Material(examples.pop(""), examples, part_phone, names)


def _sentences(clips: list[Utterance], targets: Targets) -> list[Sentence]:
    labels = np.where(targets.wrong, UNLABELLED, targets.states)
    states = np.split(labels, np.cumsum(targets.frames)[:-1])
    spans = np.split(targets.spans, np.cumsum(targets.words)[:-1])
    return [
        Sentence(
            np.rint(32_767 * load_samples(clip, ANALYSIS.rate)).astype(np.int16),
            own_states,
            own_spans,
            clip.words or (),
            corpora.is_child(clip),
        )
        for clip, own_states, own_spans in zip(clips, states, spans, strict=True)
    ]


def _homes(work: Work, talkers: list[Sentence]) -> Homes:
    def sounds(paths: list[Path]) -> list[Floats]:
        some = paths[: work.scaled(len(paths))]
        return [resample(each.samples, each.rate, ANALYSIS.rate) for each in map(read_audio, some)]

    rooms = sounds([each.path for each in read_inputs(corpora.CORPORA / "rooms/train")])
    noises = [each.path for each in read_inputs(corpora.CORPORA / "background/train")]
    steady = [path for path in noises if path.parent.name == "train"]
    return Homes.around(
        [from_direct_sound(room, ANALYSIS.rate) for room in rooms],
        [sounds(steady), sounds([path for path in noises if path not in steady])],
        talkers,
        np.random.default_rng(0),
        synthetic=work.scaled(_SYNTHETIC_SOUNDS),
    )


def train(work: Work) -> Network:
    examples, _, part_phone, phones = material(work)
    updates = work.scaled(UPDATES)
    design = DESIGN._replace(blocks=work.scaled(DESIGN.blocks))
    course = work.once("course", Course, lambda: begin(design, examples, part_phone, phones))
    network = course.learner.network
    tests, started, first = _tests(work, network), time.monotonic(), course.updates
    for loss in learn(course, examples, updates, work.executor):
        if course.updates % _SAVED_EVERY == 0 or course.updates == updates:
            work.save("course", course)
            pace = (time.monotonic() - started) / (course.updates - first)
            progress = (
                f"{course.updates} of {updates}, {pace * (updates - course.updates) / 60:.0f}"
            )
            log.info("%s min left; loss %.2f; %s", progress, loss, _marks(course.learner, tests))
    steps = work.scaled(_ROTATION_STEPS, least=4000)
    return finished(network, examples.lesson(network, steps, np.random.default_rng(1)))


def compare(work: Work) -> None:
    examples, _, part_phone, phones = material(work)

    def tried(design: Design) -> tuple[object, ...]:
        course = begin(design, examples, part_phone, phones)
        started = time.thread_time()
        list(learn(course, examples, _BRIEF_UPDATES, Executor(), lessons=2))
        seconds = f"{time.thread_time() - started:.0f} s"
        size = sum(weights.size for weights in course.learner.weights()[:-2])
        return design, size, seconds, _marks(course.learner, _tests(work, course.learner.network))

    for cells in work.executor.map(tried, _RIVALS):
        corpora.row(*cells)


def _tests(work: Work, network: Network) -> dict[str, Lesson]:
    steps = work.scaled(_TEST_STEPS, least=1000)
    return {
        name: examples.lesson(network, steps, np.random.default_rng(0))
        for name, examples in material(work).held_out.items()
    }


def _marks(learner: Learner, tests: dict[str, Lesson]) -> str:
    marks = {name: examine(learner, lesson) for name, lesson in tests.items()}
    return ", ".join(f"{name} {loss:.3f} and {wrong:.1%}" for name, (loss, wrong) in marks.items())
