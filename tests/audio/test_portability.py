"""What differs on Windows, as far as any system can show it."""

import io
import os
import sys
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import av
import numpy as np
import pytest
import soundfile

from asr.audio.codecs.ffmpeg import conversion_advice
from asr.audio.files import read_audio
from tests.audio.recordings import RATE, encode, sound


@pytest.mark.skipif(sys.platform != "linux", reason="lists descriptors in /proc")
def test_descriptors_are_released_even_if_libsndfile_cannot(tmp_path, monkeypatch):
    soundfile.write(tmp_path / "a.flac", sound(0.1), RATE)
    before = len(list(Path("/proc/self/fd").iterdir()))
    opened = soundfile.SoundFile._open
    monkeypatch.setattr(
        soundfile.SoundFile, "_open", lambda self, file, mode, _: opened(self, file, mode, False)
    )
    monkeypatch.setattr("asr.audio.codecs.sndfile.sys", SimpleNamespace(platform="win32"))
    assert read_audio(tmp_path / "a.flac").seconds == 0.1
    assert len(list(Path("/proc/self/fd").iterdir())) == before


@pytest.mark.parametrize(
    ("codec", "rate"),
    [("mp3", 8000), ("mp3", 22050), ("mp3", 44100), ("mp2", 16000), ("mp2", 48000)],
)
def test_mpeg_audio_without_a_count_needs_no_pipe(tmp_path, monkeypatch, codec, rate):
    options = {"write_xing": "0", "id3v2_version": "0"} if codec == "mp3" else {}
    path = encode(
        tmp_path / "a", sound(1, rate), rate=rate, container=codec, codec=codec, options=options
    )
    with av.open(io.BytesIO(path.read_bytes()), format="mp3") as media:
        expected = np.concatenate([frame.to_ndarray()[0] for frame in media.decode()])
    monkeypatch.delattr(os, "pipe")
    monkeypatch.setitem(sys.modules, "av", None)
    monkeypatch.setenv("PATH", "")
    audio = read_audio(path)
    assert (len(audio.samples), audio.warnings) == (len(expected), ())
    assert np.corrcoef(audio.samples, expected)[0, 1] > 0.999
    path.write_bytes(path.read_bytes()[:-10])
    assert "truncated" in read_audio(path).warnings[0]


def test_the_suggested_command_has_the_quotes_of_windows(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    advice = conversion_advice(PureWindowsPath(r"C:\it's\a&b.m4a"))
    assert advice.endswith(r'''ffmpeg -i "C:\it's\a&b.m4a" "C:\it's\a&b-converted.wav"''')
