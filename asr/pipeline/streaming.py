"""Live recognition: partial results while someone speaks, and a final one at each pause."""

from collections.abc import Iterator
from dataclasses import replace

from asr.pipeline.assembly import at_the_level_of
from asr.pipeline.clips import keep_if_spoken
from asr.pipeline.decoder import Decoder
from asr.pipeline.endpointing import Sound
from asr.pipeline.neighbours import settled
from asr.pipeline.results import Result
from asr.pipeline.running_talk import RunningTalk
from asr.pipeline.steps import follow
from asr.pipeline.trace import Trace


def results_of(decoder: Decoder, sound: Sound) -> Iterator[Result]:
    """Results that have words, as soon as they are known.

    If the words of a partial result come to nothing, a final result with none withdraws them.
    """
    now, has_partial, has_final, has_speech = 0.0, False, False, False
    model = decoder.engine.model
    if decoder.options.keep is None:  # or else all speech is wanted
        sound = sound._replace(talk=RunningTalk(model))

    def pieces() -> Iterator[Trace]:
        nonlocal now
        for trace in follow(decoder, sound):
            now = trace.segment.end
            yield trace

    for trace in settled(decoder, pieces(), live=True):
        keep_if_spoken(decoder.options.keep, trace, model)
        final = trace.segment.final
        has_speech |= final and trace.result.status == "rejected"
        if trace.result.words or (final and has_partial):
            has_partial, has_final = not final, has_final or final
            yield replace(at_the_level_of(model, trace.result), duration=now, final=final)
    if decoder.sums_up and has_speech and not has_final:
        yield Result(status="rejected", duration=now)
