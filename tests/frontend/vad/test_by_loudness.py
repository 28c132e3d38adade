import numpy as np
import pytest

from asr.frontend.vad.by_loudness import LONGEST_SECONDS, EnergyEndpointer

RATE = 8000


def sound(*stretches):
    """Noise from pairs of seconds and level."""
    rng = np.random.default_rng(0)
    parts = [level * rng.standard_normal(round(seconds * RATE)) for seconds, level in stretches]
    return np.concatenate(parts).astype(np.float32)


def pieces(samples, size=None):
    endpointer, size = EnergyEndpointer(RATE, pause_seconds=0.5), size or len(samples)
    chunks = (samples[at : at + size] for at in range(0, len(samples), size))
    return [*(piece for chunk in chunks for piece in endpointer.feed(chunk)), endpointer.pending()]


def cuts(samples, size=None):
    return [piece.first / RATE for piece in pieces(samples, size)[1:]]


TALK = sound((0.3, 1e-3), (0.5, 0.1), (0.3, 1e-3), (0.5, 0.1), (1, 1e-3), (0.4, 0.1), (0.7, 1e-3))


@pytest.mark.parametrize("gain", [1, 0.01])
def test_cuts_fall_inside_the_long_pauses_only(gain):
    assert cuts(gain * TALK) == pytest.approx([1.85, 3.25], abs=0.1)


@pytest.mark.parametrize("size", [1, 79, 4001])
def test_pieces_tile_the_stream_however_it_arrives(size):
    assert cuts(TALK, size) == cuts(TALK)
    assert np.array_equal(np.concatenate([piece.samples for piece in pieces(TALK, size)]), TALK)


@pytest.mark.parametrize("opening", [0, 1e-3])
def test_a_pause_is_heard_though_the_start_was_quieter(opening):
    samples = sound((0.2, opening), (0.3, 0.01), (0.5, 0.1), (1, 0.01))
    assert cuts(samples) == pytest.approx([1.25], abs=0.1)


def test_quiet_does_not_pile_up():
    assert max(len(piece.samples) for piece in pieces(sound((30, 1e-3)))) < 4 * RATE


def test_without_a_pause_the_quietest_moment_is_cut():
    syllables = [(0.2, 0.1), (0.1, 0.01)] * 50
    samples = sound(*syllables, (0.2, 0.1), (0.2, 1e-3), *syllables)
    assert cuts(samples) == pytest.approx([15.3], abs=0.1)
    assert len(samples) > LONGEST_SECONDS * RATE
