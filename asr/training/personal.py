"""A personal model from a few transcribed clips: fMLLR for the voice, then MAP for each sound."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from asr.acoustic.model import Model
from asr.acoustic.tying import PAUSES
from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError
from asr.frontend.transforms import affine
from asr.hmm import fmllr
from asr.hmm.estimation import Moments, accumulate, empty_statistics, hard_occupancy
from asr.hmm.mixtures import Mixtures
from asr.pipeline.alignment.forced import force
from asr.pipeline.engine import Engine
from asr.pipeline.segments import Recording
from asr.pipeline.vocabulary.languages import with_words
from asr.runtime.arrays import Floats, Ints
from asr.runtime.progress import Progress

_ROUNDS = 3
_MAP_PRIOR_FRAMES = 10.0
_log = logging.getLogger(__name__)


def personalise(engine: Engine, utterances: Sequence[Utterance], progress: Progress) -> Model:
    """The engine's model, adapted to the one speaker of these recordings."""
    model = engine.model
    spoken = [word for utterance in utterances for word in utterance.words or ()]
    vocabulary = with_words(model.vocabulary, spoken, engine.lexicon, source="the transcripts")
    engine = Engine(replace(model, vocabulary=vocabulary))
    clips = _read(model, utterances)
    acoustic = model.adapted.acoustic
    for done in range(_ROUNDS):
        progress("adapting", done, _ROUNDS)
        features, seen_as, states = _aligned(engine, clips)
        speech = hard_occupancy(np.where(states < PAUSES, -1, states))
        statistics = fmllr.gather(acoustic.mixtures, features, speech, seen_as)
        transform = fmllr.estimate(statistics, acoustic.typical_speaker)
        engine = engine.for_speaker(transform)
    moments = empty_statistics(acoustic.mixtures)
    accumulate(acoustic.mixtures, affine(features, transform), hard_occupancy(states), moments)
    mixtures = map_means(acoustic.mixtures, moments)
    # The transform is folded in: its matrix into the projection, and its offset into the means.
    personal = replace(
        acoustic,
        projection=acoustic.projection @ transform[:, :-1].T,
        mixtures=replace(mixtures, means=mixtures.means - transform[:, -1]),
    )
    ubm = model.adapted.talk
    ubm = ubm and replace(ubm, means=ubm.means - transform[:, -1])
    system = replace(model.adapted, acoustic=personal.compact(), talk=ubm)
    note = f"adapted to one speaker from {len(clips)} recordings; other voices will fare worse"
    summary = replace(model.summary, notes=(*model.summary.notes, note))
    return replace(model, vocabulary=vocabulary, plain=system, adapted=system, summary=summary)


def map_means(mixtures: Mixtures, statistics: Floats) -> Mixtures:
    """Each mean moves towards its frames as far as their number warrants (Gauvain and Lee 1994)."""
    count, sums, _ = Moments.of(statistics)
    means = (sums + _MAP_PRIOR_FRAMES * mixtures.means) / (count + _MAP_PRIOR_FRAMES)[:, None]
    return replace(mixtures, means=means)


def _read(model: Model, utterances: Sequence[Utterance]) -> list[tuple[Utterance, Floats]]:
    clips = []
    for utterance in utterances:
        try:
            segments = list(Recording.of(utterance).segments(model.front_end))
        except AsrError as error:
            _log.warning("skipped %s", error)
            continue
        clips.append((utterance, np.concatenate([segment.vectors for segment in segments])))
    return clips


def _aligned(engine: Engine, clips: list[tuple[Utterance, Floats]]) -> tuple[Floats, Floats, Ints]:
    """The clips' features before and after the transform, and their states."""
    parts = []
    for utterance, vectors in clips:
        words = utterance.words or ()
        decoding = force(engine, vectors, words, complete=True) if len(vectors) else None
        if decoding is not None:
            features = engine.model.adapted.acoustic.features(vectors)
            parts.append((features, engine.features(vectors), decoding.alignment.states))
        elif engine.transform is None:
            _log.warning("skipped %s: cannot be aligned with its transcript", utterance.path)
    if not parts:
        raise AsrError("none of the recordings can be used for adaptation")
    features, seen_as, states = (np.concatenate(column) for column in zip(*parts, strict=True))
    return features, seen_as, states
