import numpy as np
import pytest

from metercast.forecasting.estimator import blocked_folds


@pytest.mark.parametrize(("n_days", "block_days"), [(7, 1), (40, 5), (730, 14)])
def test_folds_take_turns_in_blocks_that_shrink_on_a_short_history(n_days, block_days):
    expected = np.resize(np.repeat([0, 1, 2, 3], block_days), n_days)
    np.testing.assert_array_equal(blocked_folds(np.arange(n_days), n_days), expected)
