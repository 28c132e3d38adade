"""Late starts, gaps and several tracks, through PyAV and through the ffmpeg program."""

import tracemalloc
from fractions import Fraction

import av
import numpy as np
import pytest
import soundfile

from asr.audio.files import open_audio, read_audio
from asr.data.corpora.layouts import read_data, read_inputs
from asr.errors import AsrError
from tests.audio.recordings import likeness, run_ffmpeg, sound

pytestmark = pytest.mark.usefixtures("decoder")
RATE = 48000
KINDS = [("mp4", "aac"), ("matroska", "aac"), ("matroska", "libopus"), ("matroska", "flac")]


def film(path, *tracks, container="matroska", codec="pcm_s16le", default=0, picture=(0, 1)):
    """Each track maps seconds to the samples that begin there. `picture` lists frames' seconds."""
    with av.open(str(path), "w", format=container) as media:
        video = media.add_stream("mpeg4", rate=1, width=16, height=16) if picture else None
        streams = [media.add_stream(codec, rate=RATE, layout="mono") for _ in tracks]
        for number, stream in enumerate(streams):
            stream.disposition = av.stream.Disposition(number == default)
            stream.metadata["language"] = ["eng", "deu"][number]
        for second in picture:
            frame = av.VideoFrame(16, 16, "yuv420p")
            frame.pts = second
            media.mux(video.encode(frame))
        if picture:
            media.mux(video.encode(None))
        for stream, track in zip(streams, tracks, strict=True):
            for second, samples in track.items():
                frame = av.AudioFrame.from_ndarray(samples[None], format="flt", layout="mono")
                frame.sample_rate, frame.time_base = RATE, Fraction(1, RATE)
                frame.pts = round(second * RATE)
                media.mux(stream.encode(frame))
            media.mux(stream.encode(None))
    return path


def burst(seconds=0.96):
    """A whole number of any of these codecs' frames."""
    return sound(seconds, RATE)


def onsets(audio):
    loud = np.flatnonzero(abs(audio.samples) > 0.1)
    return loud[np.diff(loud, prepend=-RATE) > 0.1 * RATE] / audio.rate


@pytest.mark.parametrize(("container", "codec"), KINDS)
def test_a_late_start_is_kept(tmp_path, container, codec):
    audio = read_audio(film(tmp_path / "a", {3: burst()}, container=container, codec=codec))
    assert onsets(audio) == pytest.approx([3], abs=0.03)
    assert audio.warnings == ()


@pytest.mark.parametrize(("container", "codec"), KINDS)
def test_gaps_are_kept(tmp_path, container, codec):
    quiet = np.pad(burst(0.48), round(0.24 * RATE))
    track = {0: np.tile(quiet, 2), 5: np.tile(quiet, 2), 70: np.tile(quiet, 2)}
    path = film(tmp_path / "a", track, container=container, codec=codec)
    audio = read_audio(path)
    expected = np.add.outer([0, 5, 70], [0.24, 1.2]).ravel()
    assert onsets(audio) == pytest.approx(expected, abs=0.03)
    assert "gaps of 66.2 s in all" in audio.warnings[0]
    assert onsets(read_audio(path, start=69, end=71)) == pytest.approx([1.24], abs=0.03)


def test_time_counts_from_the_first_picture_or_sound(tmp_path):
    later = film(tmp_path / "a", {7202: burst()}, picture=(7200, 7201))
    assert onsets(read_audio(later)) == pytest.approx([2], abs=0.01)
    alone = read_audio(film(tmp_path / "b", {7202: burst()}, picture=()))
    assert (alone.seconds, alone.warnings) == (0.96, ())


def test_jitter_puts_no_holes_in_the_sound(tmp_path):
    pieces = np.split(burst(), 8)
    track = {0.12 * n + 0.04 * (n % 2): piece for n, piece in enumerate(pieces)}
    audio = read_audio(film(tmp_path / "a", track))
    assert np.array_equal(audio.samples, burst())
    assert audio.warnings == ()


def test_one_stray_timestamp_makes_no_gap(tmp_path):
    path = film(tmp_path / "a", {0.12 * n: part for n, part in enumerate(np.split(burst(), 8))})
    # A Matroska block begins with its track, its time in milliseconds, and flags.
    true, stray = (b"\x82" + time.to_bytes(2) + b"\x80" for time in (360, 30_000))
    content = path.read_bytes().replace(true, stray, 1)
    assert content != path.read_bytes()
    path.write_bytes(content)
    assert np.array_equal(read_audio(path).samples, burst())


@pytest.mark.parametrize("codec", ["libopus", "libvorbis"])
def test_gaps_in_ogg_are_kept(tmp_path, codec):
    path = tmp_path / "a.ogg"
    soundfile.write(tmp_path / "a.wav", np.pad(burst(), (6 * RATE, RATE)), RATE)
    later = "asetpts='PTS+gte(T,2.5)*5/TB'"
    run_ffmpeg("-i", tmp_path / "a.wav", "-af", later, "-c:a", codec, path)
    assert onsets(read_audio(path)) == pytest.approx([11], abs=0.03)
    assert onsets(read_audio(path, start=10, end=12)) == pytest.approx([1], abs=0.03)


def test_sound_that_overlaps_is_all_read(tmp_path):
    audio = read_audio(film(tmp_path / "a", {0: burst(), 0.2: burst()}, picture=()))
    assert audio.seconds == 1.92
    assert any("timestamps fall behind" in warning for warning in audio.warnings)


def test_sound_that_ends_before_the_film_is_not_truncated(tmp_path):
    assert read_audio(film(tmp_path / "a", {0: burst()}, picture=range(9))).warnings == ()


def test_a_truncated_film_says_how_much_was_read(tmp_path):
    path = film(tmp_path / "a", {0: burst(6)}, codec="aac")
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    (warning,) = read_audio(path).warnings
    assert "truncated" in warning
    assert "of 6.0 s" in warning


def test_memory_does_not_follow_the_gaps(tmp_path):
    path = film(tmp_path / "a", {0: burst(), 1800: burst(), 3600: burst()})
    tracemalloc.start()
    with open_audio(path) as reader:
        count = sum(map(len, reader.blocks()))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count / RATE == pytest.approx(3600.96)
    assert peak < 50e6  # the whole is 690 MB


def test_a_gap_of_days_is_refused_before_it_is_filled(tmp_path):
    path = film(tmp_path / "a", {0: burst(), 3 * 86400: burst()})
    with open_audio(path) as reader, pytest.raises(AsrError, match=r"a: .* 72\.0 hours of gaps"):
        next(reader.blocks())


@pytest.mark.parametrize("container", ["mp4", "matroska"])
def test_the_default_track_is_read_and_another_can_be_chosen(tmp_path, container):
    rising, falling = burst(), burst()[::-1].copy()
    tracks = {0: rising}, {0: falling}
    path = film(tmp_path / "a.mp4", *tracks, container=container, codec="alac", default=1)
    audio = read_audio(path)
    assert likeness(audio.samples, falling) > 0.99
    assert "track 2 (deu) was read; for track 1 (eng), add #track=N" in audio.warnings[0]
    chosen = read_audio(tmp_path / "a.mp4#track=1")
    assert likeness(chosen.samples, rising) > 0.99
    assert chosen.warnings == ()
    with pytest.raises(AsrError, match="no sound track 3: the file has 2"):
        read_audio(tmp_path / "a.mp4#track=3")


def test_a_track_can_be_named_wherever_a_recording_can(tmp_path):
    (tmp_path / "clips").mkdir()
    film(tmp_path / "clips/a.mp4", {0: burst()}, {0: burst(0.48)})
    (tmp_path / "clips/a.txt").write_text("go on")
    (tmp_path / "list.csv").write_text("A.mp4#track=2,go on")
    named = tmp_path / "clips/a.mp4#track=2"
    for (found,) in (read_inputs(named), read_data(named), read_data(tmp_path / "list.csv")):
        assert (found.id.lower(), read_audio(found.path).seconds) == ("a", 0.48)
