import numpy as np
import pytest

from metercast.evaluation.drift import Drift, measure_drift
from tests.support.office import SITE, office


def drift(recent_errors, recent_use=100.0):
    frame = office(weeks=8).assign(actual=100.0, forecast=105.0)
    frame.iloc[-14 * 24 :, 0] = recent_use
    frame.iloc[-14 * 24 :, 1] = recent_use + np.repeat(recent_errors, 24)
    return measure_drift(frame, SITE)


@pytest.mark.parametrize(
    ("errors", "use", "expected"),
    [
        pytest.param([10] * 14, 100, Drift(10, 5, 100, True), id="doubled"),
        pytest.param([2.5] * 14, 100, Drift(2.5, 5, -50, False), id="halved"),
        pytest.param([5] * 13 + [75], 100, Drift(10, 5, 100, False), id="one bad day"),
        pytest.param([15] * 14, 300, Drift(5, 5, 0, False), id="the heating came on"),
        pytest.param([5] * 14, 10, Drift(50, 5, 0, False), id="the heating went off"),
    ],
)
def test_drift(errors, use, expected):
    assert drift(errors, use) == expected


def test_a_short_record_gives_an_error_but_no_change():
    frame = office(weeks=2).assign(actual=100, forecast=110)
    assert measure_drift(frame, SITE) == Drift(recent_error_pct=10)
    assert measure_drift(frame[:0], SITE) == Drift()
