from itertools import pairwise

import numpy as np
import pytest

from asr.data.augmentation.synthesis import PRONUNCIATIONS, synthesize, synthesize_with_times
from asr.errors import AsrError


def rms(samples):
    return np.sqrt(np.mean(samples**2))


def spoken(word, **options):
    samples, ((_, start, end),) = synthesize_with_times(word, **options)
    return samples[round(start * 16000) : round(end * 16000)]


def outline(samples):
    """Log energy in 12 bands of 6 equal parts, less each band's mean."""
    edges = np.geomspace(200, 7000, 13)
    rows = []
    for part in np.array_split(samples, 6):
        power = abs(np.fft.rfft(part * np.hanning(len(part)))) ** 2
        rows.append(np.histogram(np.fft.rfftfreq(len(part), 1 / 16000), edges, weights=power)[0])
    levels = np.log(rows)
    return (levels - levels.mean(axis=0)).ravel()


@pytest.mark.parametrize("word", PRONUNCIATIONS)
def test_every_word_is_audible_and_unclipped(word):
    for speaker in range(5):
        samples = spoken(word, speaker=speaker)
        assert samples.dtype == np.float32
        assert 0.15 < len(samples) / 16000 < 0.8
        assert rms(samples) > 0.01
        assert abs(samples).max() < 1


def test_the_arguments_decide_the_samples():
    first = synthesize("go left", speaker=1, seed=2)
    assert np.array_equal(first, synthesize(" Go  LEFT", speaker=1, seed=2))
    assert not np.array_equal(first, synthesize("go left", speaker=1, seed=3))
    assert not np.array_equal(first, synthesize("go left", speaker=2, seed=2))


@pytest.mark.parametrize("rate", [8000, 16000, 44100])
def test_times_part_words_from_faint_noise(rate):
    samples, times = synthesize_with_times("one six nine", rate=rate)
    assert [word for word, _, _ in times] == ["one", "six", "nine"]
    edges = [0, *(round(time * rate) for _, *span in times for time in span), len(samples)]
    levels = [rms(samples[start:end]) for start, end in pairwise(edges)]
    assert all(0 < level < 0.001 for level in levels[::2])
    assert all(level > 0.01 for level in levels[1::2])
    assert times[0][1] == pytest.approx(0.2)
    assert len(samples) / rate - times[-1][2] == pytest.approx(0.2, abs=0.001)


def test_no_words_give_room_noise():
    samples, times = synthesize_with_times("")
    assert times == ()
    assert 0 < rms(samples) < 0.001


def test_an_unknown_word_is_named():
    with pytest.raises(AsrError, match="'banana'"):
        synthesize("one banana")


def test_words_can_be_told_apart_across_speakers():
    outlines = np.array(
        [[outline(spoken(word, speaker=s)) for word in PRONUNCIATIONS] for s in range(10)]
    )
    templates = outlines[:7].mean(axis=0)
    nearest = np.linalg.norm(outlines[7:, :, None] - templates, axis=-1).argmin(axis=-1)
    assert np.mean(nearest == np.arange(len(PRONUNCIATIONS))) > 0.85
