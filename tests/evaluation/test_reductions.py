import numpy as np
import pytest

from metercast.evaluation.reductions import group_means, mean_or_none, ratio_or_none


@pytest.mark.parametrize("values", [[], [1, np.nan], [1, np.inf]])
def test_a_mean_skips_nothing(values):
    assert mean_or_none(np.array(values, float)) is None


def test_a_ratio_needs_a_denominator_of_either_sign():
    assert [ratio_or_none(1, each) for each in (None, 0, -2)] == [None, None, -0.5]


def test_group_means_skip_what_is_not_finite():
    means = group_means(np.array([1, 3, np.inf, np.nan]), np.array([0, 0, 0, 1]), 3)
    np.testing.assert_equal(means, [2, np.nan, np.nan])
