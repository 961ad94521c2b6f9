import numpy as np
import pandas as pd
import pytest

from metercast.evaluation.aggregation import calibrate_sum, day_totals, sum_forecasts, with_interval

HOURS = pd.date_range("2024-01-01", periods=24 * 200, freq="h", tz="UTC")
Z80 = 1.2816


def part(errors, level=100.0, half_width=Z80):
    forecast = np.full(len(errors), level)
    columns = {"actual": forecast + errors, "forecast": forecast}
    bounds = {"lower": forecast - half_width, "upper": forecast + half_width}
    return pd.DataFrame(columns | bounds, HOURS[: len(errors)])


def test_a_difference_by_hand():
    summed = sum_forecasts(
        [part(np.array([1, np.nan]), 10, 4), part(np.array([2.0, 2]), 5, 3)], [1, -1]
    )
    assert summed.iloc[0].to_dict() == {
        "actual": 11 - 7,
        "forecast": 5,
        "lower": 6 - 8,
        "upper": 14 - 2,
        "scale": 5,
    }
    assert np.isnan(summed["actual"].iloc[1])


@pytest.mark.parametrize(("shared", "signs", "spread"), [(0, [1, 1], 2**0.5), (1, [1, 1], 2)])
def test_the_band_follows_how_the_errors_go_together(shared, signs, spread):
    first, second = np.random.default_rng(0).normal(size=(2, len(HOURS)))
    summed = sum_forecasts([part(first), part(first if shared else second)], signs)
    banded = with_interval(summed, calibrate_sum([summed], "UTC").hourly)
    assert (banded["upper"] - banded["forecast"]).mean() == pytest.approx(Z80 * spread, rel=0.05)


def test_a_day_has_a_band_of_its_own():
    summed = sum_forecasts([part(np.random.default_rng(1).normal(size=len(HOURS)))], [1])
    days = with_interval(day_totals(summed, "UTC"), calibrate_sum([summed], "UTC").daily)
    assert (days["upper"] - days["lower"]).mean() == pytest.approx(2 * Z80 * 24**0.5, rel=0.15)


def test_a_few_days_calibrate_nothing():
    assert calibrate_sum([sum_forecasts([part(np.ones(24 * 9))], [1])], "UTC") is None
