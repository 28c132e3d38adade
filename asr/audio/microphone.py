"""Sound from an input device, through sounddevice and PortAudio."""

import logging
import math
from collections.abc import Iterator
from typing import Any, Self

from asr.audio.feed import Feed, copied
from asr.audio.samples import ChunkConverter, Samples
from asr.errors import AsrError
from asr.runtime.arrays import Floats

_BLOCK_SECONDS = 0.05
_BUFFER_SECONDS = 0.2  # lets the device wait while Python is busy
_PATIENCE_SECONDS = 10.0  # some systems report an unplugged device only by sending nothing
_MUTE_SECONDS = 5.0
_log = logging.getLogger(__name__)


class Microphone:
    """An input device, which records inside a `with` statement.

    If the device is lost, `blocks` ends as a file would, so that what was heard can be used.
    Leaving the statement then raises the error.

    Attributes:
        name, rate: The device's own.
        unbroken_samples: How many `blocks` has given since the device last dropped some.
    """

    def __init__(self, device: str | None = None, *, channel: int | None = None) -> None:
        """`device` is a number or part of a name; by default it is the system's choice."""
        self._device = _find(device)
        self.name: str = self._device["name"]
        self.rate = round(self._device["default_samplerate"])
        self._channel, self._feed = channel, Feed[Samples]()
        self._stopped = self._lost = False
        self.unbroken_samples = math.inf
        self._received, self._overflows = 0, set[int]()

    def __enter__(self) -> Self:
        sounddevice, most = _sounddevice(), self._device["max_input_channels"]
        if (self._channel or 1) > most:
            raise AsrError(f"{self.name}: there is no channel {self._channel}: it has {most}")
        try:
            try:
                self._stream = self._open(self._channel or 1)
            except sounddevice.PortAudioError:
                self._stream = self._open(most)  # some hardware gives all its channels or none
            self._stream.start()
        except sounddevice.PortAudioError as error:
            raise AsrError(
                f"{self.name}: cannot be opened, and may be in use ({error.args[0]})"
            ) from None
        return self

    def __exit__(self, failure: type[BaseException] | None, *details: object) -> None:
        self._stream.close(ignore_errors=True)
        if self._lost and failure is None:
            raise AsrError(f"{self.name}: the device stopped sending sound; was it unplugged?")

    def stop(self) -> None:
        """End `blocks` after what has been heard so far. A signal handler may call this."""
        self._stopped = True
        self._feed.close()

    def blocks(self) -> Iterator[Floats]:
        """Yield (n,) float32 samples as they arrive."""
        converter, count, may_be_muted = ChunkConverter(self._channel), 0, True
        for number, chunk in enumerate(self._feed.items(patience_seconds=_PATIENCE_SECONDS)):
            samples = converter.convert(chunk)
            count += len(samples)
            may_be_muted &= not samples.any()
            if may_be_muted and count >= _MUTE_SECONDS * self.rate:
                may_be_muted = False
                _log.warning(
                    "%s gives pure silence: is it muted, or barred to this program?", self.name
                )
            self.unbroken_samples += len(samples)
            if number in self._overflows:
                self._overflows.remove(number)
                self.unbroken_samples = 0
                _log.warning("%s: some sound was lost, as the computer was too busy", self.name)
            yield samples
        self._lost = not self._stopped

    def _open(self, channels: int) -> Any:
        return _sounddevice().InputStream(
            device=self._device["index"],
            samplerate=self.rate,
            channels=channels,
            dtype="float32",
            blocksize=round(_BLOCK_SECONDS * self.rate),
            latency=_BUFFER_SECONDS,
            callback=self._receive,
            finished_callback=self._feed.close,
        )

    def _receive(self, frames: Floats, count: int, time: object, status: Any) -> None:
        """Runs on the audio thread, which must never wait."""
        if status.input_overflow:
            self._overflows.add(self._received)  # `blocks` may be some way behind
        self._received += 1
        self._feed.put(copied(frames))


def input_devices() -> list[str]:
    """A line for each device that can record: its number, its name and its sound system."""
    sounddevice = _sounddevice()
    lines = [
        f"{device['index']}: {device['name']}, "
        f"{sounddevice.query_hostapis(device['hostapi'])['name']}"
        for device in sounddevice.query_devices()
        if device["max_input_channels"] > 0
    ]
    if not lines:
        raise AsrError("no microphone was found; plug one in, and allow this program to use it")
    return lines


def _find(device: str | None) -> Any:
    sounddevice, choices = _sounddevice(), "; ".join(input_devices())
    try:
        wanted = int(device) if device and device.isdecimal() else device
        return sounddevice.query_devices(wanted, "input")
    except (ValueError, OverflowError, sounddevice.PortAudioError):
        if device is None:
            problem = "no microphone is the default"
        else:
            problem = f"'{device}' does not name exactly one input device"
        raise AsrError(f"{problem}; give --device a number or name from these: {choices}") from None


def _sounddevice() -> Any:
    try:
        import sounddevice
    except ImportError:
        raise AsrError(
            "the microphone needs the extra 'microphone': pip install sounddevice"
        ) from None
    except Exception as error:  # OSError, or the module's own error, which cannot be imported
        raise AsrError(
            f"the microphone needs PortAudio, which did not start ({error}); on Debian or Ubuntu, "
            "install libportaudio2"
        ) from None
    return sounddevice
