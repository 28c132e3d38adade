import numpy as np
import pytest
from numpy.testing import assert_allclose

from asr.data.augmentation.synthesis import synthesize
from asr.frontend.front_end import FrontEnd
from asr.frontend.mfcc import FeatureOptions, Mfcc
from asr.frontend.vad.speech_frames import sounding_span

SPEECH = synthesize("one nine")


def front_end(**settings):
    options = FeatureOptions(rate=16000, **settings)
    return FrontEnd(Mfcc.design(options), np.ones(options.cepstra, np.float32))


def analyse(samples):
    return front_end().analyse(front_end().mfcc.mel_energies(samples))


@pytest.mark.parametrize("samples", [SPEECH * 1e-3, SPEECH * 3e4, SPEECH + 0.1])
def test_gain_and_offset_change_no_cepstrum(samples):
    assert_allclose(analyse(samples).cepstra, analyse(SPEECH).cepstra, atol=0.02)


@pytest.mark.parametrize("level", [0, 5e-4])
def test_surrounding_quiet_does_not_reach_the_mean(level):
    step = front_end().options.step
    quiet = np.random.default_rng(0).normal(0, level, 200 * step)
    alone = front_end().vectors(analyse(SPEECH))
    padded = front_end().vectors(analyse(np.r_[quiet, SPEECH, quiet]))
    assert np.isfinite(padded).all()
    assert abs(padded[200 : 200 + len(alone)] - alone).max() < 0.05 * alone.std()


def test_speech_is_told_from_the_room():
    speech = analyse(SPEECH).speech
    assert (speech[:10].max(), speech[35], speech[-10:].max()) == (0, 1, 0)


def test_the_mean_moves_from_the_recording_to_the_training_data_with_the_prior():
    cepstra = analyse(SPEECH)
    own = front_end(mean_prior_frames=0, normalise_variance=True).vectors(cepstra)
    assert_allclose(np.average(own, axis=0, weights=cepstra.speech), 0, atol=1e-4)
    assert_allclose(np.average(own**2, axis=0, weights=cepstra.speech), 1, atol=0.01)
    for settings in ({"mean_prior_frames": 1e6}, {"normalise_mean": False}):
        assert_allclose(front_end(**settings).vectors(cepstra), cepstra.cepstra - 1, atol=0.02)


@pytest.mark.parametrize(
    ("samples", "kept"),
    [
        ([], []),
        ([0], []),
        ([3, 3, 3], []),
        ([1, 2, 3], [1, 2, 3]),
        ([0, 1, 0, 0, 2, 0], [1, 0, 0, 2]),
        ([5, 5, 1, 2, 0, 0, 0], [1, 2]),
    ],
)
def test_constant_runs_are_cut_from_the_ends(samples, kept):
    assert samples[slice(*sounding_span(np.array(samples, np.float32)))] == kept
