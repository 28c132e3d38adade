"""Decodes or aligns a recording as the commands do, and hands its pieces to `workings_of`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from asr.audio.files import Audio
from asr.errors import AsrError
from asr.frontend.vad.by_loudness import LONGEST_SECONDS
from asr.pipeline.alignment.aligner import AlignOptions
from asr.pipeline.alignment.recording import align_recording
from asr.pipeline.assembly import concluded
from asr.pipeline.decoder import DecodeOptions, Decoder, measure_names
from asr.pipeline.engine import Engine
from asr.pipeline.inspection.gathering import ASK_FOR_A_RANGE, Workings, workings_of
from asr.pipeline.one_recording import outcome_of, parts_of
from asr.pipeline.results import Result
from asr.pipeline.segments import Recording, Segment
from asr.pipeline.steps import follow
from asr.pipeline.trace import Trace
from asr.runtime.progress import Progress, counted

_ALTERNATIVES = 10
_MOST_CELLS = 30_000_000  # forward, backward and posterior take 24 bytes for each
_MARGIN_SECONDS = 0.02


def decoded(
    engine: Engine, recording: Recording, audio: Audio, aligned: Result | None, progress: Progress
) -> Workings:
    """`audio` is the recording's. `aligned` is shown beside the decoded words."""
    frames = min(audio.seconds, LONGEST_SECONDS) / engine.model.front_end.options.frame_seconds
    if frames * len(engine.graph().word) > _MOST_CELLS:
        raise AsrError(f"the language is too large to inspect this much audio; {ASK_FOR_A_RANGE}")
    decoder = Decoder(engine)
    parts = list(parts_of(decoder, recording, follow(decoder, recording.read())))
    # Only the last step is taken again, to report more of what the others found.
    options = DecodeOptions(nbest=_ALTERNATIVES, measures=measure_names("all"), phones=True)
    in_full = Decoder(engine, options)
    parts = [in_full.trace(part.segment, part.scores, part.verdicts) for part in parts]
    result = outcome_of(in_full, recording, parts).result
    if audio.seconds <= LONGEST_SECONDS:
        return workings_of(engine, result, parts, audio, recording.offset, aligned)
    spoken = [
        (outcome_of(in_full, replace(recording, end=part.segment.end), [part]).result, part)
        for part in parts
        if part.result.status != "no_speech"
    ]
    pieces = _pieces(engine, spoken, audio, recording.offset, aligned, progress)
    return replace(workings_of(engine, result, [], audio, recording.offset, aligned), pieces=pieces)


def aligned_with(
    engine: Engine, recording: Recording, text: str, *, pronunciation: bool
) -> tuple[Result, list[Trace]]:
    """Also the last search of each piece, which is the one that counted."""
    last: dict[Segment, Trace] = {}
    options = AlignOptions(
        pronunciation=pronunciation,
        marks=True,
        watch=lambda trace: last.update({trace.segment: trace}),
    )
    return align_recording(engine, recording, text, options).result, list(last.values())


def of_alignment(
    engine: Engine,
    aligned: Result,
    parts: Sequence[Trace],
    audio: Audio,
    start: float,
    progress: Progress,
) -> Workings:
    """The workings of the alignment itself, with no decoding."""
    if audio.seconds <= LONGEST_SECONDS:
        return workings_of(engine, aligned, parts, audio, start, aligned)
    own = [(_within(aligned, part.segment, engine), part) for part in parts]
    pieces = _pieces(engine, own, audio, start, aligned, progress)
    whole = workings_of(engine, aligned, [], audio, start, aligned)
    return replace(whole, pieces=tuple(replace(each, aligned=each.result) for each in pieces))


def _pieces(
    engine: Engine,
    parts: Sequence[tuple[Result, Trace]],
    audio: Audio,
    start: float,
    aligned: Result | None,
    progress: Progress,
) -> tuple[Workings, ...]:
    def each() -> Iterator[Workings]:
        for result, part in parts:
            segment = part.segment
            span = np.array([segment.start - _MARGIN_SECONDS, _end_of(segment) + _MARGIN_SECONDS])
            first, end = np.rint((span - start) * audio.rate).astype(int).clip(0).tolist()
            sound = Audio(audio.samples[first:end], audio.rate)
            said = aligned and _within(aligned, segment, engine)
            yield workings_of(engine, result, [part], sound, start + first / audio.rate, said)

    return tuple(counted(each(), len(parts), "inspecting", progress))


def _end_of(segment: Segment) -> float:
    return segment.start + len(segment.vectors) * segment.frame_seconds


def _within(aligned: Result, segment: Segment, engine: Engine) -> Result:
    """The words of an alignment that lie in one piece."""
    start, end = segment.start - _MARGIN_SECONDS, _end_of(segment) + _MARGIN_SECONDS
    words = [word for word in aligned.words if start <= (word.start + word.end) / 2 <= end]
    marks = [word.pronunciation for word in words if word.pronunciation is not None]
    return concluded(
        words,
        float(np.prod([word.confidence for word in words])),
        engine.model.threshold,
        id=aligned.id,
        path=aligned.path,
        unexpected=tuple(each for each in aligned.unexpected if start <= each.start <= end),
        pronunciation=float(np.mean(marks)) if marks else None,
    )
