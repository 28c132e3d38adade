import numpy as np
import pytest

from asr.data.augmentation.copies import augment
from asr.data.augmentation.steps import (
    Add,
    Chain,
    Mixture,
    OneOf,
    Pad,
    Record,
    Speed,
    Trim,
    noise_from,
    talker_from,
)
from asr.data.augmentation.surroundings import Surroundings
from asr.data.augmentation.synthesis import synthesize, synthesize_with_times
from asr.training.data.background_clips import talker_under

RATE = 16000


def through(step, samples, seed=0):
    return step(Mixture(samples, RATE), np.random.default_rng(seed)).samples


def peak_hz(samples):
    return np.abs(np.fft.rfft(samples)).argmax() * RATE / len(samples)


def test_speed_shortens_a_sound_and_raises_it():
    tone = np.sin(2 * np.pi * 1000 * np.arange(RATE) / RATE).astype(np.float32)
    faster = through(Speed([1.1]), tone)
    assert len(faster) == pytest.approx(RATE / 1.1, abs=2)
    assert peak_hz(faster) == pytest.approx(1100, abs=2)


def test_trimming_leaves_about_the_word():
    samples, ((_, start, end),) = synthesize_with_times("nine")
    assert len(through(Trim((25, 25)), samples)) / RATE == pytest.approx(end - start, abs=0.1)


def test_gain_clips_and_rounds_as_a_recorder_would():
    ramp = np.linspace(-1, 1, 1001, dtype=np.float32)
    assert np.mean(np.abs(through(Record((6.02, 6.02)), ramp)) > 0.999) == pytest.approx(
        0.5, abs=0.01
    )
    assert len(np.unique(through(Record((-60, -60)), ramp))) == 67


def test_each_step_happens_as_often_as_it_says():
    steps = [Speed([2.0], probability=0.2), Pad(1.0, probability=0.8)]
    recipe = OneOf(steps, probability=0.5)
    sizes = np.array([len(through(recipe, np.ones(800, np.float32), seed)) for seed in range(600)])
    shares = [np.mean(sizes < 800), np.mean(sizes > 800), np.mean(sizes == 800)]
    assert shares == pytest.approx([0.1, 0.4, 0.5], abs=0.07)


def test_every_added_sound_is_set_against_the_speech_alone():
    hum = Add(noise_from(lambda _: np.full(50, 7.0), RATE), (20, 20))
    assert through(Chain([hum, hum]), np.ones(4000)) == pytest.approx(1 + 0.1 + 0.1)


def test_a_talkers_pause_stays_a_pause():
    talker = Add(talker_from(lambda _: np.repeat(np.float32([3, 0.03]), RATE), RATE), (20, 20))
    levels = {round(through(talker, np.ones(100), seed).max() - 1, 4) for seed in range(10)}
    assert levels == {0.1, 0.001}


def test_the_users_noise_is_mixed_in():
    whistle = np.sin(2 * np.pi * 7000 * np.arange(RATE) / RATE).astype(np.float32)
    found = []
    for seed in range(20):
        voice, rng = np.random.default_rng(0), np.random.default_rng(seed)
        copy = augment(
            synthesize("no"), RATE, voice=voice, rng=rng, surroundings=Surroundings((whistle,))
        )
        spectrum = np.abs(np.fft.rfft(copy, 2 * RATE))
        found.append(spectrum[14000] > 10 * np.median(spectrum[13000:15000]))
    assert 4 <= sum(found) <= 16


@pytest.mark.parametrize("seconds", [0.0, 3.0])
@pytest.mark.parametrize("noise_db", [None, -40])
def test_a_word_is_heard_alike_tight_or_in_seconds_of_quiet(commands, seconds, noise_db):
    for word in commands.words:
        samples, ((_, start, end),) = synthesize_with_times(word, speaker=21)
        clip = np.pad(samples[int(start * RATE) : int(end * RATE)], int(seconds * RATE))
        if noise_db is not None:
            clip = clip + np.random.default_rng(0).normal(
                0, clip.max() * 10 ** (noise_db / 20), len(clip)
            )
        (heard,) = commands.decode(clip, rate=RATE).words
        assert heard.word == word
        assert heard.start == pytest.approx(seconds, abs=0.15)


@pytest.mark.parametrize("decibels", [6, 20])
def test_the_shipped_talk_lies_as_far_below_a_clip_as_was_asked(english, decibels):
    """Measured on the samples of a tone, against the loudest that the talk ever gets."""
    front_end, rng = english._engine.model.front_end, np.random.default_rng(0)
    tone = 0.1 * np.sin(2 * np.pi * 500 * np.arange(20 * RATE) / RATE).astype(np.float32)
    energies = front_end.energies(tone)
    talk = talker_under(front_end, energies, rng, decibels=decibels)
    assert talk.shape == energies.shape
    # White noise is as loud in each band as its width and the pre-emphasis make it.
    white = front_end.energies(rng.normal(size=20 * RATE).astype(np.float32)).mean(axis=0)
    filters, widths = front_end.options.filters, front_end.mfcc.filterbank.sum(axis=0)
    clip, behind = (
        np.convolve((each / white)[:, :filters] @ widths, np.ones(13)).max()
        for each in (energies, talk)
    )
    assert 10 * np.log10(clip / behind) == pytest.approx(decibels, abs=0.7)
