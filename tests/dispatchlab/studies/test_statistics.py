import numpy as np
import pytest
from scipy import stats

from dispatchlab.studies.statistics import mean_of, mean_of_rare, share_of, student_quantile, tail_of


@pytest.mark.parametrize("freedom", [1, 2, 9, 99, 10**6])
@pytest.mark.parametrize("confidence", [0.95, 0.995])
def test_students_quantile(confidence, freedom):
    expected = stats.t.ppf((1 + confidence) / 2, freedom)
    assert student_quantile(confidence, freedom) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(("count", "runs"), [(0, 1), (0, 50), (3, 20), (20, 20), (700, 100_000)])
def test_a_shares_interval_is_clopper_and_pearsons(count, runs):
    expected = stats.binomtest(count, runs).proportion_ci(method="exact")
    assert share_of(count, runs) == pytest.approx((count / runs, *expected), abs=1e-9)


def test_a_symmetric_sample_gets_students_interval():
    sample = np.array([1.0, 2, 4, 6, 7])
    assert mean_of(sample)[1:] == pytest.approx(stats.ttest_1samp(sample, 0).confidence_interval(), rel=1e-5)


def test_the_interval_keeps_its_promise_on_a_long_tail_where_students_does_not():
    generator = np.random.default_rng(0)
    samples = (generator.random((1000, 100)) < 0.1) * generator.exponential(10, (1000, 100))
    ours = np.mean([low < 1 < high for _, low, high in map(mean_of, samples)])
    low, high = stats.ttest_1samp(samples, 0, axis=1).confidence_interval()
    assert np.mean((low < 1) & (high > 1)) < 0.92 < 0.93 < ours < 0.99


def test_what_was_never_seen_still_has_an_upper_limit():
    assert mean_of_rare(np.zeros(100), 24) == pytest.approx((0, 0, 24 * (1 - 0.025**0.01)))


def test_samples_too_small_for_an_interval_get_none():
    assert mean_of(np.array([])) == (None, None, None)
    assert mean_of(np.array([3.0])) == (3, None, None)


@pytest.mark.parametrize(
    ("runs", "p95", "cvar"), [(100, 95, 98), (20, 19, 20), (30, 29, (30 + 29 / 2) / 1.5), (1, 1, 1)]
)
def test_p95_and_the_mean_of_the_worst_twentieth(runs, p95, cvar):
    assert tail_of(np.arange(runs, 0.0, -1)) == pytest.approx((p95, cvar))
