import numpy as np
import pytest
from scipy import stats

from sweeps.statistics import (
    FAILED,
    NO_COMPARISON,
    NOT_APPLICABLE,
    PASSED,
    Comparison,
    Sampled,
    judge,
)


def status(comparison, points=1):
    return judge(comparison.worst()[None], points)["check_status"].item()


def test_the_tolerance_is_students_t_shared_among_points_checks_and_pairs():
    rows = np.array([Comparison(np.zeros(5), 0, 2.0, 0.5).worst(), NO_COMPARISON])
    verdict = judge(rows, points=100)
    assert verdict["check_tolerance"][0] == pytest.approx(0.5 + 2 * stats.t.isf(1e-6 / 2, 31))
    assert verdict["check_status"].tolist() == [PASSED, NOT_APPLICABLE]


def test_faultless_studies_raise_a_false_alarm_about_once_in_a_thousand():
    replicates = np.random.default_rng(0).normal(size=(32, 40_000, 5))
    sampled = Sampled(replicates, 0.0)
    rows = np.stack(np.broadcast_arrays(sampled.value, 0, sampled.noise, 0, 1), axis=-1)
    alarms = (judge(rows[:, :, None], points=5)["check_status"] == FAILED).any(axis=(1, 2))
    assert stats.poisson(40).ppf(1e-4) < alarms.sum() < stats.poisson(40).isf(1e-4)


def test_the_worst_pair_is_the_one_that_fails_and_not_the_largest_gap():
    comparison = Comparison(np.array([100.0, 1.0]), 0, np.array([100, 0.01]), 0)
    assert comparison.worst()[0] == 1 and status(comparison) == FAILED


def test_nan_fails():
    assert status(Comparison(np.array([0, np.nan]), 0, 1, 1)) == FAILED
    assert status(Comparison(np.zeros(2), 0, np.array([1, np.nan]), 1)) == FAILED


def test_a_ratios_error_allows_for_the_correlation_of_its_parts():
    whole = Sampled(np.random.default_rng(0).uniform(50, 150, 32), 0.0)
    ratio = whole.scaled(0.3).over(whole)
    assert ratio.value == pytest.approx(0.3) and ratio.stderr < 1e-15


@pytest.mark.parametrize("means", [[9, 0, 0], [9, 9, 0], [9] * 10])
def test_the_error_of_a_peak_among_like_bins(means):
    draws = np.random.default_rng(0).normal(means, 1, (2000, 32, len(means)))
    peaks = [Sampled(replicates, 0.0).largest() for replicates in draws]
    values, errors = np.transpose([(peak.value, peak.stderr) for peak in peaks])
    np.testing.assert_allclose(values, draws.mean(axis=1).max(axis=1))
    assert values.std() == pytest.approx(np.sqrt((errors**2).mean()), rel=0.15)


def test_a_source_that_scored_nothing_keeps_its_error_in_a_sum():
    fine = Sampled(np.random.default_rng(0).normal(100, 0.01, 32), 1e-4)
    coarse = Sampled(np.zeros(32), 1.5)
    total = Sampled.total([fine, coarse, fine])
    assert Sampled.total([fine, fine]).stderr < 0.01 and total.stderr == 1.5
    assert Sampled.stack([fine, total.scaled(-2)])[1].stderr == 3
