"""Test audio, written without any of our own code."""

import shutil
import struct
import subprocess
from fractions import Fraction

import av
import numpy as np

from tests.conftest import unavailable

RATE = 16000


def sound(seconds=1.0, rate=RATE):
    """A rising tone on the 16-bit grid: no part of it resembles another."""
    time = np.arange(round(seconds * rate)) / rate
    tone = 0.4 * np.sin(2 * np.pi * (150 + 100 / seconds * time) * time)
    return (np.round(tone * 32768) / 32768).astype(np.float32)


def pcm(samples):
    return np.round(samples * 32768).astype("<i2").tobytes()


def chunk(name, content):
    return name + struct.pack("<I", len(content)) + content + bytes(len(content) % 2)


def wav_bytes(data, *, claim=None, rate=RATE, channels=1, before=b"", after=b""):
    layout = struct.pack("<HHIIHH", 1, channels, rate, 0, 2 * channels, 16)
    size = len(data) if claim is None else claim
    body = b"WAVE" + chunk(b"fmt ", layout) + before + b"data" + struct.pack("<I", size)
    return b"RIFF" + struct.pack("<I", min(len(body) + size, 2**32 - 1)) + body + data + after


def encode(path, samples, *, rate, container, codec, options=None):
    """Write (n,) or (n, 2) samples with FFmpeg's libraries."""
    layout = "mono" if samples.ndim == 1 else "stereo"
    with av.open(str(path), "w", format=container, options=options) as media:
        track = media.add_stream(codec, rate=rate, layout=layout)
        frame = av.AudioFrame.from_ndarray(samples.reshape(1, -1), format="flt", layout=layout)
        frame.sample_rate, frame.pts, frame.time_base = rate, 0, Fraction(1, rate)
        media.mux(track.encode(frame))
        media.mux(track.encode(None))
    return path


def hide_pyav(monkeypatch):
    """From the reader only: the test still writes its files with it."""
    monkeypatch.setattr("asr.audio.codecs.ffmpeg.find_spec", lambda name: None)


def run_ffmpeg(*arguments):
    if not shutil.which("ffmpeg"):
        unavailable("the ffmpeg program is not installed")
    subprocess.run(["ffmpeg", "-nostdin", "-v", "error", *arguments], check=True)


def likeness(decoded, original):
    count = min(len(decoded), len(original))
    return np.corrcoef(decoded[:count], original[:count])[0, 1]
