"""Many recordings at once: spread over an executor, and returned in the order given."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError
from asr.pipeline.adaptation import adapted_to_recordings
from asr.pipeline.blocks import follow_each
from asr.pipeline.decoder import DecodeOptions, Decoder
from asr.pipeline.engine import Engine
from asr.pipeline.one_recording import Decoded, outcome_of, parts_of
from asr.pipeline.own_measures import MeasureError
from asr.pipeline.results import Result
from asr.pipeline.segments import Recording
from asr.pipeline.spotting import Spotter
from asr.runtime.parallel import Executor

_MOST_RECORDINGS_A_JOB = 21


def decode_all(
    engine: Engine, recordings: Sequence[Recording], options: DecodeOptions, executor: Executor
) -> Iterator[Decoded]:
    """With adaptation, a named speaker's recordings share a transform; others have their own."""
    size = min(len(recordings) // (8 * executor.jobs) + 1, _MOST_RECORDINGS_A_JOB)
    jobs: dict[str | int, list[int]] = {}
    for index, recording in enumerate(recordings):
        speaker = recording.source.speaker if isinstance(recording.source, Utterance) else None
        jobs.setdefault((speaker or index) if options.adapt else index // size, []).append(index)
    groups = ([recordings[index] for index in job] for job in jobs.values())
    outcomes = executor.map(partial(decode_together, engine, options), groups, holds_gil=True)
    waiting: dict[int, Decoded] = {}
    due = 0
    for job, decoded in zip(jobs.values(), outcomes, strict=True):
        waiting.update(zip(job, decoded, strict=True))
        while due in waiting:
            yield waiting.pop(due)
            due += 1


def decode_together(
    engine: Engine, options: DecodeOptions, recordings: Sequence[Recording]
) -> list[Decoded]:
    """Decode recordings that share any adaptation. One that fails becomes an error result."""
    if options.adapt:
        engine, recordings = adapted_to_recordings(engine, recordings)
    decoder, outcomes = Decoder(engine, options), []
    for recording, traces in zip(recordings, follow_each(decoder, recordings), strict=True):
        try:
            outcomes.append(outcome_of(decoder, recording, parts_of(decoder, recording, traces)))
        except MeasureError:
            raise
        except AsrError as error:
            outcomes.append(Decoded(failure(recording, error)))
    return outcomes


def spot_all(
    spotter: Spotter, recordings: Sequence[Recording], executor: Executor
) -> Iterator[Result]:
    """A recording that fails becomes an error result."""
    return executor.map(partial(_or_error, spotter.spot), recordings, holds_gil=True)


def _or_error(work: Callable[[Recording], Result], recording: Recording) -> Result:
    try:
        return work(recording)
    except AsrError as error:
        return failure(recording, error)


def failure(recording: Recording, error: AsrError) -> Result:
    return recording.label(Result(status="error", error=str(error)))
