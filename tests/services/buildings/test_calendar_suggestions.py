from datetime import date

import pytest

from metercast.domain.errors import NotFoundError
from metercast.services.buildings.calendar_suggestions import (
    accept_suggestion,
    dismiss_suggestion,
    list_suggestions,
)
from metercast.services.buildings.calendars import MarkedDays, get_calendar, set_day_category
from metercast.services.core.schemas import EVERYTHING
from tests.support.databases import on_sqlite
from tests.support.metered import like
from tests.support.store import add_building, run_jobs
from tests.support.wasteful import listed, meter_with, send, usual


def suggested(ctx, meter):
    run_jobs(ctx, "anomalies")
    return list_suggestions(ctx, building_id=meter.building_id, paging=EVERYTHING).items


def accept(ctx, suggestion):
    accept_suggestion(ctx, building_id=suggestion.building_id, suggestion_id=suggestion.id)


def ranges(ctx, meter):
    found = get_calendar(ctx, building_id=meter.building_id).ranges
    return [(str(each.first_day), str(each.last_day), each.category) for each in found]


def test_a_closed_day_that_worked_is_an_alert_until_it_is_relabelled(ctx):
    use = usual(ctx, 42)
    like(use, "2024-03-09", "2024-03-07")
    meter = meter_with(ctx, use)
    (alert,) = listed(ctx, "open")
    assert alert.kind == "excess"
    assert alert.suggestion.text == "Sat 9 Mar 2024 looked like a working day."
    assert suggested(ctx, meter) == [alert.suggestion]
    with pytest.raises(NotFoundError):
        accept(ctx, alert.suggestion.model_copy(update={"building_id": add_building(ctx).id}))

    accept(ctx, alert.suggestion)
    assert ranges(ctx, meter) == [("2024-03-09", "2024-03-09", "working")]
    assert suggested(ctx, meter) == []
    assert listed(ctx, "open") == []


def test_working_days_that_looked_closed_are_one_note_and_can_be_dismissed(ctx):
    use = usual(ctx, 42)
    for day in ("2024-03-01", "2024-03-04"):
        like(use, day, "2024-02-25")
    meter = meter_with(ctx, use[:-48])
    assert [(each.kind, each.is_alert) for each in listed(ctx)] == [("calendar", False)]
    (days,) = suggested(ctx, meter)
    assert days.text == "1 Mar – 4 Mar 2024 looked like closed days."
    send(ctx, meter, use[:-24])
    assert suggested(ctx, meter) == [days]

    dismiss_suggestion(ctx, building_id=meter.building_id, suggestion_id=days.id)
    send(ctx, meter, use)
    assert (suggested(ctx, meter), ranges(ctx, meter)) == ([], [])


@on_sqlite
def test_the_week_is_suggested(ctx):
    use = usual(ctx, 42)
    for day in {str(day) for day in use.index[use.index.day_of_week == 5].date}:
        like(use, day, "2024-03-07")
    meter = meter_with(ctx, use)
    week = suggested(ctx, meter)[0]
    assert week.text == "Saturdays look like working days. Change the usual week?"
    accept(ctx, week)
    assert get_calendar(ctx, building_id=meter.building_id).weekly == ["working"] * 6 + ["closed"]
    assert suggested(ctx, meter) == []


@on_sqlite
def test_a_closure_comes_up_in_time_without_new_readings_and_spares_the_users_dates(ctx, clock):
    clock.set("2024-01-25T10:00Z")
    use = usual(ctx, 80)
    like(use, slice("2023-12-26", "2023-12-29"), "2023-12-17")
    like(use, "2023-12-25", "2023-12-17")
    like(use, "2024-01-01", "2023-12-17")
    meter = meter_with(ctx, use)
    clock.set("2024-02-20T10:00Z")
    send(ctx, meter, usual(ctx, 26))
    assert "closure" not in [each.kind for each in suggested(ctx, meter)]

    clock.set("2024-11-20T10:00Z")
    closure = suggested(ctx, meter)[0]
    assert closure.text == "Closed 25 Dec–1 Jan last year. Again?"
    own = MarkedDays(first_day=date(2024, 12, 27), last_day=date(2024, 12, 27), category="working")
    set_day_category(ctx, building_id=meter.building_id, fields=own)
    accept(ctx, closure)
    assert sorted(ranges(ctx, meter)) == [
        ("2024-12-25", "2024-12-26", "closed"),
        ("2024-12-27", "2024-12-27", "working"),
        ("2024-12-28", "2025-01-01", "closed"),
    ]
