"""Wake phrases in recordings."""

from collections.abc import Iterator
from dataclasses import replace

from asr.errors import AsrError
from asr.pipeline.assembly import joined
from asr.pipeline.decoder import Decoder
from asr.pipeline.listening.waking import Waking
from asr.pipeline.many_recordings import failure
from asr.pipeline.results import Result
from asr.pipeline.segments import Recording
from asr.pipeline.spotting import Spotter
from asr.runtime.arrays import Floats


def commands_in(
    decoder: Decoder, spotter: Spotter, as_one: bool, recording: Recording
) -> list[Result]:
    """A result for each sentence that follows a wake phrase, or all `as_one`; and at least one."""
    try:
        sound = recording.read()
        recording.end = sound.offset

        def blocks() -> Iterator[Floats]:
            for block in sound.blocks:
                recording.end += len(block) / sound.rate
                recording.progress(f"{recording.end // 60:.0f} min read", 0, 0)
                yield block

        heard = [
            each
            for each in Waking(spotter).results(decoder, sound._replace(blocks=blocks()))
            if each.final
        ]
    except AsrError as error:
        return [failure(recording, error)]
    results = [each for each in heard if each.words] or heard[:1] or [Result(status="no_speech")]
    if as_one:
        results = [replace(joined(results, decoder.engine.model), wake=results[0].wake)]
    return list(map(recording.label, results))
