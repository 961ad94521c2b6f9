import numpy as np
import pandas as pd
import pytest

from metercast.evaluation.aggregation import add_up, calibrate, day_totals, with_band

HOURS = pd.date_range("2024-01-01", periods=24 * 200, freq="h", tz="UTC")
Z80 = 1.2816


def part(errors, level=100.0, half_width=Z80):
    forecast = np.full(len(errors), level)
    columns = {"actual": forecast + errors, "forecast": forecast}
    bounds = {"lower": forecast - half_width, "upper": forecast + half_width}
    return pd.DataFrame(columns | bounds, HOURS[: len(errors)])


def test_a_difference_by_hand():
    summed = add_up([part(np.array([1, np.nan]), 10, 4), part(np.array([2.0, 2]), 5, 3)], [1, -1])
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
    summed = add_up([part(first), part(first if shared else second)], signs)
    banded = with_band(summed, calibrate([summed], "UTC").hourly)
    assert (banded["upper"] - banded["forecast"]).mean() == pytest.approx(Z80 * spread, rel=0.05)


def test_a_day_has_a_band_of_its_own():
    summed = add_up([part(np.random.default_rng(1).normal(size=len(HOURS)))], [1])
    days = with_band(day_totals(summed, "UTC"), calibrate([summed], "UTC").daily)
    assert (days["upper"] - days["lower"]).mean() == pytest.approx(2 * Z80 * 24**0.5, rel=0.15)


def test_a_few_days_calibrate_nothing():
    assert calibrate([add_up([part(np.ones(24 * 9))], [1])], "UTC") is None
