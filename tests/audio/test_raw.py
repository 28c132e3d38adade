"""Samples with no header, as FFmpeg writes them."""

import io
import os
import shutil
import signal
import struct
import subprocess
import sys
from itertools import permutations

import numpy as np
import pytest

import asr
from asr.audio.memory import from_memory
from asr.audio.pipe import open_pipe
from asr.audio.raw import SAMPLE_FORMATS, raw_layout
from asr.audio.samples import ChunkConverter
from tests.conftest import unavailable

SAMPLES = np.rint(asr.synthesize("yes", speaker=20) * 32767).astype("<i2")


@pytest.fixture(scope="module")
def encoded():
    if not shutil.which("ffmpeg"):
        unavailable("FFmpeg is not installed")
    line = "ffmpeg -v error -f s16le -ar 16000 -i - -af pan={layout}|c0=c0{more} -f {name} -"
    return {
        (name, channels): subprocess.check_output(
            line.format(name=name, layout=layout, more=more).split(), input=SAMPLES.tobytes()
        )
        for name in SAMPLE_FORMATS
        for channels, layout, more in ((1, "mono", ""), (2, "stereo", "|c1=c0"))
    }


def test_every_format_is_read_whole_and_in_chunks_cut_anywhere(encoded, caplog):
    for (name, channels), data in encoded.items():
        audio, converter = (
            from_memory(data, 16000, layout=raw_layout(name, channels)),
            ChunkConverter(None, raw_layout(name, channels)),
        )
        chunks = [
            converter.convert(data[start : start + 333]) for start in range(0, len(data), 333)
        ]
        assert audio.samples == pytest.approx(SAMPLES / 32768, abs=0.02)
        assert np.concatenate(chunks) == pytest.approx(audio.samples)
        assert (audio.warnings, caplog.text) == ((), ""), name


def test_bytes_of_another_format_get_a_warning_that_names_it(encoded):
    for true, given in permutations(["s16le", "s24le", "f32le", "mulaw", "u8"], 2):
        data = encoded[true, 1][: len(encoded[true, 1]) // 12 * 12]
        try:
            (message,) = from_memory(data, 16000, layout=raw_layout(given)).warnings
        except asr.AsrError as error:
            message = str(error)
        assert f"--sample-format {true}" in message, given


def test_the_command_and_the_api_take_the_format(cli, commands, word_model, encoded):
    data = encoded["mulaw", 2]
    options = "--rate", 16000, "--sample-format", "mulaw", "--channels", 2, "--model", word_model
    assert cli("decode", "-", *options, "--format", "json", stdin=data).lines[0]["text"] == "yes"
    keywords = {"rate": 16000, "sample_format": "mulaw", "channels": 2}
    assert (
        commands.decode(data, **keywords).text
        == [*commands.stream([data], **keywords)][-1].text
        == "yes"
    )
    with pytest.raises(asr.AsrError, match="must be one of s16le"):
        commands.decode(data, rate=16000, sample_format="int16")


@pytest.mark.parametrize("channels", [1, 2])
def test_chunks_may_have_their_channels_first_or_in_turn(channels):
    rows = np.tile(SAMPLES[:3201], (channels, 1))
    for converter, shape in (
        (ChunkConverter(), np.asarray),
        (ChunkConverter(None, raw_layout(None, channels)), lambda c: c.T.reshape(1, -1)),
    ):
        chunks = [
            converter.convert(shape(rows[:, start : start + 320])) for start in range(0, 3201, 320)
        ]
        assert np.concatenate(chunks) == pytest.approx(SAMPLES[:3201] / 32768)


@pytest.mark.parametrize("shift", [8, 16], ids=["as ALSA has it", "at the top"])
def test_a_wav_pipe_of_24_bits_in_32_is_read_as_it_arrives(shift):
    class Endless(io.BytesIO):
        def read1(self, size):
            return super().read1(size) or pytest.fail("it waited for the end")

        read = read1

    header = struct.pack(
        "<4sI4s4sIHHIIHH4sI",
        b"RIFF",
        0,
        b"WAVE",
        b"fmt ",
        16,
        1,
        1,
        16000,
        64000,
        4,
        24,
        b"data",
        2**31,
    )
    with open_pipe(
        Endless(header + (SAMPLES.astype("<i4") << shift).tobytes()), raw_rate=None
    ) as reader:
        block = next(reader.blocks())
    assert block == pytest.approx(SAMPLES[: len(block)] / 32768)


def test_an_empty_pipe_is_an_error(cli):
    run = cli("decode", "-", "--rate", 16000)
    assert (run.status, "no audio came" in run.err) == (1, True)


def test_ctrl_c_on_a_pipe_decodes_what_came_and_writes_it(word_model, tmp_path):
    line = [sys.executable, "-m", "asr", "decode", "-", "--rate", "16000", "--model", word_model]
    with subprocess.Popen([*line, "-o", tmp_path / "heard.txt"], stdin=subprocess.PIPE) as process:
        # More than a pipe holds, so the write ends only once the command is reading.
        os.write(process.stdin.fileno(), np.pad(SAMPLES, (200_000, 0)).tobytes())
        process.send_signal(signal.SIGINT)
        assert process.wait(120) == 130
    assert "stdin: yes" in (tmp_path / "heard.txt").read_text()
