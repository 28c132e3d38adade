"""Fits `asr/pipeline/alignment/costs.py`: python -m scripts.fitting.alignment_costs [--work FOLDER]

On the speakers whom the recipe holds out, it changes one cost at a time for as long as that lowers
the share of faulty words, summed over three kinds of recording: sentences whose text disagrees,
learners who read their text badly, and synthetic speech that is drawn out. It needs Flite.
"""

import argparse
import tempfile
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from asr.acoustic.file import load_model
from asr.audio.files import Audio, read_audio
from asr.data.corpora.utterance import Utterance
from asr.pipeline.alignment.aligner import AlignOptions
from asr.pipeline.alignment.costs import COSTS, Costs
from asr.pipeline.alignment.recording import align_all, align_recording, segments_of
from asr.pipeline.engine import Engine
from asr.pipeline.results import Result
from asr.pipeline.segments import Recording
from asr.runtime.parallel import open_executor
from scripts.corpora import VOICES, row
from scripts.fitting.disagreements import RATE, disagreements
from scripts.flite import say
from scripts.recipe.speech import split
from scripts.recipe.work import Work

_STEP = 1.3
_MOVED_SECONDS = 0.1
_HELD_WEIGHT = 0.1  # few people align songs

_Job = tuple[Recording, tuple[str, ...]]


def fit(work: Work) -> Costs:
    engine, sentences = Engine(load_model()), split(work, "sentences").unseen
    trials = list(disagreements(sentences, 12))

    def kept(recording: Recording) -> Recording:
        recording.kept = list(segments_of(engine, recording))
        return recording

    def aligned(jobs: Sequence[_Job], costs: Costs) -> list[Result]:
        found = align_all(engine, jobs, AlignOptions(costs=costs), work.executor)
        return [each.result for each in found]

    joined = [kept(Recording(Audio(trial.samples, RATE))) for trial in trials]
    align_recording(engine, joined[0], tuple(trials[0].said))  # or each worker loads the kernels
    truths = aligned([(r, tuple(t.said)) for r, t in zip(joined, trials, strict=True)], COSTS)
    learners = [(kept(Recording.of(c)), c.words or ()) for c in split(work, "learners").unseen[::3]]
    held = [(kept(recording), words) for recording, words in _drawn_out(sentences[::10])]

    @cache
    def faults(costs: Costs) -> float:
        found = aligned([(r, tuple(t.words)) for r, t in zip(joined, trials, strict=True)], costs)
        wrong, moved = [], []
        for result, trial, truth in zip(found, trials, truths, strict=True):
            for word, place in zip(result.words, trial.places, strict=True):
                wrong.append(word.accepted == (place is None))
                own = word if place is None else truth.words[place]
                shift = max(abs(word.start - own.start), abs(word.end - own.end))
                moved.append(bool(word.phones) if place is None else shift > _MOVED_SECONDS)
        lost = [not word.phones for result in aligned(learners, costs) for word in result.words]
        cut = [
            len(r.unexpected) / len(r.words) + sum(not w.phones for w in r.words) / len(r.words)
            for r in aligned(held, costs)
        ]
        shares = [float(np.mean(each)) for each in (wrong, moved, lost, cut)]
        row(*(f"{cost:g}" for cost in costs), *shares)
        return float(np.dot(shares, [1, 1, 1, _HELD_WEIGHT]))

    row(*Costs._fields, "wrongly accepted or not", "moved", "learners' lost", "held, and cut")
    best, before = COSTS, None
    while best != before:
        before = best
        for name in Costs._fields:
            values = (float(f"{getattr(best, name) * step:.2g}") for step in (_STEP, 1 / _STEP))
            best = min([best, *(best._replace(**{name: value}) for value in values)], key=faults)
    return best


def _drawn_out(clips: Sequence[Utterance]) -> Iterator[_Job]:
    with tempfile.TemporaryDirectory() as folder:
        for number, clip in enumerate(clips):
            words, path = (clip.words or ())[:6], Path(folder, "held.wav")
            voice = VOICES[number % len(VOICES)]
            say(" ".join(words), voice, path, "--setf", "duration_stretch=4")
            yield Recording(read_audio(path)), words


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, default=Path("build/recipe"))
    with open_executor() as executor:
        print(fit(Work(parser.parse_args().work.resolve(), executor)))
