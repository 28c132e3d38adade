"""A stream's shared features against those of the same sound as one recording."""

import numpy as np
import pytest

from asr.acoustic.file import shipped_network
from asr.audio.resampling import resample
from asr.data.augmentation.synthesis import synthesize
from asr.frontend.front_end import network_inputs
from asr.frontend.network import BANDS, Network
from asr.frontend.normalisation import LEVEL_MEMORY, MEAN_MEMORY
from asr.frontend.stream import FeatureStream


@pytest.fixture(scope="module")
def network():
    return shipped_network()


@pytest.fixture(scope="module")
def samples():
    words = [
        synthesize(text, speaker=n) / (n + 1) for n, text in enumerate(["go left", "stop"] * 4)
    ]
    sound = np.concatenate(words).astype(np.float32)
    return sound + np.random.default_rng(0).normal(0, 1e-3, len(sound)).astype(np.float32)


def as_one_recording(network, samples):
    return network.features(network_inputs(network, BANDS.mel_energies(samples)))


@pytest.mark.parametrize("hop", [250, 4800, 50_000])
def test_features_are_those_of_all_that_has_been_heard(network, samples, hop):
    stream, first = FeatureStream(network, 16000, origin=640), 640
    for count, end in enumerate(range(640 + hop, len(samples), hop)):
        stream.hear(samples[first:end], first)
        if count % (20_000 // hop + 1) == 0 and end > 2000:
            expected = as_one_recording(network, samples[640:end])[(first - 640) // 320 :]
            np.testing.assert_allclose(
                stream.features(first, end)[: len(expected)], expected, atol=0.01
            )
        stream.forget_before(first := max(end // 320 * 320 - 6400, 640))


@pytest.mark.parametrize("rate", [8000, 44_100])
def test_a_stream_is_resampled_without_seams(network, samples, rate):
    sound, stream = resample(samples, 16000, rate), FeatureStream(network, rate)
    for end in range(rate // 3, len(sound) + rate // 3, rate // 3):
        stream.hear(sound[:end], 0)
    expected = as_one_recording(network, resample(sound, rate, 16000))
    np.testing.assert_allclose(stream.features(0, len(sound))[: len(expected)], expected, atol=0.05)


def test_settled_steps_are_not_computed_again(network, samples, monkeypatch):
    steps, through_block = [], Network.through_block

    def counted(self, number, units, bounds):
        steps.append(len(units))
        return through_block(self, number, units, bounds)

    monkeypatch.setattr(Network, "through_block", counted)
    stream = FeatureStream(network, 16000)
    stream.hear(samples[:-3200], 0)
    steps.clear()
    stream.hear(samples, 0)
    stream.hear(samples, 0)
    assert len(steps) == len(network.blocks)
    assert max(steps) < 60 < len(samples) / 320 / 4


def test_a_frame_is_normalised_by_its_surroundings_alone(network, samples):
    bands = BANDS.mel_energies(samples)
    changed, frame = bands.copy(), LEVEL_MEMORY + MEAN_MEMORY + 40
    changed[:20] *= 1000
    changed[frame + 20 :] *= 1000
    first, second, louder = map(network.sliding_inputs, (bands, changed, 100 * bands))
    np.testing.assert_array_equal(first[frame // 2], second[frame // 2])
    assert abs(first - second)[[15, frame // 2 + 6]].max(axis=1).min() > 0.5
    np.testing.assert_allclose(louder, first, atol=1e-3)
