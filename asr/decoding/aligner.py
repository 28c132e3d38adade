"""Forced alignment of a recording of any length, with a score for every word and phone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from asr.arrays import Floats
from asr.decoding.engine import Engine
from asr.decoding.evidence import Decoding
from asr.decoding.languages import with_words
from asr.decoding.one_recording import labelled
from asr.decoding.records import TRANSCRIPT_ERROR_RATE, Assembler, joined, judged
from asr.decoding.results import Result
from asr.decoding.segments import Recording
from asr.errors import AsrError
from asr.language.network import sequence_of
from asr.model.tying import FILLER, STATES_PER_PHONE
from asr.search.alignment import ALIGNMENT_WEIGHTS, share_out, with_garbage, without_filler
from asr.search.compiler import compile_network
from confidence.evidence import runs
from confidence.measures import Measurements

_LEAST_UNTRANSCRIBED_FRAMES = 12


def align_recording(
    engine: Engine, recording: Recording, words: Sequence[str], measures: Sequence[str] = ()
) -> Result:
    model, name = engine.model, recording.name
    vocabulary = with_words(model.vocabulary, words, engine.lexicon, source=name)
    engine = Engine(replace(model, vocabulary=vocabulary))
    segments = recording.segments(model.front_end)
    sounding = [(each.start, each.vectors) for each in segments if not each.steady]
    if not sounding:
        return labelled(Result(status="no_speech"), recording)
    too_short = AsrError(f"{name}: the audio is too short to hold the transcript's words")
    # Counted first, as the graph of a book would take long to make.
    if STATES_PER_PHONE * (len(words) - 1) > sum(len(vectors) for _, vectors in sounding):
        raise too_short
    bounds: Sequence[int] | None = [0, len(words)]
    if len(sounding) > 1:
        scores = (with_garbage(engine.score(vectors).states) for _, vectors in sounding)
        bounds = share_out(words, scores, vocabulary.pronunciations, model.plain.acoustic)
    if bounds is None:
        raise too_short
    parts = []
    for (start, vectors), first, end in zip(sounding, bounds, bounds[1:], strict=False):
        decoding = force(engine, vectors, words[first:end])
        if decoding is None:
            raise too_short
        parts.append(_result(engine, decoding, start, words[first:end], measures))
    return labelled(joined(parts, model), recording)


def force(
    engine: Engine,
    vectors: Floats,
    words: Sequence[str],
    *,
    complete: bool = False,
) -> Decoding | None:
    """The best path through just these words; None if they do not fit.

    With `complete`, they are taken to be all that was said, however unlike the model it sounds.
    """
    acoustic = engine.system.acoustic
    pronunciations = engine.model.vocabulary.pronunciations
    graph = compile_network(sequence_of(words), pronunciations, acoustic.tying, ALIGNMENT_WEIGHTS)
    scores = engine.score(vectors)
    searched = without_filler(scores.states) if complete else with_garbage(scores.states)
    decoding = engine.search(scores._replace(states=searched), graph.timed(acoustic))
    return decoding and replace(decoding, log_likelihoods=scores.states)


def _result(
    engine: Engine, decoding: Decoding, start: float, words: Sequence[str], measures: Sequence[str]
) -> Result:
    system = engine.model.plain
    measurements = Measurements(decoding, system.norms)
    confidences = system.fusion.aligned_words(measurements, error_rate=TRANSCRIPT_ERROR_RATE)
    assembler = Assembler(engine.model, start, measurements)
    timed = assembler.words(words, confidences, measures=measures, phones=True)
    states = decoding.alignment.states
    spans = runs(states)
    long_enough = np.diff(spans)[:, 0] >= _LEAST_UNTRANSCRIBED_FRAMES
    result = Result(
        status="no_speech",
        confidence=float(confidences.prod()),
        words=timed,
        unexpected=assembler.stretches(spans[long_enough & (states[spans[:, 0]] == FILLER)]),
    )
    return judged(result, engine.model)
