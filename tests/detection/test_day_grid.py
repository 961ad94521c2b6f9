import numpy as np
import pandas as pd

from metercast.detection.day_grid import build_grid, lags
from tests.support.metered import at, inputs


def counting_grid(first, until):
    use = pd.Series(np.arange(96.0), pd.date_range(at(first), periods=96, freq="h"))
    return build_grid(inputs(use), at(first), at(until))


def test_a_repeated_hour_keeps_both_readings_and_shares_one_cell():
    grid = counting_grid("2025-10-26", "2025-10-28")
    assert grid.midnights[:2].tolist() == [0, 25]
    table = grid.to_table(grid.readings)
    assert table[0, :4].tolist() == [0, 1, 2, 4]
    assert grid.to_hourly(table)[:5].tolist() == [0, 1, 2, 2, 4]


def test_a_day_is_complete_only_once_it_is_over():
    grid = counting_grid("2025-03-03", "2025-03-04 22:00")
    assert grid.complete_days(grid.to_table(grid.readings)).tolist() == [True, False, False]


def test_closed_days_are_counted_up_to_the_first_open_one():
    grid = counting_grid("2025-03-06", "2025-03-15")
    thursday, friday = 0, 1
    assert grid.closed_days_after(thursday, max_days=9) == 0
    assert grid.closed_days_after(friday, max_days=9) == 2
    assert grid.closed_days_after(friday, max_days=1) == 1


def test_lags_start_with_the_row_before():
    np.testing.assert_equal(lags(np.arange(3.0), 2), [[np.nan, np.nan], [0, np.nan], [1, 0]])
