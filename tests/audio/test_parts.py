"""Files that were joined end to end, or cut out of a stream."""

import io

import numpy as np
import pytest
import soundfile

from asr.audio.files import read_audio
from asr.audio.memory import from_memory
from asr.audio.pipe import open_pipe
from asr.errors import AsrError
from tests.audio.recordings import encode, hide_pyav

CODECS = {"mp3": "mp3", "adts": "aac"}
BARE = {"write_xing": "0", "id3v2_version": "0"}


@pytest.fixture
def tone(tmp_path):
    """The bytes of a file that holds one pitch."""

    def tone(kind, hertz, rate=16000, channels=1, seconds=1, options=None):
        wave = np.sin(2 * np.pi * hertz * np.arange(seconds * rate) / rate, dtype=np.float32) / 3
        samples = wave if channels == 1 else np.stack([wave, wave], axis=1)
        path = tmp_path / "tone"
        if kind in CODECS:
            encode(path, samples, rate=rate, container=kind, codec=CODECS[kind], options=options)
        else:
            soundfile.write(path, samples, rate, format=kind[:4].strip(), subtype=kind[4:] or None)
        return path.read_bytes()

    return tone


@pytest.fixture
def read(tmp_path):
    def read(*contents):
        (tmp_path / "joined").write_bytes(b"".join(contents))
        return read_audio(tmp_path / "joined")

    return read


@pytest.fixture
def without_ffmpeg(monkeypatch):
    hide_pyav(monkeypatch)
    monkeypatch.setenv("PATH", "")


def pitches(audio):
    """In the middle of each second."""
    starts = [round((second + 0.4) * audio.rate) for second in range(round(audio.seconds - 0.2))]
    windows = [audio.samples[start : start + audio.rate // 5] for start in starts]
    return [5 * int(abs(np.fft.rfft(window)).argmax()) for window in windows]


@pytest.mark.usefixtures("without_ffmpeg")
@pytest.mark.parametrize("kind", ["mp3", "OGG VORBIS", "OGG OPUS", "WAV"])
@pytest.mark.parametrize("second", [(48000, 1), (16000, 2), (24000, 2), (16000, 1)])
def test_a_change_of_rate_or_channels_is_read_through(tone, read, kind, second, capfd):
    first = tone(kind, 300)
    audio = read(first, tone(kind, 500, *second), first)
    assert (pitches(audio), audio.rate, audio.warnings) == ([300, 500, 300], 16000, ())
    assert capfd.readouterr() == ("", "")


@pytest.mark.usefixtures("decoder")
@pytest.mark.parametrize("second", [(48000, 1), (16000, 2)])
def test_so_is_one_in_aac(tone, read, second):
    audio = read(tone("adts", 300, 24000, 2), tone("adts", 500, *second))
    assert (pitches(audio), audio.warnings) == ([300, 500], ())


@pytest.mark.usefixtures("decoder")
def test_a_bad_packet_costs_only_itself(tone, read):
    whole = tone("adts", 300, seconds=3)
    data, place = bytearray(whole), 0
    for _ in range(16):
        place += int.from_bytes(data[place + 3 : place + 6]) >> 5 & 0x1FFF
    data[place + 7 : place + 30] = b"\xff" * 23
    audio = read(data)
    assert audio.seconds == pytest.approx(read(whole).seconds, abs=0.1)
    (warning,) = audio.warnings
    assert "damaged" in warning


def test_mp3_is_read_beyond_damage(tone, read):
    junk = np.random.default_rng(0).bytes(5000)
    audio = read(tone("mp3", 300, options=BARE), junk, tone("mp3", 500, options=BARE))
    assert pitches(audio) == [300, 500]
    assert "damaged at 1." in audio.warnings[0]


def test_what_is_left_out_is_said(tone, read):
    flac, ogg, wav = tone("FLAC", 300), tone("OGG VORBIS", 300), tone("WAV", 300)
    assert f"at 1.00 s, and its {len(flac):,} bytes" in read(flac, flac).warnings[0]
    assert "100 bytes at 1.00 s are left out" in read(ogg, ogg[:100]).warnings[0]
    with open_pipe(io.BytesIO(wav + wav), raw_rate=None) as reader:
        assert "another WAV file follows at 1.00 s" in reader.read().warnings[0]


@pytest.mark.parametrize("kind", CODECS)
@pytest.mark.parametrize("tag", [b"", b"ID3\3\0\0\0\0\0\x10" + bytes(16)])
def test_a_stream_may_begin_inside_a_frame(tone, read, kind, tag, capfd):
    content = tag + tone(kind, 300, seconds=9, options=BARE if kind == "mp3" else None)[50:]
    audio = read(content)
    assert (pitches(audio), audio.warnings) == ([300] * 9, ())
    assert np.array_equal(from_memory(content, None).samples, audio.samples)
    with open_pipe(io.BytesIO(content), raw_rate=None) as reader:
        assert np.array_equal(reader.read().samples, audio.samples)
    assert capfd.readouterr() == ("", "")


def test_frames_inside_an_unknown_container_are_not_taken_for_a_stream(tone, read):
    frames = tone("mp3", 300, options=BARE)
    with pytest.raises(AsrError, match="not audio"):
        read(b"some film", frames[:1500], b"a picture" * 99, frames[1500:])


def test_a_file_of_one_track_has_no_second(tone, tmp_path):
    for kind in ("WAV", "FLAC"):
        tone(kind, 300)
        assert read_audio(tmp_path / "tone#track=1").seconds == 1
        with pytest.raises(AsrError, match="no sound track 2: the file has 1"):
            read_audio(tmp_path / "tone#track=2")
