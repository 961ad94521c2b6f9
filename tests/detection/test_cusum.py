import numpy as np
import pytest

from metercast.detection.cusum import cusum_alarms


def alarms(*scores):
    return list(cusum_alarms(np.array(scores, float)))


def test_even_a_huge_departure_takes_three_hours():
    assert alarms(0, 99, 99, 0) == []
    assert alarms(0, 99, 99, 99, 0) == [(1, 4)]


def test_a_small_departure_takes_longer_and_is_dated_back_at_most_a_day():
    assert alarms(*[1.5] * 13) == [(0, 13)]
    assert alarms(*[1.25] * 26) == [(2, 26)]


@pytest.mark.parametrize(("pause", "onset"), [(np.nan, 0), (-99, 4)], ids=["gap", "low use"])
def test_the_sum_outlasts_a_short_gap_but_not_a_return(pause, onset):
    assert alarms(99, 99, pause, pause, 99, 99, 99)[0].start == onset
