"""Reads the training recordings once, and keeps their vectors in a file that is mapped."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from asr.data.augmentation.copies import TALKER_DB, TALKER_SHARE, augment, synthetic_non_speech
from asr.data.augmentation.surroundings import Surroundings
from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError
from asr.frontend.front_end import Analysis, FrontEnd
from asr.language.text import word_key
from asr.runtime.arrays import Floats
from asr.runtime.parallel import Executor, apply_to_each
from asr.runtime.progress import Progress
from asr.training.data.background_clips import talker_under
from asr.training.data.batches import Batch, Clip
from asr.training.data.store import on_disk
from asr.training.data.survey import load_samples
from asr.training.options import TrainingOptions

_LEAST_FRAMES = 6
_LONGEST_MARGIN_SECONDS = 0.3  # of talk alone, as the endpointer leaves around a word
_CLIPS_A_BATCH, _CLIPS_A_JOB = 24, 40
_NON_SPEECH_CLIPS = (48, 240)


# The place, speaker and utterance of recordings that share a transcript.
_Group = list[tuple[int, int, Utterance]]


class Skipped(NamedTuple):
    """A recording that training could not use, by its place in the list."""

    utterance: int
    reason: str


@dataclass(frozen=True)
class Extractor:
    """Turns recordings into batches.

    Attributes:
        held_out: Their copies are all severe or beside a talker, or calibration would see too few
            errors to learn how hard conditions show.
    """

    front_end: FrontEnd
    options: TrainingOptions
    surroundings: Surroundings
    seed: int
    held_out: Collection[int] = ()

    def recordings(self, group: _Group) -> tuple[list[Batch], list[Skipped]]:
        """The batch of a group, if any of it is usable, and the rest."""
        copies = self.options.augmented_copies + 1
        clips, skipped = [], []
        for place, speaker, utterance in group:
            try:
                samples = load_samples(utterance, self.front_end.options.rate)
            except AsrError as error:
                skipped.append(Skipped(place, str(error)))
                continue
            wanted = copies if len(samples) >= _LEAST_FRAMES * self.front_end.options.step else 1
            augmented = [self._augmented(samples, place, speaker, copy) for copy in range(wanted)]
            analyses = self._analyse(augmented)
            if 0 not in analyses:
                if utterance.words:
                    skipped.append(Skipped(place, f"{utterance.path}: silent or too short"))
                continue
            for copy, analysis in analyses.items():
                clip = Clip(place, copy, speaker * copies + copy, float(analysis.speech.sum()))
                clips.append((clip, self.front_end.vectors(analysis)))
        clips.sort(key=lambda entry: entry[0].copy)
        words = tuple(map(word_key, group[0][2].words or ()))
        return ([_pack(words, clips)] if clips else []), skipped

    def non_speech(self, number: int) -> Batch:
        rng = np.random.default_rng([self.seed, 2, number])
        rate, noises, sounds = self.front_end.options.rate, self.surroundings.noises, []
        for _ in range(_CLIPS_A_BATCH):
            samples = synthetic_non_speech(rate, rng)
            if noises and rng.random() < 0.5:
                noise = noises[rng.integers(len(noises))]
                samples = noise[rng.integers(max(len(noise) - rate, 1)) :][:rate]
            sounds.append(self.front_end.energies(samples))
        clips = [
            (Clip(-1, 1, -1, float(analysis.speech.sum())), self.front_end.vectors(analysis))
            for analysis in self._analyse(sounds).values()
        ]
        return _pack((), clips)

    def unseen_non_speech(self, executor: Executor, count: int) -> list[Floats]:
        """The vectors of about `count` clips that differ from those of `extract`."""
        first = _NON_SPEECH_CLIPS[1] // _CLIPS_A_BATCH
        numbers = range(first, first + int(np.clip(count, 48, 144)) // _CLIPS_A_BATCH)
        batches = executor.map(self.non_speech, numbers, holds_gil=True)
        return [batch.vectors[span] for batch in batches for span in batch.spans()]

    def _augmented(self, samples: Floats, place: int, speaker: int, copy: int) -> Floats:
        """The energies of one copy of a recording. Copy 0 is as it was recorded."""
        front_end, rng = self.front_end, np.random.default_rng([self.seed, 1, place, copy])
        if copy == 0:
            return front_end.energies(samples)
        beside_talk = np.random.default_rng([self.seed, 3, place, copy]).random() < self._talk_share
        samples = augment(
            samples,
            front_end.options.rate,
            voice=np.random.default_rng([self.seed, 0, speaker, copy]),
            rng=rng,
            surroundings=self.surroundings,
            # A talker, a room and loud noise all at once would seldom leave anything to learn.
            harsh_share=self.options.harsh_share / (2 if beside_talk else 1),
            telephone_share=self.options.telephone_share,
            severe=place in self.held_out and not beside_talk,
        )
        if not beside_talk:
            return front_end.energies(samples)
        margins = rng.integers(round(_LONGEST_MARGIN_SECONDS * front_end.options.rate), size=2)
        energies = front_end.energies(np.pad(samples, margins))
        return energies + talker_under(front_end, energies, rng, decibels=rng.uniform(*TALKER_DB))

    @property
    def _talk_share(self) -> float:
        """The shipped talk stands in for recordings of talkers, where there are none."""
        tells_voices_apart = self.front_end.network is not None and self.front_end.speech_like
        return TALKER_SHARE if tells_voices_apart and not self.surroundings.talkers else 0.0

    def _analyse(self, energies: Sequence[Floats]) -> dict[int, Analysis]:
        """By their places, leaving out any that is too short."""
        usable = {place: each for place, each in enumerate(energies) if len(each) >= _LEAST_FRAMES}
        return dict(zip(usable, self.front_end.analyse_each(list(usable.values())), strict=True))


def extract(
    utterances: Sequence[Utterance],
    extractor: Extractor,
    executor: Executor,
    progress: Progress,
) -> tuple[list[Batch], list[Skipped]]:
    """Batches of the recordings, their augmented copies and generated non-speech.

    No batch mixes held-out recordings with others.
    """
    groups = _group(utterances, extractor.held_out, extractor.options.augmented_copies + 1)
    skipped: list[Skipped] = []

    def batches() -> Iterable[Batch]:
        jobs = executor.map(partial(apply_to_each, extractor.recordings), groups, holds_gil=True)
        for done, found in enumerate(jobs, start=1):
            for some, failed in found:
                skipped.extend(failed)
                yield from some
            progress("reading recordings", done, len(groups))
        count = int(np.clip(len(utterances) // 4, *_NON_SPEECH_CLIPS))
        yield from executor.map(
            extractor.non_speech, range(count // _CLIPS_A_BATCH), holds_gil=True
        )

    described: list[Batch] = []

    def tables() -> Iterable[Floats]:
        for batch in batches():
            described.append(replace(batch, vectors=np.empty((0, 0))))
            yield batch.vectors

    stored = on_disk(tables(), extractor.front_end.width)
    kept = [replace(batch, vectors=table) for batch, table in zip(described, stored, strict=True)]
    return kept, sorted(skipped)


def _group(
    utterances: Sequence[Utterance], held_out: Collection[int], copies: int
) -> list[list[_Group]]:
    """Jobs, each a list of groups that share a transcript."""
    speakers: dict[str | int, int] = {}
    alike: dict[tuple[bool, tuple[str, ...]], _Group] = defaultdict(list)
    for place, utterance in enumerate(utterances):
        speaker = speakers.setdefault(utterance.speaker or place, len(speakers))
        words = tuple(map(word_key, utterance.words or ()))
        alike[place in held_out, words].append((place, speaker, utterance))
    jobs: list[list[_Group]] = [[]]
    for members in alike.values():
        for start in range(0, len(members), _CLIPS_A_BATCH):
            if sum(map(len, jobs[-1])) * copies >= _CLIPS_A_JOB:
                jobs.append([])
            jobs[-1].append(members[start : start + _CLIPS_A_BATCH])
    return jobs


def _pack(words: tuple[str, ...], clips: list[tuple[Clip, Floats]]) -> Batch:
    described, vectors = zip(*clips, strict=True)
    return Batch(words, described, np.concatenate(vectors), np.cumsum([0, *map(len, vectors)]))
