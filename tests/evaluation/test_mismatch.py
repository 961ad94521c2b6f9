import numpy as np
import pytest

from metercast.evaluation.mismatch import find_mismatches
from tests.support.office import office

USE = office()["actual"].to_numpy()
UNKNOWN = np.full(len(USE), np.nan)


@pytest.mark.parametrize(
    ("forecast", "words"),
    [
        (1000 * USE, "1,000 times too high"),
        (USE / 4, "4.00 times too low"),
        (np.roll(USE, 1), "1 hour earlier"),
        (np.where(np.arange(len(USE)) == 50, 1e18, np.roll(USE, -5)), "5 hours later"),
        (USE, "equals the readings"),
    ],
    ids=["watt-hours", "quarter hours", "stamped at the end", "in UTC", "the wrong file"],
)
def test_a_likely_misreading_is_named(forecast, words):
    (sentence,) = find_mismatches(USE, forecast, UNKNOWN)
    assert words in sentence


@pytest.mark.parametrize(
    "forecast", [1.5 * USE, np.full(len(USE), 40.0), UNKNOWN], ids=["high", "flat", "none"]
)
def test_a_forecast_that_is_merely_poor_raises_no_doubt(forecast):
    assert find_mismatches(USE, forecast, USE) == []
