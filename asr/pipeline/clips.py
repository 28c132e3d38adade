"""A piece of speech as a person would check it: its sound, its result, and that result's rivals."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from asr.acoustic.model import Model
from asr.audio.reader import Audio
from asr.audio.resampling import resample
from asr.errors import AsrError
from asr.language.tokens import text_as_written
from asr.pipeline.assembly import at_the_level_of
from asr.pipeline.results import Result, Word
from asr.pipeline.trace import Trace

_RIVALS, _HIGHEST_RATE = 4, 16_000


class Clip(NamedTuple):
    """`start` and `end` are seconds in the recording, and None if it is the whole of that."""

    result: Result
    rivals: tuple[str, ...] = ()
    audio: Audio | None = None
    start: float | None = None
    end: float | None = None

    @classmethod
    def of(cls, trace: Trace, model: Model) -> "Clip":
        segment, result = trace.segment, at_the_level_of(model, trace.result)
        audio = small(Audio(segment.piece.samples, segment.rate))
        span = round(segment.end - segment.seconds, 3), round(segment.end, 3)
        return cls(result, rivals_of(trace, result.text), audio, *span)

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any], rivals: Iterable[str]) -> "Clip":
        """From `Result.to_dict`, as far as a reviewer needs it."""
        words = tuple(
            Word(
                word=str(each["word"]),
                accepted=bool(each["accepted"]),
                start=float(each["start"]),
                end=float(each["end"]),
                confidence=float(each["confidence"]),
            )
            for each in fields["words"]
        )
        result = Result(
            status=fields["status"],
            words=words,
            confidence=min(max(0.0, float(fields["confidence"])), 1.0),
            accepted=bool(fields["accepted"]),
        )
        return cls(result, tuple(map(str, rivals)))

    def from_its_own_start(self) -> "Clip":
        """With its times counted from its first sample, as they are in a file of its own."""
        start, result = self.start or 0.0, self.result

        def moved(each: Any) -> Any:
            return replace(each, start=max(each.start - start, 0), end=max(each.end - start, 0))

        result = replace(
            result,
            words=tuple(moved(replace(word, phones=())) for word in result.words),
            rules=tuple(map(moved, result.rules)),
            slots={name: moved(slot) for name, slot in result.slots.items()},
            unexpected=tuple(map(moved, result.unexpected)),
            duration=self.audio.seconds if self.audio else 0.0,
        )
        return Clip(result, self.rivals, self.audio)


# Making a clip takes a search for rivals, which is left to whoever wants the clip.
ClipMaker = Callable[[], Clip]
Keep = Callable[[ClipMaker], None]


def keep_if_spoken(keep: Keep | None, trace: Trace, model: Model) -> None:
    if keep is not None and trace.segment.final and trace.result.status != "no_speech":
        keep(lambda: Clip.of(trace, model).from_its_own_start())


def small(audio: Audio) -> Audio:
    """At no higher a rate than a recognizer has use for."""
    rate = min(audio.rate, _HIGHEST_RATE)
    return Audio(resample(audio.samples, audio.rate, rate), rate)


def rivals_of(trace: Trace, own: str) -> tuple[str, ...]:
    """The likeliest other sentences, as they are written."""
    if not trace.verdicts:
        return ()
    decoding = trace.verdicts[0].found.decoding
    try:
        candidates = decoding.single_sentences(_RIVALS + 2)
    except AsrError:  # too large a search
        return ()
    texts = (" ".join(text_as_written(decoding.language, each.words)) for each in candidates)
    return tuple(text for text in dict.fromkeys(texts) if text not in ("", own))[:_RIVALS]
