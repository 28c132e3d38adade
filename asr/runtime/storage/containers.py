"""Telling an audio file's format from its first bytes."""

import re
from typing import NamedTuple

SIGNATURE_BYTES = 12
AUDIO_SUFFIXES = frozenset(
    {".wav", ".wave", ".rf64", ".w64", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".mp2"}
    | {".aif", ".aiff", ".aifc", ".sph", ".nist", ".au", ".snd", ".caf"}
    | {".m4a", ".mp4", ".3gp", ".aac", ".webm", ".weba", ".mka", ".amr", ".wma"}
)


class Container(NamedTuple):
    """A file format.

    Attributes:
        signature: A pattern for the first bytes.
        demuxer: FFmpeg's name for the format.
        by_libsndfile: Whether libsndfile reads it, at least in its usual encodings.
        has_timestamps: Whether FFmpeg knows when each packet sounds, so that gaps show.
        states_length: Whether FFmpeg's length is more than a guess from the bit rate.
    """

    name: str
    signature: bytes
    demuxer: str
    by_libsndfile: bool = True
    has_timestamps: bool = False
    states_length: bool = False


WAV = Container("WAV", rb"(RIFF|RIFX|RF64|BW64)....WAVE", "wav")
FLAC = Container("FLAC", rb"fLaC", "flac")
OGG = Container("Ogg", rb"OggS", "ogg", has_timestamps=True)
AIFF = Container("AIFF", rb"FORM....AIF[FC]", "aiff")
SPHERE = Container("NIST SPHERE", rb"NIST_1A", "nistsphere")
# Layers II and III only: layer I's sync word is also a UTF-16 byte-order mark.
MP3 = Container("MP3", rb"ID3[\2-\4]|\xff[\xe2\xe3\xf2-\xf5\xfa-\xfd][\x10-\xef]", "mp3")
AAC = Container(
    "AAC", rb"\xff[\xf0\xf1\xf8\xf9][\0-\xb3]", "aac", by_libsndfile=False, has_timestamps=True
)

_FILM = {"by_libsndfile": False, "has_timestamps": True, "states_length": True}
_CONTAINERS = (
    WAV,
    FLAC,
    OGG,
    AIFF,
    SPHERE,
    MP3,
    AAC,
    Container("AU", rb"\.snd|dns\.", "au"),
    Container("CAF", rb"caff\0", "caf"),
    Container("Wave64", rb"riff\x2e\x91\xcf\x11", "w64"),
    # Photographs from phones use the same box structure, under these brands.
    Container("M4A/MP4", rb"....ftyp(?!hei|mif1|avif)", "mov", **_FILM),
    Container("WebM/Matroska", rb"\x1a\x45\xdf\xa3", "matroska", **_FILM),
    Container("AMR", rb"#!AMR", "amr", by_libsndfile=False),
    Container(
        "WMA", rb"\x30\x26\xb2\x75\x8e\x66\xcf\x11", "asf", by_libsndfile=False, has_timestamps=True
    ),
)


def identify(head: bytes) -> Container | None:
    """Return the format that begins with these `SIGNATURE_BYTES` bytes, if there is one."""
    return next((each for each in _CONTAINERS if re.match(each.signature, head, re.DOTALL)), None)
