from dataclasses import replace

import numpy as np
import pytest

from metercast.detection import detect
from tests.forecasting.building import DAY, HOUR, at
from tests.forecasting.hotel import hotel, with_drivers

HOTEL = with_drivers(hotel(days=180), "guests", "noise")
START, ARRIVAL = at("2025-05-01"), at("2025-06-10")
HOURS = HOTEL.readings.index
STAY = (HOURS >= ARRIVAL) & (HOURS < ARRIVAL + 2 * DAY)


def with_group(guests=200):
    """They use what any guest does, in the evening and in the morning after."""
    hour = HOURS.tz_convert(HOTEL.site.timezone).hour
    each = STAY * (0.1 + 0.4 * (hour >= 18)) + np.roll(STAY, 24) * 0.5 * np.isin(hour, (6, 7, 8))
    drivers = HOTEL.drivers.assign(guests=HOTEL.drivers.guests + guests * STAY)
    return replace(HOTEL, readings=HOTEL.readings + guests * each, drivers=drivers)


def during_the_stay(inputs, start=START, **options):
    found = detect(inputs, start=start, **options)
    return [e for e in found if e.start < ARRIVAL + 3 * DAY and e.end > ARRIVAL]


def left_on(inputs):
    return replace(inputs, readings=inputs.readings + 40 * STAY)


def test_a_large_group_is_no_anomaly_once_the_guests_are_known():
    assert "excess" in [event.kind for event in during_the_stay(with_drivers(with_group()))]
    assert during_the_stay(with_group()) == []


def test_waste_during_its_stay_is_found_and_measured_without_the_guests():
    (event,) = during_the_stay(left_on(with_group()))
    assert event.kind == "excess"
    assert event.excess == pytest.approx(40 * 48, rel=0.2)


@pytest.mark.parametrize(
    "values", [HOTEL.drivers.noise, 7.0, np.nan], ids=["noise", "flat", "none"]
)
def test_a_driver_that_explains_nothing_changes_nothing(values):
    plain = with_drivers(with_group())
    idle = replace(plain, drivers=HOTEL.drivers[[]].assign(other=values))
    assert detect(idle, start=START) == detect(plain, start=START)


def test_days_without_values_are_judged_as_ordinary_days():
    inputs = with_group()
    unknown = replace(inputs, drivers=inputs.drivers[: ARRIVAL - HOUR])
    assert "excess" in [event.kind for event in during_the_stay(unknown)]


def test_later_readings_and_the_start_do_not_move_the_expectation():
    inputs = left_on(with_group())
    (whole,) = during_the_stay(inputs)
    (early,) = during_the_stay(inputs, start=ARRIVAL, until=ARRIVAL + DAY)
    assert early.start == whole.start
    np.testing.assert_allclose(early.expected_during, whole.expected[early.expected_during.index])
