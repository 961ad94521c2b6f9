from datetime import date

import pandas as pd
import pytest

from metercast.domain.hours import ceil_hour, day_hours, day_start, floor_hour


@pytest.mark.parametrize(
    ("zone", "day", "first", "count"),
    [
        pytest.param("Europe/Madrid", date(2024, 3, 31), "2024-03-30T23:00Z", 23, id="spring"),
        pytest.param("Europe/Madrid", date(2024, 10, 27), "2024-10-26T22:00Z", 25, id="autumn"),
        pytest.param("Asia/Kolkata", date(2024, 6, 1), "2024-05-31T18:30Z", 24, id="half hour"),
        pytest.param("America/Santiago", date(2024, 9, 8), "2024-09-08T04:00Z", 23, id="no 00:00"),
        pytest.param("America/Havana", date(2024, 11, 3), "2024-11-03T04:00Z", 25, id="two 00:00"),
    ],
)
def test_a_local_day(zone, day, first, count):
    assert day_start(day, zone) == pd.Timestamp(first)
    assert len(day_hours(day, zone)) == count


def test_hours_follow_the_buildings_clock():
    moment = pd.Timestamp("2024-06-01T10:00Z")
    assert floor_hour(moment, "Asia/Kathmandu") == pd.Timestamp("2024-06-01T09:15Z")
    assert ceil_hour(moment, "Asia/Kathmandu") == pd.Timestamp("2024-06-01T10:15Z")
    assert ceil_hour(moment, "Europe/Dublin") == moment
