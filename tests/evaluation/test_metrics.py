import math
from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from metercast.evaluation.metrics import measure

nan = float("nan")


# Scored: actual 10, 20, 50, 0 (mean 20, squared deviations 1400), with errors -2, 5, 0, -1.
# The forecast's mean is 19.5, its squared deviations 1349, and the cross products 1360.
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("hours", 4),
        ("zero_hours", 1),
        ("mae", 2),
        ("rmse", math.sqrt(7.5)),
        ("bias", 0.5),
        ("mape", (20 + 25 + 0) / 3),
        ("mdape", 20),
        ("mbpe", (-20 + 25 + 0) / 3),
        ("nrmse", math.sqrt(7.5) / 20),
        ("r2", 1 - 30 / 1400),
        ("pearson_r", 1360 / math.sqrt(1400 * 1349)),
        ("coverage_pct", 200 / 3),
        ("last_week_mae", 14 / 3),
        ("skill", 1 - 7 / 14),
    ],
)
def test_each_metric_against_a_worked_example(name, expected):
    metrics = measure(
        [10, 20, 50, 0, nan, 30],
        [12, 15, 50, 1, 99, nan],
        lower=[10, 12, 45, nan, 0, 0],
        upper=[14, 18, 55, nan, 100, 100],
        last_week=[14, 20, 40, nan, 0, 0],
    )
    assert getattr(metrics, name) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("actual", "forecast", "undefined"),
    [
        pytest.param([], [], ["mae", "rmse", "mape", "mdape", "r2", "skill"], id="no hours"),
        pytest.param([0, 0], [1, 2], ["mape", "mdape", "mbpe", "nrmse"], id="no use"),
        pytest.param([0.1] * 3, [1, 2, 3], ["r2", "pearson_r"], id="constant use"),
        pytest.param([1, 2, 3], [0.1] * 3, ["pearson_r"], id="constant forecast"),
        pytest.param([-5, 5], [1, 2], ["nrmse"], id="export cancels import"),
        pytest.param([1, 2], [1, math.inf], ["mae", "mape", "r2"], id="infinite forecast"),
    ],
)
def test_an_undefined_metric_is_none(actual, forecast, undefined):
    metrics = asdict(measure(actual, forecast))
    assert {name: metrics[name] for name in undefined} == dict.fromkeys(undefined)


def test_generation_has_positive_errors():
    metrics = measure([-10, -30], [-12, -28])
    assert (metrics.nrmse, metrics.mape) == pytest.approx((0.1, (20 + 20 / 3) / 2))


@given(st.lists(st.tuples(st.floats(), st.floats(), st.floats()), min_size=1, max_size=6))
def test_no_metric_is_ever_nan_or_infinite(rows):
    actual, forecast, last_week = np.array(rows).T
    metrics = asdict(measure(actual, forecast, last_week=last_week))
    assert all(value is None or math.isfinite(value) for value in metrics.values())
