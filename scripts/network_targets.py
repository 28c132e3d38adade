"""What the network is to learn: the sentences, aligned by a plain-MFCC model of themselves."""

import logging
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from asr.arrays import Ints
from asr.corpus.utterance import Utterance
from asr.language.lexicon import cmudict_pronunciations
from asr.language.network import sequence_of
from asr.language.text import word_key
from asr.model.tying import PAUSES, STATES_PER_PHONE, Tying
from asr.model.vocabulary import Vocabulary
from asr.model.weights import SearchWeights
from asr.parallel import Executor
from asr.progress import no_progress
from asr.search.compiler import compile_network
from asr.training.acoustic.alignment import UNALIGNED, align, aligned_states
from asr.training.acoustic.stages import Trainer
from asr.training.data.batches import recorded_only, with_graphs
from asr.training.data.training_set import prepare
from asr.training.options import TrainingOptions
from confidence.evidence import runs

_OPTIONS = TrainingOptions(
    held_out_share=0,
    augmented_copies=0,
    max_gaussians=10_000,
    frames_per_tied_state=3600,
    phone_variance_floor=0.2,
    chosen=("max_gaussians", "frames_per_tied_state"),
)
_log = logging.getLogger("scripts")


class Targets(NamedTuple):
    """The recordings end to end, and what their states are.

    Attributes:
        frames, words: (recordings,) how many of each a recording has.
        states, spans: (frames,) tied states, and (words, 2) frames within the word's recording.
        state_part, part_phone: (states,) each one's part of a phone, and (parts,) that phone.
    """

    frames: Ints
    words: Ints
    states: Ints
    spans: Ints
    state_part: Ints
    part_phone: Ints
    phones: tuple[str, ...]


def find_targets(clips: Sequence[Utterance], executor: Executor) -> Targets:
    data = prepare(
        clips,
        lexicon=cmudict_pronunciations({word_key(w) for clip in clips for w in clip.words or ()}),
        language=None,
        noises=[],
        options=_OPTIONS,
        preset="default",
        seed=0,
        executor=executor,
        progress=no_progress,
    )

    def report(objective: float, gaussians: int) -> None:
        _log.warning("aligning: %.2f a frame, %d Gaussians", objective, gaussians)

    flat = Trainer(data.batches, data.vocabulary, _OPTIONS, executor, 0, report).monophones()
    trainer = Trainer(data.batches, data.vocabulary, _OPTIONS, executor, 0, report)
    model = trainer.tied_and_transformed(flat)
    batches = with_graphs(recorded_only(data.batches), data.vocabulary.pronunciations, model.tying)
    paths = {
        clip.utterance: (aligned_states(batch)[span], batch.alignment[span])
        for batch in align(model, batches, executor)
        for clip, span in zip(batch.clips, batch.spans(), strict=True)
    }
    return _described(clips, paths, data.vocabulary, model.tying)


def _described(
    clips: Sequence[Utterance],
    paths: dict[int, tuple[Ints, Ints]],
    vocabulary: Vocabulary,
    tying: Tying,
) -> Targets:
    states, spans = [], []
    for place, clip in enumerate(clips):
        tied, path = paths[place]
        network = sequence_of(clip.words or ())
        graph = compile_network(network, vocabulary.pronunciations, tying, SearchWeights())
        words = runs(path - graph.place[path])  # a word's frames all share its first graph state
        starts = path[words[:, 0]]
        spans.append(words[(graph.word[starts] >= 0) & (starts != UNALIGNED)])
        states.append(tied)
    phone = tying.state_phone - PAUSES
    speech = len(vocabulary.phones) - PAUSES
    return Targets(
        frames=np.array([len(each) for each in states]),
        words=np.array([len(each) for each in spans]),
        states=np.concatenate(states).astype(np.int32),
        spans=np.concatenate(spans),
        state_part=np.where(phone < 0, 0, 1 + STATES_PER_PHONE * phone + tying.state_position),
        part_phone=np.append(0, np.arange(1, speech + 1).repeat(STATES_PER_PHONE)),
        phones=(vocabulary.phones[0], *vocabulary.phones[PAUSES:]),
    )
