"""`asr record` on a stand-in for PortAudio, since no real device drops sound on demand."""

import sys
from types import SimpleNamespace

import numpy as np
import soundfile

import asr

RATE, BLOCK = 16000, 800


def device_that_sends(blocks):
    """All at once, so that the command is as far behind the device as it can be."""
    about = {"index": 0, "name": "mic", "hostapi": 0, "max_input_channels": 1}
    about["default_samplerate"] = RATE

    def input_stream(callback, finished_callback, **options):
        def start():
            for samples, overflow in blocks:
                callback(samples[:, None], BLOCK, None, SimpleNamespace(input_overflow=overflow))
            finished_callback()

        return SimpleNamespace(start=start, close=lambda ignore_errors: None)

    return SimpleNamespace(
        query_devices=lambda *which: about if which else [about],
        query_hostapis=lambda index: {"name": "none"},
        InputStream=input_stream,
        PortAudioError=OSError,
    )


def answer(text, drop_at=None):
    samples = np.pad(asr.synthesize(text), 2 * RATE)
    blocks = samples[: len(samples) // BLOCK * BLOCK].reshape(-1, BLOCK)
    dropped = None if drop_at is None else round(drop_at * len(blocks))
    return [(block, number == dropped) for number, block in enumerate(blocks)]


def test_a_take_with_a_dropout_is_asked_for_again(cli, monkeypatch, tmp_path):
    # The second dropout falls in the quiet before the answer, and spoils nothing.
    blocks = answer("go", drop_at=0.5) + answer("seven seven", drop_at=0.05) + answer("go", 0.5)
    monkeypatch.setitem(sys.modules, "sounddevice", device_that_sends(blocks))
    run = cli("record", "word", "-o", tmp_path, "--takes", 1)
    assert (run.status, run.err.count("again: the device dropped")) == (0, 1)
    (take,) = tmp_path.rglob("*.wav")
    assert soundfile.info(take).duration > len(asr.synthesize("go")) / RATE + 0.5
