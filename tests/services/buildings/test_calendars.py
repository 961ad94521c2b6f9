from datetime import date

import pytest

from metercast.domain.errors import InvalidInputError, NotFoundError
from metercast.services.buildings import calendars
from metercast.services.buildings.calendars import CalendarChanges, MarkedDays, NewRange
from metercast.services.forecasts.tomorrow import get_tomorrow
from tests.support.store import add_building, office_meter, run_jobs


def week_of(ctx, building, monday=date(2024, 4, 8)):
    days = calendars.list_days(
        ctx, building_id=building.id, start=monday, end=monday.replace(day=monday.day + 7)
    )
    return "".join(day.category[0] for day in days)


def mark(ctx, building_id, first, last, category):
    fields = MarkedDays(first_day=first, last_day=last, category=category)
    return calendars.set_day_category(ctx, building_id=building_id, fields=fields)


def test_the_week_and_the_holidays_can_be_changed(ctx):
    building = add_building(ctx, country="GB", subdivision="ENG")
    easter = date(2024, 4, 1)
    assert week_of(ctx, building, easter) == "cwwwwcc"
    changes = CalendarChanges(weekly=["working"] * 6 + ["reduced"], closed_on_holidays=False)
    calendars.update_calendar(ctx, building_id=building.id, changes=changes)
    assert week_of(ctx, building, easter) == "wwwwwwr"


def test_marking_days_splits_a_range_and_keeps_what_lay_over_it(ctx):
    building = add_building(ctx)
    for first, last, category in (("08", "12", "closed"), ("12", "12", "reduced")):
        fields = NewRange(
            first_day=f"2024-04-{first}", last_day=f"2024-04-{last}", category=category
        )
        calendars.add_range(ctx, building_id=building.id, fields=fields)
    mark(ctx, building.id, "2024-04-09", "2024-04-10", None)
    assert week_of(ctx, building) == "cwwcrcc"
    calendar = mark(ctx, building.id, "2024-04-08", "2024-04-13", "reduced")
    assert (week_of(ctx, building), len(calendar.ranges)) == ("rrrrrrc", 1)


def test_a_range_is_deleted_only_through_its_building(ctx):
    building, other = add_building(ctx), add_building(ctx)
    fields = NewRange(first_day="2020-04-09", last_day="2020-04-09", yearly=True)
    span = calendars.add_range(ctx, building_id=building.id, fields=fields)
    with pytest.raises(NotFoundError):
        calendars.delete_range(ctx, building_id=other.id, range_id=span.id)
    assert week_of(ctx, building) == "wcwwwcc"
    calendars.delete_range(ctx, building_id=building.id, range_id=span.id)
    assert week_of(ctx, building) == "wwwwwcc"


def test_a_range_must_run_forwards(ctx):
    with pytest.raises(InvalidInputError, match="ends before it starts"):
        mark(ctx, add_building(ctx).id, "2024-04-09", "2024-04-08", "closed")


def test_a_calendar_file_twice_adds_its_days_once(ctx):
    building = add_building(ctx)
    data = (
        b"BEGIN:VCALENDAR\r\nBEGIN:VEVENT\r\nSUMMARY:Break\r\nDTSTART;VALUE=DATE:20240409\r\n"
        b"DTEND;VALUE=DATE:20240411\r\nEND:VEVENT\r\nEND:VCALENDAR\r\n"
    )
    results = [
        calendars.import_calendar(ctx, building_id=building.id, data=data, category="reduced")
        for _ in range(2)
    ]
    assert [(result.added, result.already_there) for result in results] == [(1, 0), (0, 1)]
    assert week_of(ctx, building) == "wrrwwcc"


def test_a_change_makes_the_next_forecast_use_it(ctx):
    meter = office_meter(ctx)
    totals = {}
    for category in ("working", "reduced", "closed"):
        mark(ctx, meter.building_id, "2024-03-14", "2024-03-14", category)
        run_jobs(ctx, "forecast")
        totals[category] = get_tomorrow(ctx, meter_id=meter.id).total
    assert totals["working"] == pytest.approx(24 * 20 + 11 * 60, rel=0.1)
    assert totals["closed"] == pytest.approx(24 * 20, rel=0.15)
    assert totals["closed"] < totals["reduced"] < totals["working"]
