"""How well each pair of phones is told apart, in recordings aligned with their transcripts."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError
from asr.evaluation.conditions import Condition, recordings_under
from asr.language.text import word_key
from asr.pipeline.alignment.forced import force
from asr.pipeline.engine import Engine
from asr.pipeline.segments import Recording
from asr.runtime.arrays import Floats, Ints
from asr.runtime.parallel import Executor, in_jobs
from asr.runtime.progress import Progress, counted, no_progress
from confidence.measurements import Measurements
from confidence.van_leeuwen import pairwise_eer

_MOST_RECORDINGS = 1000
_MOST_PHONES = 60
_LEAST_EXAMPLES = 5


class PhoneErrors(NamedTuple):
    """The commonest phones, their (phones, phones) equal error rates, and the clips aligned."""

    names: list[str]
    rates: Floats
    recordings: int


def phone_errors(
    engine: Engine,
    utterances: Sequence[Utterance],
    executor: Executor,
    progress: Progress = no_progress,
    *,
    condition: Condition | None = None,
) -> PhoneErrors | None:
    """None without two phones to compare. Recordings that hold unknown words are left out."""
    vocabulary = engine.model.vocabulary
    sayable = [
        each
        for each in utterances
        if each.words and all(word_key(word) in vocabulary.pronunciations for word in each.words)
    ]
    chosen = sayable[:: len(sayable) // _MOST_RECORDINGS + 1]
    work = list(zip(recordings_under(condition, chosen), chosen, strict=True))
    found = in_jobs(executor, partial(_phones_of, engine), work)
    aligned = list(filter(None, counted(found, len(work), "aligning phones", progress)))
    if not aligned:
        return None
    scores, phones = map(np.concatenate, zip(*aligned, strict=True))
    counts = np.bincount(phones)
    commonest = np.argsort(-counts, kind="stable")[:_MOST_PHONES]
    shown = np.sort(commonest[counts[commonest] >= _LEAST_EXAMPLES])
    if len(shown) < 2:
        return None
    rows = np.isin(phones, shown)
    rates = pairwise_eer(scores[rows][:, shown], np.searchsorted(shown, phones[rows]))
    return PhoneErrors([vocabulary.phones[phone] for phone in shown], rates, len(aligned))


def _phones_of(engine: Engine, job: tuple[Recording, Utterance]) -> tuple[Floats, Ints] | None:
    recording, utterance = job
    try:
        segment, *others = recording.segments(engine.model.front_end)
    except AsrError:
        return None  # decoding has reported it
    if others or segment.steady:
        return None
    decoding = force(engine, segment.vectors, utterance.words or ())
    if decoding is None:
        return None
    measurements = Measurements(decoding, engine.model.plain.norms)
    return measurements.phone_log_likelihoods, decoding.alignment.phones
