import array
import ctypes
import io
import mmap
import os

import cffi
import numpy as np
import pytest
import soundfile
from numpy.testing import assert_array_equal

import asr
from asr.audio.files import read_audio
from asr.audio.memory import from_memory
from asr.audio.samples import ChunkConverter
from tests.audio.recordings import RATE, pcm, sound

SOUND = sound(0.2)
RAW = pcm(SOUND)


def mapped(content):
    memory = mmap.mmap(-1, len(content))
    memory.write(content)
    return memory


def whole(container):
    file = io.BytesIO()
    soundfile.write(file, SOUND, RATE, format=container)
    return file


BUFFERS = {
    "bytes": RAW,
    "bytearray": bytearray(RAW),
    "view": memoryview(RAW),
    "view of shorts": memoryview(RAW).cast("h"),
    "view of floats": memoryview(SOUND),
    "array": array.array("h", RAW),
    "cffi": cffi.FFI().buffer(cffi.FFI().from_buffer(RAW)),
    "ctypes": ctypes.create_string_buffer(RAW, len(RAW)),
    "mmap": mapped(RAW),
}


@pytest.mark.parametrize("name", BUFFERS)
def test_every_buffer_gives_the_same_samples(name):
    assert_array_equal(from_memory(BUFFERS[name], RATE).samples, SOUND)
    assert_array_equal(ChunkConverter().convert(BUFFERS[name]), SOUND)


@pytest.mark.parametrize("container", ["WAV", "FLAC", "MP3"])
@pytest.mark.parametrize("rate", [None, 8000])
def test_a_whole_file_is_read_as_from_its_path(tmp_path, container, rate):
    content = whole(container).getvalue()
    (tmp_path / "a").write_bytes(content)
    at_its_end = io.BytesIO()
    at_its_end.write(content)
    reading, writing = os.pipe()
    os.write(writing, content), os.close(writing)
    with (tmp_path / "a").open("rb") as file, os.fdopen(reading, "rb") as pipe:
        for form in (content, bytearray(content), at_its_end, file, pipe):
            audio = from_memory(form, rate)
            assert audio.rate == RATE
            assert_array_equal(audio.samples, read_audio(tmp_path / "a").samples)
        assert not file.closed


def test_raw_samples_in_an_open_file_start_where_it_stands():
    file = io.BytesIO(RAW)
    file.seek(200)
    assert_array_equal(from_memory(file, RATE).samples, SOUND[100:])


def test_raw_samples_may_begin_like_an_mp3_frame():
    assert_array_equal(from_memory(b"\xff\xfb\x90\0" + RAW, RATE).samples[2:], SOUND)


def closed():
    with io.BytesIO() as file:
        return file


@pytest.fixture(scope="module")
def recognizer():
    return asr.Recognizer.load(words=iter(["yes", "no"]), threshold=np.float32(0.5))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda r: r.decode(RAW), "rate="),
        (lambda r: r.decode(SOUND), "rate="),
        (lambda r: r.decode(RAW[1:], rate=RATE), "16-bit"),
        (lambda r: r.decode(None), "not NoneType"),
        (lambda r: r.decode({"array": SOUND}, rate=RATE), "not dict"),
        (lambda r: r.decode(io.StringIO("a")), '"rb"'),
        (lambda r: r.decode(closed()), "closed"),
        (lambda r: r.decode(soundfile.SoundFile(io.BytesIO(whole("WAV").getvalue()))), "bytes"),
        (lambda r: r.decode(whole("WAV").getvalue()[:20]), "the buffer: the WAV header"),
        (lambda r: r.decode("a.wav", channel="1"), "channel must"),
        (lambda r: r.decode("a.wav", nbest=2.0), "nbest must"),
        (lambda r: r.decode("a.wav", measures=True), "measures must"),
        (lambda r: r.decode("a.wav", rescore=["scw"]), "rescore must"),
        (lambda r: r.align("a.wav", ["one", "two"]), "text must"),
        (lambda r: r.stream(None, rate=RATE), "chunks must"),
        (lambda r: list(r.stream(RAW, rate=RATE)), "shape"),
        (lambda r: r.stream([], rate=RATE, pause_seconds="1"), "pause_seconds must"),
        (lambda r: r.save(None), "path must"),
        (lambda r: r.load(io.BytesIO()), "model must"),
        (lambda r: r.load(words=[1, 2]), "each of words must"),
        (lambda r: r.load(words=7), "words must"),
        (lambda r: r.load(threshold="0.5"), "threshold must"),
    ],
)
def test_a_wrong_type_is_named(recognizer, call, cause):
    with pytest.raises(asr.AsrError, match=cause):
        call(recognizer)
