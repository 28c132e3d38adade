"""Recordings whose words and times are known, from a speaker whom no model has heard."""

import numpy as np
import pytest

from asr.data.augmentation.synthesis import PRONUNCIATIONS, synthesize_with_times

RATE = 16000
DIGITS = list(PRONUNCIATIONS)[:10]


def said(text, *, rate=RATE, seed=0):
    return synthesize_with_times(text, speaker=20, seed=seed, rate=rate)


def shifted(times, seconds):
    return [(word, start + seconds, end + seconds) for word, start, end in times]


def room(seconds, *, rate=RATE, seed=0):
    return np.random.default_rng(seed).normal(0, 5e-4, round(seconds * rate)).astype(np.float32)


def dictation(sentences, *, rate=RATE, pause=0.8):
    """Strings of three digits with pauses between them, and every word's times."""
    rng, parts, times = np.random.default_rng(1), [], []
    for seed in range(sentences):
        samples, own = said(" ".join(rng.choice(DIGITS, 3)), rate=rate, seed=seed)
        times += shifted(own, sum(map(len, parts)) / rate)
        parts += [samples, room(pause, rate=rate, seed=seed)]
    return np.concatenate(parts), times


def times_of(words):
    return [(word.word, word.start, word.end) for word in words]


def assert_heard(words, times, *, within=0.08):
    assert [word.word for word in words] == [word for word, _, _ in times]
    for word, (_, start, end) in zip(words, times, strict=True):
        assert (word.start, word.end) == pytest.approx((start, end), abs=within)
    middles = [
        (w.start + w.end - start - end) / 2 for w, (_, start, end) in zip(words, times, strict=True)
    ]
    assert np.abs(middles).mean() < 0.4 * within
