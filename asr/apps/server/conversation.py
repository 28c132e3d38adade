"""One client's events, and the answers to them."""

from collections.abc import Awaitable, Callable
from typing import Any

import numpy as np
from wyoming import info
from wyoming.asr import Transcribe, Transcript
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.event import Event
from wyoming.ping import Ping, Pong
from wyoming.wake import Detect, Detection, NotDetected

from asr import __version__
from asr.apps.server.service import Service
from asr.audio.checks import checked_rate
from asr.audio.raw import raw_layout
from asr.audio.samples import ChunkConverter
from asr.errors import AsrError
from asr.language.text import word_key
from asr.pipeline.spotting import Ear
from asr.runtime.arrays import Floats

MOST_SECONDS, MOST_RATE = 30, 192_000
_FORMATS = {1: "u8", 2: "s16le", 3: "s24le", 4: "s32le"}
_NAME, _DOES = "asr-confidence", "Commands, refused unless they were surely said"


def description_of(service: Service) -> Event:
    about: dict[str, Any] = {
        "attribution": info.Attribution(_NAME, ""),
        "installed": True,
        "version": __version__,
    }
    languages = [service.code]
    recognition = info.AsrProgram(
        name=_NAME,
        models=[info.AsrModel(name=_NAME, languages=languages, description=_DOES, **about)],
        requires_external_vad=True,  # the answer waits for audio-stop
        prefers_auto_gain_enabled=False,  # it would raise a television to the user's level
        prefers_noise_reduction_enabled=False,  # the model has learnt noise, not its removal
        description=_DOES,
        **about,
    )
    phrases = [
        # Home Assistant shows a wake word by its description.
        info.WakeModel(name=phrase, phrase=phrase, languages=languages, description=phrase, **about)
        for phrase in (service.spotter.phrases if service.spotter else ())
    ]
    waking = (
        [info.WakeProgram(name=_NAME, models=phrases, description=_DOES, **about)]
        if phrases
        else []
    )
    return info.Info(asr=[recognition], wake=waking).event()


class Conversation:
    """A client may ask for transcripts, or after `detect` for wake phrases, as often as it likes.

    Args:
        aside: Runs a function in another thread, so that other clients are not kept waiting.
    """

    def __init__(self, service: Service, aside: Callable[..., Awaitable[Any]]) -> None:
        self._service, self._aside = service, aside
        self._wanted: list[str] | None = None  # the names of wake phrases, if it is detecting
        self._begin()

    @property
    def is_detecting(self) -> bool:
        return self._wanted is not None

    def _begin(self) -> None:
        self._blocks: list[Floats] = []
        self._samples, self._has_detected = 0, False
        self._format: tuple[int, int, int] | None = None
        self._ear: Ear | None = None

    async def answers(self, event: Event) -> list[Event]:
        """Raises an `AsrError`, or any built-in error, if the event is malformed."""
        if info.Describe.is_type(event.type):
            return [description_of(self._service)]
        if Ping.is_type(event.type):
            return [Pong(Ping.from_event(event).text).event()]
        if AudioChunk.is_type(event.type):
            return await self._hear(AudioChunk.from_event(event))
        if AudioStop.is_type(event.type):
            answers = await self._finish(AudioStop.from_event(event).timestamp)
            self._begin()
            return answers
        if Detect.is_type(event.type):
            if self._service.spotter is None:
                raise AsrError("it asked for wake phrases, and the server has no --wake")
            self._wanted = [str(name) for name in Detect.from_event(event).names or ()]
        elif Transcribe.is_type(event.type):
            self._wanted = None
        elif not AudioStart.is_type(event.type):
            return []
        self._begin()
        return []

    async def _hear(self, chunk: AudioChunk) -> list[Event]:
        own = chunk.rate, chunk.width, chunk.channels
        if self._format is None:
            if checked_rate(chunk.rate) > MOST_RATE or chunk.width not in _FORMATS:
                raise AsrError(f"audio must have 1 to 4 bytes a sample, at up to {MOST_RATE} Hz")
            self._converter = ChunkConverter(
                None, raw_layout(_FORMATS[chunk.width], chunk.channels)
            )
            self._format = own
        if own != self._format:
            raise AsrError("the audio's format changed")
        samples, rate = self._converter.convert(chunk.audio), checked_rate(chunk.rate)
        self._samples += len(samples)
        if (len(samples) if self.is_detecting else self._samples) > MOST_SECONDS * rate:
            raise AsrError(f"the audio is longer than the limit of {MOST_SECONDS} s")
        if self.is_detecting:
            assert self._service.spotter is not None
            self._ear = self._ear or Ear(self._service.spotter, rate)
            stamp = self._samples * 1000 // rate if chunk.timestamp is None else chunk.timestamp
            return await self._detections(samples, stamp)
        self._blocks += [samples] * (len(samples) > 0)
        return []

    async def _finish(self, stamp: int | None) -> list[Event]:
        if self.is_detecting:
            found = await self._detections(None, stamp)
            return found if self._has_detected else [NotDetected().event()]
        text = ""
        if self._blocks and self._format:
            rate = checked_rate(self._format[0])
            text = await self._aside(self._service.transcript, np.concatenate(self._blocks), rate)
        return [Transcript(text, language=self._service.code).event()]

    async def _detections(self, samples: Floats | None, stamp: int | None) -> list[Event]:
        """Each has the name that the client asked for. A name that is none of ours means any."""
        assert self._service.spotter is not None
        ours, asked = (
            set(map(_key, self._service.spotter.phrases)),
            {_key(n): n for n in self._wanted or ()},
        )
        any_other = next((name for key, name in asked.items() if key not in ours), None)
        found = await self._aside(self._ear.hear, samples) if self._ear else []
        names = [asked.get(_key(word.word), any_other) if asked else word.word for word in found]
        self._has_detected |= any(names)
        return [Detection(name, stamp).event() for name in names if name]


def _key(name: str) -> str:
    return word_key(name.replace("_", " "))
