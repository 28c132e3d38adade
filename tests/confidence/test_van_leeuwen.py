import numpy as np
import pytest
from numpy.testing import assert_allclose

from confidence import van_leeuwen
from confidence.van_leeuwen import PhoneCalibration, cross_entropy

CENTRES = np.array([0.0, 2.0, 4.0])


def examples(seed, counts=(6000, 2000, 1000)):
    """True log likelihoods of three unit Gaussians, which are calibrated by construction."""
    phones = np.repeat([0, 1, 2], counts)
    values = np.random.default_rng(seed).normal(CENTRES[phones])
    return -0.5 * (values[:, None] - CENTRES) ** 2, phones


def test_a_frames_likelihood_is_its_posterior_over_the_phones_prior():
    found = van_leeuwen.frame_log_likelihoods(np.array([[0.5, 0.5], [1, 0]]), np.array([0.8, 0.2]))
    assert_allclose(found[0], np.log([0.625, 2.5]), atol=1e-12)
    assert np.isfinite(found).all()


@pytest.mark.parametrize(
    ("combination", "factors"),
    [("mean", [1, 1]), ("sum", [3, 1]), ("log_duration", [np.log(3), np.log(2)])],
)
def test_the_combinations_and_a_phone_of_one_frame(combination, factors):
    frames, spans = np.array([[1.0, 0], [2, -3], [6, 0], [5, 7]]), np.array([[0, 3], [3, 4]])
    found = van_leeuwen.phone_log_likelihoods(frames, spans, combination)
    assert_allclose(found, np.diag(factors) @ [[3, -1], [5, 7]], atol=1e-12)


def test_cross_entropy_weighs_phones_equally_however_often_they_occur():
    scores = np.log([[2, 1, 1], [1, 1, 2], [1, 6, 1]]) - 800
    expected = ((np.log(2) + np.log(4)) / 2 + np.log(8)) / 2
    assert cross_entropy(scores, np.array([0, 0, 2])) == pytest.approx(expected, abs=1e-9)


def test_calibration_undoes_a_distortion_on_another_set():
    offsets = np.array([5.0, -3, -2])
    (fitting, phones), (held_out, others) = examples(0), examples(1)
    calibration = PhoneCalibration.fit(6 * fitting + offsets, phones)
    assert calibration.scale == pytest.approx(1 / 6, abs=0.01)
    assert_allclose(calibration.offsets, -offsets / 6, atol=0.1)
    ideal, distorted = cross_entropy(held_out, others), 6 * held_out + offsets
    assert cross_entropy(distorted, others) > 2 * ideal
    assert cross_entropy(calibration.apply(distorted), others) == pytest.approx(ideal, abs=0.005)


def test_wrong_transcripts_calibrate_to_knowing_nothing():
    """The paper's check, in section 3.4."""
    scores, phones = examples(0)
    wrong = np.random.default_rng(1).permutation(phones)
    calibration = PhoneCalibration.fit(scores, wrong)
    assert cross_entropy(scores, wrong) > 2 * np.log(3)
    assert calibration.scale == pytest.approx(0, abs=0.02)
    assert cross_entropy(calibration.apply(scores), wrong) == pytest.approx(np.log(3), abs=0.005)


def test_a_phone_against_the_average_of_the_others():
    found = van_leeuwen.log_likelihood_ratio(np.log([[6.0, 1, 3], [6, 1, 3]]), np.array([0, 1]))
    assert_allclose(found, np.log([3, 2 / 9]), atol=1e-12)


def test_pairwise_error_rates_are_the_overlaps_of_the_gaussians():
    scores, phones = examples(0, counts=(4000, 4000, 4000))
    with_unseen_phone = np.column_stack([scores, np.zeros(len(scores))])
    near, far, none = 0.1587, 0.0228, np.nan  # the tails beyond one and two deviations
    expected = [
        [none, near, far, none],
        [near, none, near, none],
        [far, near, none, none],
        [none] * 4,
    ]
    assert_allclose(van_leeuwen.pairwise_eer(with_unseen_phone, phones), expected, atol=0.012)
