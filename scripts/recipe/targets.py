"""What the network is to learn: each frame's tied state, as a plain-MFCC model aligns it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from asr.corpus.utterance import Utterance
from asr.language.lexicon import cmudict_pronunciations
from asr.model.acoustic import AcousticModel
from asr.model.tying import PAUSES, SILENCE, STATES_PER_PHONE
from asr.model.vocabulary import Vocabulary
from asr.numerics.arrays import Bools, Ints
from asr.simulation.surroundings import NOWHERE
from asr.training.acoustic.alignment import align, aligned_states
from asr.training.acoustic.contexts import context_statistics, retied
from asr.training.acoustic.stages import Trainer
from asr.training.acoustic.tree import grow_trees
from asr.training.data.batches import Batch, recorded_only, with_graphs
from asr.training.data.preparation import Extractor, extract
from asr.training.data.survey import survey_of
from asr.training.data.units import phone_vocabulary
from asr.training.options import TrainingOptions
from scripts.recipe.speech import keys_of, wrong_phones
from scripts.recipe.work import Work, log, show_progress

BOUNDARY_KINDS = 8
_STATES, _LEAST_FRAMES = 1500, 400
_ADULTS_EVERY = 3  # the aligner needs all of the learners, and only some of the fluent readers
_OPTIONS = TrainingOptions(
    held_out_share=0,
    augmented_copies=0,
    iterations=2,
    max_gaussians=8000,
    frames_per_tied_state=2400,
    phone_variance_floor=0.2,
    chosen=("max_gaussians", "frames_per_tied_state"),
)


class Targets(NamedTuple):
    """The recordings end to end, and what their states are.

    Attributes:
        frames, words: (recordings,) how many of each a recording has; none if it was not aligned.
        states, wrong: (frames,) tied states, and whether the experts marked their phone wrong.
        spans: (words, 2) frames within the word's recording.
        state_phone, state_position: (states,) as a `Tying` has them.
    """

    frames: Ints
    words: Ints
    states: Ints
    wrong: Bools
    spans: Ints
    state_phone: Ints
    state_position: Ints
    phones: tuple[str, ...]


class _Aligned(NamedTuple):
    states: Ints
    wrong: Bools
    spans: Ints


def find_targets(work: Work, clips: Sequence[Utterance]) -> Targets:
    executor = work.executor
    front_end, _ = survey_of(clips, _OPTIONS, None)
    read, _ = extract(clips, Extractor(front_end, _OPTIONS, NOWHERE, 0), executor, show_progress)
    spoken = sorted(keys_of(clips))
    lexicon = cmudict_pronunciations(spoken)
    vocabulary = phone_vocabulary(lexicon, spoken).extended(lexicon, spoken)
    model = work.once("aligner", AcousticModel, lambda: _aligner(work, read, vocabulary, clips))
    batches = with_graphs(recorded_only(read), vocabulary.pronunciations, model.tying)
    batches = align(model, batches, executor)
    # These states know the neighbouring words, so that the network learns to hear them.
    tying = grow_trees(
        *context_statistics(model, batches, executor),
        phones=len(vocabulary.phones),
        states=_STATES,
        least_frames=_LEAST_FRAMES,
        kinds=BOUNDARY_KINDS,
    )
    found = [_Aligned(np.zeros(0, int), np.zeros(0, bool), np.zeros((0, 2), int))] * len(clips)
    for batch, labelled in zip(batches, retied(batches, model.tying, tying), strict=True):
        states = aligned_states(labelled)
        for clip, span in zip(batch.clips, batch.spans(), strict=True):
            if states[span].min() >= 0:
                found[clip.utterance] = _described(clips[clip.utterance], batch, span, states[span])
    return Targets(
        frames=np.array([len(each.states) for each in found]),
        words=np.array([len(each.spans) for each in found]),
        states=np.concatenate([each.states for each in found]).astype(np.int32),
        wrong=np.concatenate([each.wrong for each in found]),
        spans=np.concatenate([each.spans for each in found]),
        state_phone=tying.state_phone,
        state_position=tying.state_position,
        phones=vocabulary.phones,
    )


def _aligner(
    work: Work, read: list[Batch], vocabulary: Vocabulary, clips: Sequence[Utterance]
) -> AcousticModel:
    def report(objective: float, gaussians: int) -> None:
        log.info("aligner: %.2f a frame, %d Gaussians", objective, gaussians)

    batches = [
        batch
        for number, batch in enumerate(read)
        if number % _ADULTS_EVERY == 0
        or not batch.words
        or wrong_phones(clips[batch.clips[0].utterance])
    ]
    trainer = Trainer(batches, vocabulary, _OPTIONS, work.executor, 0, report)
    return trainer.tied_and_transformed(trainer.monophones())


def _described(clip: Utterance, batch: Batch, span: slice, states: Ints) -> _Aligned:
    path, spoken = batch.alignment[span], states >= PAUSES
    place = batch.place[path]
    word = np.cumsum(spoken & (place == 0) & (np.diff(path, prepend=-1) != 0)) - 1
    frames = [np.flatnonzero(spoken & (word == number)) for number in range(word[-1] + 1)]
    wrong = np.zeros(len(states), bool)
    for own, marks in zip(frames, wrong_phones(clip), strict=False):
        phone = place[own] // STATES_PER_PHONE
        # Where the experts count the phones otherwise, a wrong one spoils its whole word.
        wrong[own] = np.array(marks)[phone] if len(marks) == phone[-1] + 1 else any(marks)
    spans = np.array([(own[0], own[-1] + 1) for own in frames]).reshape(-1, 2)
    return _Aligned(np.where(spoken, states, SILENCE), wrong, spans)
