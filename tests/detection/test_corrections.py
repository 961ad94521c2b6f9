from datetime import date

import pytest

from metercast.detection import relabel_suggestions, suggest_closures, suggest_week
from metercast.domain.calendar import DateRange, DayCategory
from metercast.domain.site import make_site
from tests.support.metered import SITE, inputs, like, noisy, readings, with_calendar

WORKING, REDUCED, CLOSED = DayCategory
SPAIN = make_site("Europe/Madrid", "ES")
DECEMBER = date(2025, 12, 1)


def closed_from(first, last):
    use = readings(90, start="2024-01-08")
    like(use, slice(first, last), "2024-01-14")
    return use


def test_days_like_another_category_are_named():
    use = readings()
    like(use, "2025-03-05", "2025-03-02")
    like(use, "2025-03-15", "2025-03-13")
    use["2025-03-21 13:00":"2025-03-21 18:00"] = noisy(use["2025-03-21 13:00":][:6] * 0 + 10)
    found = [
        (item.day.day, item.labelled, item.category) for item in relabel_suggestions(inputs(use))
    ]
    assert found == [(5, WORKING, CLOSED), (15, CLOSED, WORKING), (21, WORKING, REDUCED)]
    assert len(relabel_suggestions(inputs(use), since=date(2025, 3, 15))) == 2


def test_every_day_of_a_long_closure_is_named():
    found = relabel_suggestions(inputs(closed_from("2025-07-07", "2025-08-15")))
    assert [item.category for item in found] == [CLOSED] * 30


def test_a_dead_meter_is_not_a_closed_building():
    use = readings()
    use["2025-03-04":"2025-03-06"] = 0
    assert relabel_suggestions(inputs(use)) == []


def test_the_week_that_the_readings_show():
    use = readings()
    assert suggest_week(inputs(use)) is None
    a_day_later = use.shift(24)
    assert suggest_week(inputs(a_day_later)) == (CLOSED, *[WORKING] * 5, CLOSED)
    assert suggest_week(inputs(a_day_later[: 24 * 20])) is None
    use[(use.index.day_of_week == 4) & (use.index.hour >= 13) & (use > 30)] *= 0.1
    assert suggest_week(inputs(use)) == (*[WORKING] * 4, REDUCED, CLOSED, CLOSED)


@pytest.mark.parametrize("hours", [0, 5, None], ids=["no readings", "five hours", "a long time"])
def test_a_building_that_runs_the_same_every_day_gets_no_suggestions(hours):
    use = readings(90, start="2024-01-08")
    like(use, slice(None), "2024-01-09")
    given = inputs(use[:hours], SPAIN)
    assert relabel_suggestions(given) == []
    assert suggest_week(given) is None
    assert suggest_closures(given, DECEMBER) == []


@pytest.mark.parametrize("site", [SPAIN, SITE], ids=["with holidays", "without"])
def test_christmas_comes_round_by_date(site):
    given = inputs(closed_from("2024-12-24", "2025-01-01"), site)
    (closure,) = suggest_closures(given, DECEMBER)
    assert closure.question == "Closed 24 Dec–1 Jan last year. Again?"
    assert (closure.first_day, closure.last_day) == (date(2025, 12, 24), date(2026, 1, 1))
    assert suggest_closures(given, date(2025, 10, 1)) == []
    assert suggest_closures(given, date(2026, 1, 2)) == []


@pytest.mark.parametrize("answer", [CLOSED, WORKING])
def test_days_that_the_calendar_covers_are_not_asked_about(answer):
    site = with_calendar(SPAIN, ranges=(DateRange(date(2025, 12, 24), date(2026, 1, 1), answer),))
    assert suggest_closures(inputs(closed_from("2024-12-24", "2025-01-01"), site), DECEMBER) == []


def test_easter_week_moves_with_easter():
    given = inputs(closed_from("2025-04-14", "2025-04-18"), SPAIN)
    (closure,) = suggest_closures(given, date(2026, 3, 1))
    assert (closure.first_day, closure.last_day) == (date(2026, 3, 30), date(2026, 4, 3))


def test_a_marked_closure_keeps_its_weekdays_and_needs_no_readings():
    site = with_calendar(ranges=(DateRange(date(2024, 8, 5), date(2024, 8, 16), CLOSED),))
    (closure,) = suggest_closures(inputs(readings()[:0], site), date(2025, 7, 1))
    assert closure.question == "Closed 5–16 Aug last year. Again?"
    assert (closure.first_day, closure.last_day) == (date(2025, 8, 4), date(2025, 8, 15))


def test_a_closure_that_was_not_repeated_last_year_is_dropped():
    use = closed_from("2024-08-05", "2024-08-16")
    assert suggest_closures(inputs(use), date(2026, 7, 1)) == []
    (closure,) = suggest_closures(inputs(use[:"2025-01-01"]), date(2026, 7, 1))
    assert closure.question == "Closed 5–16 Aug two years ago. Again?"
