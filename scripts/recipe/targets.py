"""What the network is to learn: each frame's tied state, by forced alignment."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from asr.acoustic.gmm_hmm import AcousticModel
from asr.acoustic.tying import LEFT, PAUSES, RIGHT, SILENCE, STATES_PER_PHONE, Tying
from asr.acoustic.vocabulary import Vocabulary
from asr.data.augmentation.surroundings import NOWHERE
from asr.data.corpora.utterance import Utterance
from asr.frontend.network import Network
from asr.runtime.arrays import Bools, Ints
from asr.training.data.batches import Batch, recorded_only, with_graphs
from asr.training.data.preparation import Extractor, extract
from asr.training.data.survey import survey_of
from asr.training.data.units import phone_vocabulary
from asr.training.gmm.alignment import align, aligned_states
from asr.training.gmm.contexts import as_seen_by, context_statistics, distinct, frame_contexts
from asr.training.gmm.stages import Trainer
from asr.training.gmm.tree import grow_trees
from asr.training.options import PRESETS, TrainingOptions
from scripts.recipe.speech import keys_of, lexicon_of, wrong_phones
from scripts.recipe.work import Work, log, show_progress

_BOUNDARY_KINDS = 8
_STATES, _LEAST_FRAMES = 1500, 400
_ADULTS_EVERY = 6  # the aligner needs all of the learners, and only some of the fluent readers
_PLAIN = TrainingOptions(
    held_out_share=0,
    augmented_copies=0,
    iterations=2,
    max_gaussians=8000,
    frames_per_tied_state=2400,
    phone_variance_floor=0.2,
    chosen=("max_gaussians", "frames_per_tied_state"),
)
_TANDEM = replace(
    _PLAIN,
    learnt_features=True,
    features=PRESETS["default"].features,
    max_gaussians=3000,
    phone_variance_floor=0.5,
)


class Targets(NamedTuple):
    """The recordings end to end, and what their states are.

    Attributes:
        frames, words: (recordings,) how many of each a recording has; none if it was not aligned.
        states: (frames, 3) each frame's tied state; and what that would be if a pause came before
            its word, and after it.
        wrong: (frames,) whether the experts marked its phone wrong.
        spans: (words, 2) frames within the word's recording.
    """

    frames: Ints
    words: Ints
    states: Ints
    wrong: Bools
    spans: Ints
    tying: Tying
    phones: tuple[str, ...]


class _Aligned(NamedTuple):
    states: Ints
    wrong: Bools
    spans: Ints


def find_targets(work: Work, clips: Sequence[Utterance], network: Network | None) -> Targets:
    """By a model of plain MFCCs, or by a tandem model of an earlier network's features."""
    executor, options = work.executor, _PLAIN if network is None else _TANDEM
    front_end, _ = survey_of(clips, options, network)
    read, _ = extract(clips, Extractor(front_end, options, NOWHERE, 0), executor, show_progress)
    spoken, lexicon = sorted(keys_of(clips)), lexicon_of(clips)
    vocabulary = phone_vocabulary(lexicon, spoken).extended(lexicon, spoken)
    model = _aligner(work, read, vocabulary, clips, options)
    batches = with_graphs(recorded_only(read), vocabulary.pronunciations, model.tying)
    batches = align(model, batches, executor)
    # These states know the neighbouring words, so that the network learns to hear them.
    tying = grow_trees(
        *context_statistics(model, batches, executor),
        phones=len(vocabulary.phones),
        states=work.scaled(_STATES, least=200),
        least_frames=_LEAST_FRAMES,
        kinds=_BOUNDARY_KINDS,
    )
    nothing = _Aligned(np.zeros((0, 3), int), np.zeros(0, bool), np.zeros((0, 2), int))
    found = [nothing] * len(clips)
    for batch in batches:
        is_aligned = aligned_states(batch) >= 0
        states = _states_of(frame_contexts(model.tying, batch), tying)
        for clip, span in zip(batch.clips, batch.spans(), strict=True):
            if is_aligned[span].all():
                found[clip.utterance] = _described(clips[clip.utterance], batch, span, states[span])
    return Targets(
        frames=np.array([len(each.states) for each in found]),
        words=np.array([len(each.spans) for each in found]),
        states=np.concatenate([each.states for each in found]).astype(np.int32),
        wrong=np.concatenate([each.wrong for each in found]),
        spans=np.concatenate([each.spans for each in found]),
        tying=tying,
        phones=vocabulary.phones,
    )


def _states_of(contexts: Ints, tying: Tying) -> Ints:
    """`Targets.states`, from (frames, 4) contexts."""
    phones, (contexts, rows) = len(tying.roots), distinct(contexts)
    opening, closing = contexts.copy(), contexts.copy()
    opening[contexts[:, LEFT] >= phones, LEFT] = SILENCE
    closing[contexts[:, RIGHT] >= phones, RIGHT] = SILENCE
    columns = [
        [tying.triphone(left, phone, right)[n] for left, right, phone, n in seen.tolist()]
        for seen in (as_seen_by(tying.across, c, phones) for c in (contexts, opening, closing))
    ]
    return np.asarray(np.transpose(columns)[rows])


def _aligner(
    work: Work,
    read: list[Batch],
    vocabulary: Vocabulary,
    clips: Sequence[Utterance],
    options: TrainingOptions,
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
    trainer = Trainer(batches, vocabulary, options, work.executor, 0, report)
    return trainer.tied_and_transformed(trainer.monophones())


def _described(clip: Utterance, batch: Batch, span: slice, states: Ints) -> _Aligned:
    path, spoken = batch.alignment[span], states[:, 0] >= PAUSES
    place = batch.place[path]
    word = np.cumsum(spoken & (place == 0) & (np.diff(path, prepend=-1) != 0)) - 1
    frames = [np.flatnonzero(spoken & (word == number)) for number in range(word[-1] + 1)]
    wrong = np.zeros(len(states), bool)
    for own, marks in zip(frames, wrong_phones(clip), strict=False):
        phone = place[own] // STATES_PER_PHONE
        # Where the experts count the phones otherwise, a wrong one spoils its whole word.
        wrong[own] = np.array(marks)[phone] if len(marks) == phone[-1] + 1 else any(marks)
    spans = np.array([(own[0], own[-1] + 1) for own in frames]).reshape(-1, 2)
    return _Aligned(np.where(spoken[:, None], states, SILENCE), wrong, spans)
