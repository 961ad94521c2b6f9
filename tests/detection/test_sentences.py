import pandas as pd
import pytest

from metercast.detection import Event, EventKind, Pattern, describe
from metercast.domain.hours import DAY, hour_range
from metercast.domain.units import Unit
from tests.support.metered import SITE, at

CASES = {
    "Ran at daytime level from Tue 20:00 to Wed 06:00: 410 kWh above expected, about €82": (
        "excess overnight", "04 20:00", "05 06:00", 410.2, False,
    ),
    "Kept running overnight from Tue 20:00 to Wed 06:00: 0.42 kWh above expected, about €82": (
        "excess overnight", "04 20:00", "05 06:00", 0.416, False,
    ),
    "Use stayed higher from Tue 4 Mar to the latest reading: 5,400 kWh above expected, about €82": (
        "excess lasting_change", "04 10:00", "14 06:00", 5400, True,
    ),
    "The daily total was unusually high on Sun 30 Mar: 90 kWh above expected, about €82": (
        "excess daily_total", "30 00:00", "31 00:00", 90, False,
    ),
    "The meter read zero from Wed 09:00 to 17:00: 800 kWh below expected": (
        "zero meter_fault", "05 09:00", "05 17:00", -800, False,
    ),
    "The reading spiked on Thu at 13:00: 95 kWh above expected": (
        "spike meter_fault", "06 13:00", "06 15:00", 95, False,
    ),
    "No readings arrived from Thu 6 Mar to Fri 7 Mar": (
        "missing meter_fault", "06 00:00", "08 00:00", 0, False,
    ),
}  # fmt: skip


@pytest.mark.parametrize("sentence", CASES)
def test_an_event_is_told_in_local_time(sentence):
    names, first, last, excess, ongoing = CASES[sentence]
    kind, pattern = names.split()
    start, end = (at(f"2025-03-{moment}").tz_convert("UTC") for moment in (first, last))
    expected = pd.Series([50.0] + [10.0] * 57, hour_range(start - DAY, 58))
    event = Event(start, end, EventKind(kind), Pattern(pattern), excess, ongoing, expected)
    assert describe(event, SITE, Unit.KWH, "€82") == sentence
    assert describe(event, SITE, Unit.M3) == sentence.split(", about")[0].replace("kWh", "m³")
