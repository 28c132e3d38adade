"""Checks each transcript against its recording, as a wrong one would teach a confident error."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from asr.acoustic.model import DEFAULT_THRESHOLD
from asr.errors import AsrError
from asr.evaluation.run import Outcome
from asr.language.automaton import one_of
from asr.pipeline.alignment.forced import force
from asr.pipeline.assembly import TRANSCRIPT_ERROR_RATE
from asr.pipeline.decoder import DecodeOptions
from asr.pipeline.engine import Engine
from asr.pipeline.many_recordings import decode_together
from asr.pipeline.vocabulary.readings import with_parts
from asr.runtime.progress import Progress, counted
from asr.training.personal.takes import Take, as_said
from confidence.measurements import Measurements

_SURE, _LEAST_CHOICES = 0.9, 3
_log = logging.getLogger(__name__)


def fitting_takes(engine: Engine, takes: Sequence[Take], progress: Progress) -> list[Take]:
    """Those that fit their transcripts. The others are named, and are an error if they are most."""
    progress("checking transcripts", 0, len(takes))
    choices = len({take.words for take in takes})
    heard = zip(
        outcomes_of(listing_of(engine, takes), takes), outcomes_of(engine, takes), strict=True
    )
    fitting = []
    for take, (listed, own) in counted(
        zip(takes, heard, strict=True), len(takes), "checking transcripts", progress
    ):
        rivals = [
            e.result for e in (listed, own) if e.errors.errors and e.result.confidence > _SURE
        ]
        # A voice that is new to the model fits no words well, but it still fits its own best.
        is_best = choices >= _LEAST_CHOICES and not listed.errors.errors
        if rivals and own.errors.errors and not (is_best and listed.result.confidence > _SURE):
            fault = f'it sounds like "{rivals[0].text}"'
        elif is_best or _share_said(engine, take) >= DEFAULT_THRESHOLD:
            fitting.append(take)
            continue
        else:
            fault = "it does not sound like that"
        _log.warning('left out %s: marked "%s", but %s', take.name, " ".join(take.words), fault)
    if 2 * len(fitting) < len(takes):
        raise AsrError(
            f"{len(takes) - len(fitting)} of {len(takes)} transcripts do not fit their recordings, "
            "so the model is not adapted; correct them, as with asr review"
        )
    return fitting


def listing_of(engine: Engine, takes: Sequence[Take]) -> Engine:
    """With a list of the transcripts for its language."""
    model, listed = engine.model, one_of([" ".join(take.words) for take in takes])
    language, _ = with_parts(listed, model.vocabulary, engine.lexicon, source=None)
    summary = replace(model.summary, language="word list")
    return Engine(replace(model, language=language, summary=summary), engine.lexicon)


def outcomes_of(engine: Engine, takes: Sequence[Take]) -> list[Outcome]:
    decoded = decode_together(engine, DecodeOptions(), [take.recording for take in takes])
    return [Outcome(t.utterance, d.result, False) for t, d in zip(takes, decoded, strict=True)]


def _share_said(engine: Engine, take: Take) -> float:
    """The mean probability that each word of the transcript was said."""
    if (found := force(engine, take.vectors, as_said(engine, take.words))) is None:
        return 0.0
    measurements, fusion = Measurements(found, engine.system.norms), engine.system.fusion
    return float(fusion.aligned_words(measurements, error_rate=TRANSCRIPT_ERROR_RATE).mean())
