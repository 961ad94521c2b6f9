from datetime import UTC, datetime, timedelta

import pytest

from metercast.domain.errors import InvalidInputError
from metercast.parsing import complete_hours, read_points
from tests.parsing.making import BERLIN, KOLKATA, Known, assert_hours, named

NOON = datetime(2025, 1, 20, 12, tzinfo=UTC)


def points(minutes, values=None, site=BERLIN, **options):
    times = [NOON + timedelta(minutes=minute) for minute in minutes]
    return read_points(times, values or [1] * len(times), site, **{"unit": "kWh"} | options)


@pytest.mark.parametrize(("unit", "column"), [("kWh", "use"), ("kW", "power"), ("kWh", "total")])
def test_use_power_and_totals(unit, column):
    known = Known(site=KOLKATA)
    rows = (known.reads if column == "total" else known.rows)[::-1]
    times, values = [row.start for row in rows], [getattr(row, column) for row in rows]
    series = read_points(times, values, KOLKATA, unit=unit, running_total=column == "total")
    assert_hours(series.hourly, known.hourly)


def test_a_lone_point_on_the_hour_is_an_hour():
    assert points([0], [2], unit="MWh").hourly.to_dict() == {NOON: 2000}


def test_points_posted_one_by_one_complete_their_hour():
    quarters = [points([minute], step=timedelta(minutes=15)) for minute in range(0, 60, 15)]
    reads = [points([m], [v], running_total=True) for m, v in ((0, 0), (40, 3), (60, 4))]
    for posted in (quarters, reads):
        fragments = [fragment for series in posted for fragment in series.fragments]
        assert complete_hours(fragments, BERLIN.timezone).to_dict() == {NOON: 4}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    **named(
        none=({"minutes": []}, "at least one"),
        lone_point_off_the_hour=({"minutes": [15]}, "give the step"),
        far_apart=({"minutes": [0, 180]}, "Give the step"),
        two_steps=({"minutes": [0, 60, 120, 180, 195]}, "Give the step"),
        off_the_step=({"minutes": [5, 20]}, "does not start"),
        long_step=({"minutes": [0], "step": timedelta(hours=2)}, "divide an hour"),
        conflict=({"minutes": [0, 0], "values": [1, 2]}, "each time once"),
        not_a_number=({"minutes": [0], "values": [float("nan")]}, "finite"),
        unknown_unit=({"minutes": [0], "unit": "cups"}, "kWh, Wh"),
        total_of_power=({"minutes": [0], "unit": "kW", "running_total": True}, "cannot be in kW"),
    ),
)
def test_what_is_unclear_is_refused(arguments, cause):
    with pytest.raises(InvalidInputError, match=cause):
        points(**arguments)


def test_a_time_needs_an_offset():
    with pytest.raises(InvalidInputError, match="needs an offset"):
        read_points([datetime(2025, 1, 20)], [1], BERLIN, unit="kWh")
