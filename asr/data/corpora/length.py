"""How long an utterance lasts, without decoding it where that can be avoided."""

from contextlib import suppress

from asr.audio.files import open_audio
from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError

_EXACT_HEADERS = frozenset({".wav", ".flac", ".ogg", ".opus", ".aif", ".aiff", ".sph"})
_UNKNOWN_FRAMES = 1 << 40  # what a stream that was never closed may claim


def seconds_of(utterance: Utterance) -> float:
    """0 if the recording cannot be read: whoever needs its sound will say why."""
    end = _seconds_in_file(utterance) if utterance.end is None else utterance.end
    return max(end - (utterance.start or 0.0), 0.0)


def _seconds_in_file(utterance: Utterance) -> float:
    if utterance.audio is not None:
        return utterance.audio.seconds
    import soundfile

    # An MP3's header is only a guess, and its decoder is talkative.
    with suppress(OSError, RuntimeError, ValueError, TypeError):
        if utterance.path.suffix.lower() in _EXACT_HEADERS and utterance.path.is_file():
            with soundfile.SoundFile(utterance.path) as file:
                if 0 < file.frames < _UNKNOWN_FRAMES:
                    return float(file.frames / file.samplerate)
    with suppress(AsrError), open_audio(utterance.path) as reader:
        return sum(map(len, reader.blocks())) / reader.rate
    return 0.0
