import io
import os
import re
import subprocess
import sys
import threading
import tracemalloc
from contextlib import suppress

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal

from asr.audio.files import AUDIO_SUFFIXES, looks_like_audio, open_audio, read_audio
from asr.errors import AsrError
from tests.audio.recordings import RATE, chunk, encode, likeness, pcm, sound, wav_bytes

LOSSLESS = [
    *(
        (container, subtype, endian)
        for container, endian in [("WAV", "FILE"), ("WAV", "BIG"), ("WAVEX", "FILE")]
        for subtype in ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW", "ALAW"]
    ),
    *((each, "PCM_16", "FILE") for each in ["RF64", "W64", "FLAC", "AIFF", "NIST", "AU", "CAF"]),
    ("FLAC", "PCM_24", "FILE"),
    ("NIST", "ULAW", "FILE"),
]
LOSSY = [("OGG", "VORBIS"), ("OGG", "OPUS"), ("MP3", "MPEG_LAYER_III")]
LOSSY += [("WAV", "IMA_ADPCM"), ("WAV", "GSM610")]
COMMON = [("WAV", None), ("FLAC", None), ("AIFF", None), ("NIST", None), *LOSSY]


@pytest.fixture
def path(tmp_path):
    """The extension is one that soundfile would take for headerless audio."""
    return tmp_path / "a café.raw"


def write(path, samples, container="WAV", subtype=None, rate=RATE, endian=None):
    soundfile.write(path, samples, rate, subtype, endian, container)
    return path


@pytest.mark.parametrize(("container", "subtype", "endian"), LOSSLESS)
def test_samples_equal_libsndfiles(tmp_path, container, subtype, endian):
    ramp = np.linspace(-1, 1, 20000) ** 3
    path = write(tmp_path / "a.mp3", ramp * 0.999, container, subtype, endian=endian)
    audio = read_audio(path)
    assert_array_equal(audio.samples, soundfile.read(path, dtype="float32")[0])
    assert audio.samples.dtype == np.float32
    assert audio.samples.flags.c_contiguous
    assert (audio.rate, audio.seconds) == (RATE, 1.25)
    assert looks_like_audio(path)


@pytest.mark.parametrize(("container", "subtype"), LOSSY)
def test_compressed_formats(path, container, subtype):
    audio = read_audio(write(path, sound(), container, subtype))
    assert likeness(audio.samples, sound()) > 0.98
    assert audio.seconds == pytest.approx(1, abs=0.05)
    assert audio.warnings == ()


@pytest.mark.parametrize("rate", [8000, 11025, 44100, 96000])
def test_rates(path, rate):
    audio = read_audio(write(path, sound(rate=rate), rate=rate))
    assert (audio.rate, audio.seconds) == (rate, 1)


def test_scipys_files(formats):
    paths = sorted((formats / "wav").iterdir())
    assert paths
    for path in paths:
        expected, rate = soundfile.read(path, dtype="float32", always_2d=True)
        assert expected.shape[1] == int(re.search(r"(\d)ch", path.name)[1])
        assert read_audio(path).rate == rate
        for channel, samples in enumerate(expected.T, 1):
            assert_array_equal(read_audio(path, channel=channel).samples, samples)


@pytest.mark.parametrize("claim", [0, 0x7FFFF000, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF])
def test_wav_that_was_written_to_a_pipe(path, claim):
    path.write_bytes(wav_bytes(pcm(sound()), claim=claim))
    audio = read_audio(path)
    assert_array_equal(audio.samples, sound())
    assert audio.warnings == ()


def test_wav_whose_recorder_was_killed(path):
    path.write_bytes(wav_bytes(pcm(sound()), claim=3200))
    audio = read_audio(path)
    assert_array_equal(audio.samples, sound())
    assert "header gives a length of 0.10 s" in audio.warnings[0]


@pytest.mark.parametrize("count", [0, 1, 100, RATE])
@pytest.mark.parametrize("after", [chunk(b"LIST", b"x" * 5001), chunk(b"id3 ", b"x"), b"TAG" * 40])
def test_extra_chunks_are_not_audio(path, count, after):
    path.write_bytes(wav_bytes(pcm(sound()[:count]), before=chunk(b"bext", b"odd"), after=after))
    audio = read_audio(path)
    assert_array_equal(audio.samples, sound()[:count])
    assert audio.warnings == ()


@pytest.mark.parametrize("container", ["WAV", "AIFF", "NIST", "OGG"])
def test_no_samples(path, container):
    audio = read_audio(write(path, np.empty(0), container))
    assert (audio.samples.shape, audio.samples.dtype, audio.warnings) == ((0,), np.float32, ())


@pytest.mark.parametrize(("container", "subtype"), COMMON)
def test_truncated_file_gives_what_is_there(path, container, subtype, capfd):
    original = sound(8) + np.random.default_rng(0).normal(0, 0.01, 8 * RATE)
    data = write(path, original, container, subtype).read_bytes()
    path.write_bytes(data[: len(data) * 2 // 3])
    audio = read_audio(path)
    assert 3 < audio.seconds < 6
    assert likeness(audio.samples, original) > 0.98
    assert len(audio.warnings) == 1
    assert "truncated" in audio.warnings[0]
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("count", [0, 2**36 - 1])
def test_flac_of_unknown_or_absurd_length(path, count):
    data = bytearray(write(path, sound(), "FLAC").read_bytes())
    data[21:26] = ((data[21] & 0xF0) << 32 | count).to_bytes(5)
    path.write_bytes(data)
    audio = read_audio(path)
    assert_array_equal(audio.samples, sound())
    assert bool(audio.warnings) == bool(count)


def test_variable_rate_mp3_without_a_count_is_read_whole(path, monkeypatch):
    monkeypatch.setitem(sys.modules, "av", None)
    monkeypatch.setenv("PATH", "")
    samples = np.append(np.random.default_rng(0).normal(0, 0.1, RATE), np.zeros(4 * RATE))
    data = write(path, samples, "MP3").read_bytes()
    frames = data[data.index(data[:2], 4) :]
    path.write_bytes(frames)
    assert soundfile.info(io.BytesIO(frames)).duration < 4
    audio = read_audio(path)
    assert audio.seconds == pytest.approx(5, abs=0.2)
    assert audio.warnings == ()
    path.write_bytes(frames[:-10])
    assert likeness(read_audio(path).samples, audio.samples) > 0.999
    assert read_audio(path).seconds == pytest.approx(5, abs=0.2)
    path.write_bytes(frames * 100)
    assert read_audio(path, start=1, end=2).seconds == 1


@pytest.mark.parametrize(("container", "subtype"), [("MP3", None), ("OGG", "OPUS")])
def test_joined_files_are_read_whole(path, container, subtype):
    parts = [write(path, sound(2), container, subtype).read_bytes() for _ in range(2)]
    path.write_bytes(b"".join(parts))
    assert read_audio(path).seconds == pytest.approx(4, abs=0.3)


@pytest.mark.parametrize(("container", "codec"), [("mp3",) * 2, ("adts", "aac"), ("flac",) * 2])
def test_an_id3_tag_is_skipped(path, container, codec):
    encode(
        path, sound(), rate=RATE, container=container, codec=codec, options={"id3v2_version": "0"}
    )
    expected = read_audio(path).samples
    path.write_bytes(b"ID3\3\0\0\0\0\2\1" + bytes(257) + path.read_bytes())
    assert_array_equal(read_audio(path).samples, expected)


@pytest.mark.parametrize(("container", "subtype"), COMMON)
def test_damage_gives_audio_or_our_error(path, container, subtype, capfd):
    whole = np.frombuffer(write(path, sound(0.5), container, subtype).read_bytes(), np.uint8)
    random = np.random.default_rng(0)
    for trial in range(40):
        data = whole[: random.integers(1, len(whole))].copy() if trial % 4 == 0 else whole.copy()
        places = random.integers(0, min(len(data), 64 if trial % 2 else 4000), 3)
        data[places] = random.integers(0, 256, 3)
        path.write_bytes(data)
        with suppress(AsrError):
            assert np.isfinite(read_audio(path).samples).all()
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("left", "right", "gain"), [(1, 1, 1), (1, 0, 0.5), (0, 1, 0.5), (1, -1, 1), (1, -0.5, 0.75)]
)
def test_stereo_never_cancels(path, left, right, gain):
    stereo = np.outer(sound(), [left, right])
    assert_allclose(read_audio(write(path, stereo)).samples, gain * sound(), atol=1e-4)


def test_opposite_polarity_under_an_offset(path):
    stereo = np.outer(sound(), [0.1, -0.1]) + 0.3
    assert abs(likeness(read_audio(write(path, stereo)).samples, sound())) > 0.999


def test_two_speakers_are_both_kept_and_can_be_chosen(path):
    first, second = sound(), sound()[::-1]
    write(path, np.stack([first, second], axis=1))
    assert_allclose(read_audio(path).samples, (first + second) / 2, atol=1e-4)
    assert_allclose(read_audio(path, channel=2).samples, second, atol=1e-4)
    for channel in (0, 3):
        with pytest.raises(AsrError, match=f"café.*no channel {channel}: the audio has 2"):
            read_audio(path, channel=channel)


def test_clipping(path):
    assert read_audio(write(path, np.append(sound(), [1, -1]))).warnings == ()
    assert read_audio(write(path, sound() * 32768, subtype="FLOAT")).warnings == ()
    clipped = np.clip(sound() * 10, -1, 1)
    for samples in (clipped, np.outer(clipped, [0, 1])):
        assert "heavily clipped" in read_audio(write(path, samples)).warnings[0]


@pytest.mark.parametrize(("container", "subtype"), COMMON)
def test_spans(path, container, subtype):
    whole = read_audio(write(path, sound(2), container, subtype)).samples
    part = read_audio(path, start=0.5, end=1.25)
    assert_allclose(part.samples, whole[8000:20000], atol=1e-6)
    assert part.warnings == ()
    assert_allclose(read_audio(path, start=1.5).samples, whole[24000:], atol=1e-6)
    assert read_audio(path, start=1, end=1).seconds == 0
    assert read_audio(path, end=2.1).warnings == ()
    assert "before 9 s" in read_audio(path, end=9).warnings[0]
    with pytest.raises(AsrError, match=r"café.*ends at 2\.0\d s, before 5 s"):
        read_audio(path, start=5, end=6)


@pytest.mark.parametrize(
    ("start", "end"), [(-1, 1), (2, 1), (np.nan, 1), (0, np.nan), (1e99, None)]
)
def test_impossible_spans(path, start, end):
    with pytest.raises(AsrError, match="not a span"):
        read_audio(write(path, sound()), start=start, end=end)


@pytest.mark.parametrize("container", ["WAV", "FLAC"])
def test_blocks_join_to_the_whole(path, container):
    write(path, np.outer(sound(70, 2000), [1, -1]), container, rate=2000)
    with open_audio(path, start=1) as reader:
        blocks = list(reader.blocks())
    assert [len(block) / reader.rate for block in blocks] == [30, 30, 9]
    assert_array_equal(np.concatenate(blocks), read_audio(path, start=1).samples)


def test_memory_follows_neither_the_length_nor_the_header(path):
    path.write_bytes(wav_bytes(bytes(2 * RATE * 600), claim=0x70000000))
    tracemalloc.start()
    with open_audio(path) as reader:
        count = sum(len(block) for block in reader.blocks())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == RATE * 600
    assert peak < 10e6


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"<html>Not found</html>", "not audio"),
        ("text in UTF-16".encode("utf-16"), "not audio"),
        (b"#EXTM3U\nother.wav\n", "not audio"),
        (b"fLaC" + bytes(99), "FLAC.*damaged"),
        (wav_bytes(b"")[:30], "header is damaged"),
        (wav_bytes(bytes(99), rate=0), "rate of 0 Hz"),
        (wav_bytes(bytes(99), rate=2**31), "rate of 2147483648 Hz"),
        (wav_bytes(bytes(99), channels=0), "0 channels"),
        (wav_bytes(bytes(99), channels=30000), "30000 channels"),
    ],
)
def test_refusals_name_the_file_and_cause(path, content, cause):
    path.write_bytes(content)
    with pytest.raises(AsrError, match=f"café.raw: .*{cause}"):
        read_audio(path)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, 1e300])
def test_samples_that_are_not_numbers(path, value):
    with pytest.raises(AsrError, match=r"café.*NaN, infinite"):
        read_audio(write(path, np.append(sound().astype(float), value), subtype="DOUBLE"))


def test_things_that_are_not_files(path):
    for each, cause in [(path, "no such file"), (path.parent, "folder"), (path / "\0", "no such")]:
        with pytest.raises(AsrError, match=cause):
            read_audio(each)
        assert not looks_like_audio(each)


def test_named_pipe(path):
    os.mkfifo(path)
    assert not looks_like_audio(path)
    threading.Thread(target=path.write_bytes, args=[wav_bytes(pcm(sound()))], daemon=True).start()
    assert_array_equal(read_audio(path).samples, sound())


def test_no_descriptor_is_left_open(tmp_path):
    good, bad = write(tmp_path / "good", sound(), "FLAC"), tmp_path / "bad"
    bad.write_bytes(b"fLaC" + bytes(99))
    before = len(os.listdir("/dev/fd"))  # noqa: PTH208
    for path, channel in [(good, None), (good, 5), (bad, None)]:
        with suppress(AsrError):
            read_audio(path, channel=channel)
    assert len(os.listdir("/dev/fd")) <= before  # noqa: PTH208


def test_suffixes():
    assert {".wav", ".flac", ".sph", ".m4a"} <= AUDIO_SUFFIXES


def test_reading_imports_nothing_slow(path):
    script = (
        "import sys, asr.audio.files as files; files.read_audio(sys.argv[1]);"
        "assert not {'av', 'soxr', 'scipy.signal', 'librosa'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, write(path, sound(), "FLAC")], check=True)
