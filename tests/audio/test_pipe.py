import io
import os

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_array_equal

from asr.audio.pipe import open_pipe
from asr.errors import AsrError
from tests.audio.recordings import RATE, chunk, likeness, pcm, sound, wav_bytes


class Trickle(io.RawIOBase):
    """A pipe that delivers a few bytes at a time."""

    def __init__(self, data, step):
        self.data, self.step = io.BytesIO(data), step

    def read(self, count):
        return self.data.read(min(count, self.step))


def read(data, *, step=7, raw_rate=None, channel=None):
    with open_pipe(Trickle(data, step), raw_rate=raw_rate, channel=channel) as reader:
        return reader.read()


def encoded(samples, container, subtype):
    file = io.BytesIO()
    soundfile.write(file, samples, RATE, subtype, format=container)
    return file.getvalue()


@pytest.mark.parametrize("claim", [None, 0, 0x7FFFF000, 0x80000000, 0xFFFFFFFF, 101, 9999])
def test_any_claim_of_length(claim):
    audio = read(wav_bytes(pcm(sound(0.2)), claim=claim), raw_rate=8000)
    assert_array_equal(audio.samples, sound(0.2))
    assert audio.rate == RATE
    assert bool(audio.warnings) == (claim in (101, 9999))


def test_chunks_around_the_samples():
    extra = chunk(b"LIST", b"x" * 3001)
    assert_array_equal(read(wav_bytes(pcm(sound()), before=extra, after=extra)).samples, sound())


@pytest.mark.parametrize(
    ("container", "subtype"),
    [("WAV", each) for each in ["PCM_U8", "PCM_24", "PCM_32", "FLOAT", "ULAW", "ALAW", "IMA_ADPCM"]]
    + [("WAVEX", "PCM_24"), ("RF64", "PCM_16"), ("FLAC", "PCM_16"), ("OGG", "VORBIS")],
)
def test_encodings(container, subtype):
    data = encoded(np.outer(sound(0.1), [0, 1]), container, subtype)
    expected = soundfile.read(io.BytesIO(data), dtype="float32")[0][:, 1]
    assert_array_equal(read(data, channel=2).samples, expected)


def test_mixing_does_not_depend_on_how_bytes_arrive():
    data = encoded(np.outer(sound(0.3), [1, -1]), "WAV", "PCM_16")
    samples = read(data).samples
    assert_array_equal(samples, read(data, step=5000).samples)
    assert likeness(samples[512:], sound(0.3)[512:]) > 0.999


def test_raw_samples():
    audio = read(pcm(sound(0.1)), raw_rate=8000)
    assert_array_equal(audio.samples, sound(0.1))
    assert (audio.rate, audio.warnings) == (8000, ())
    audio = read(pcm(sound(0.1)))
    assert audio.rate == 16000
    assert "--rate" in audio.warnings[0]


def test_raw_samples_that_resemble_mp3():
    assert len(read(b"\xff\xfb\x90\x00" * 50, raw_rate=8000).samples) == 100


def test_nothing_at_all():
    with pytest.raises(AsrError, match="no audio came"):
        read(b"")


@pytest.mark.parametrize("header", [b"", wav_bytes(b"", claim=0), wav_bytes(b"", claim=2**31)])
def test_samples_come_while_the_pipe_is_still_open(header):
    output, source = os.pipe()
    os.set_blocking(output, False)  # waiting for more would fail, not hang
    with os.fdopen(output, "rb") as stream, os.fdopen(source, "wb", buffering=0) as microphone:
        microphone.write(header + pcm(sound()[:160]))
        blocks = open_pipe(stream, raw_rate=RATE).blocks()
        count = 0
        while count < 160:
            count += len(next(blocks))
        microphone.write(pcm(sound()[160:320]))
        assert_array_equal(next(blocks), sound()[160:320])


def test_errors_name_standard_input():
    with pytest.raises(AsrError, match=r"standard input: .*header"):
        read(wav_bytes(b"")[:20])
    with pytest.raises(AsrError, match=r"standard input: .*rate of 16 Hz"):
        read(bytes(100), raw_rate=16)
