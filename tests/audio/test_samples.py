from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from asr.audio.samples import ChunkConverter, from_array
from asr.errors import AsrError
from tests.audio.recordings import RATE, pcm, sound

SOUND = sound(0.2)
SHORTS = (SOUND * 32768).astype(np.int16)
ARRAYS = {
    "float32": SOUND,
    "float64": SOUND.astype(np.float64),
    "int16": SHORTS,
    "big-endian": SHORTS.astype(">i2"),
    "int32": SHORTS.astype(np.int32) << 16,
    "uint16": (SHORTS.astype(np.int32) + 32768).astype(np.uint16),
    "read-only": np.frombuffer(SOUND.tobytes(), np.float32),
    "strided": np.repeat(SOUND, 3)[::3],
    "column": SOUND[:, None],
    "row": SOUND[None],
    "channels last": np.stack([SOUND, -SOUND], axis=1),
    "channels first": np.stack([SHORTS, SHORTS]),
    "floats": SOUND.tolist(),
    "integers": SHORTS.tolist(),
}


@pytest.mark.parametrize("name", ARRAYS)
def test_every_kind_of_array_gives_the_same_audio(name):
    before = np.array(ARRAYS[name])
    audio = from_array(ARRAYS[name], RATE)
    assert_array_equal(audio.samples, SOUND)
    assert audio.samples.dtype == np.float32
    assert audio.samples.flags.c_contiguous
    assert audio.warnings == ()
    audio.samples[:] = 0
    assert_array_equal(ARRAYS[name], before)


def test_bytes_are_centred():
    assert_allclose(from_array(np.array([0, 128, 192], np.uint8), RATE).samples, [-1, 0, 0.5])


def test_only_a_full_scale_can_be_clipped():
    assert from_array(SHORTS.astype(float), RATE).warnings == ()
    assert "clipped" in from_array(np.clip(SOUND * 9, -1, 1), RATE).warnings[0]


@pytest.mark.parametrize("empty", [[], np.empty((0, 2)), np.empty((2, 0))])
def test_no_samples(empty):
    assert from_array(empty, np.int64(RATE)).seconds == 0


def test_channel():
    assert_array_equal(from_array([SOUND * 0, SOUND], 16000.0, channel=2).samples, SOUND)


@pytest.mark.parametrize("rate", [None, "16000", 0, 16, -8000, np.nan, 1e12, True])
def test_rate_is_required(rate):
    with pytest.raises(AsrError, match="sample rate"):
        from_array(SOUND, rate)


@pytest.mark.parametrize(
    "samples",
    [[0, np.nan], [1e300], 3, None, ["a"], [1j], [[1], [1, 2]], np.ones((2, 2, 2)), np.eye(99)],
)
def test_refusals(samples):
    with pytest.raises(AsrError, match="the array: "):
        from_array(samples, RATE)
    with pytest.raises(AsrError):
        ChunkConverter().convert(samples)


def converted(stream, cuts, channel=None):
    converter = ChunkConverter(channel)
    edges = [0, *sorted(cuts), len(stream)]
    return np.concatenate([converter.convert(stream[a:b]) for a, b in pairwise(edges)])


@given(st.lists(st.integers(0, len(SOUND)), max_size=12))
def test_cuts_change_nothing(cuts):
    assert_array_equal(converted(pcm(SOUND), cuts), SOUND)
    assert_array_equal(converted(SHORTS, cuts), SOUND)
    three = np.outer(SOUND, [1, -0.7, 0.1])
    assert_array_equal(converted(three, cuts), converted(three, []))
    assert_array_equal(converted(three, cuts, channel=1), SOUND)


def test_a_stream_learns_its_polarity_at_once():
    assert_array_equal(converted(ARRAYS["channels last"], [])[512:], SOUND[512:])


def test_a_stream_keeps_its_channels():
    converter = ChunkConverter()
    converter.convert(np.zeros((5, 2)))
    with pytest.raises(AsrError, match="from 2 to 1 channels"):
        converter.convert(np.zeros(5))
