import numpy as np
import pytest

from metercast.detection.gesd import gesd_outliers

PLAIN = [-1.0, 1.0] * 4 + [0.0]


@pytest.mark.parametrize(("value", "found"), [(3.6, []), (4.2, [9])])
def test_one_outlier_meets_the_tabled_limit(value, found):
    # Grubbs's limit for 10 values at 5% is 2.29. Here G = 0.9x / sqrt(8/9 + x²/10): 2.19 and 2.32.
    assert gesd_outliers(np.array([*PLAIN, value]), 1, 0.05) == found


def test_outliers_that_mask_each_other_are_all_found():
    sample = np.array([*PLAIN, 9.0, 9.1, 9.2])
    assert gesd_outliers(sample, 1, 0.05) == []
    assert gesd_outliers(sample, 4, 0.05) == [11, 10, 9]


def test_equal_values_have_no_outliers():
    assert gesd_outliers(np.ones(12), 3, 0.05) == []
