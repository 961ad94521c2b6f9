from datetime import date

import pytest

from metercast.domain.calendar import DateRange, DayCategory, WorkingCalendar, usual_week
from metercast.domain.errors import InvalidInputError
from metercast.domain.site import make_site

WORKING, REDUCED, CLOSED = DayCategory


def test_regional_holidays_close_the_building():
    diada = date(2024, 9, 11)
    assert make_site("Europe/Madrid", "es", "ct").calendar.category(diada) is CLOSED
    assert make_site("Europe/Madrid", "ES", "MD").calendar.category(diada) is WORKING


def test_a_building_can_stay_open_on_holidays():
    calendar = WorkingCalendar(country="GB", closed_on_holidays=False)
    assert calendar.category(date(2024, 12, 25)) is WORKING


def test_the_weekend_is_the_countrys():
    assert usual_week("IL") == (WORKING,) * 4 + (CLOSED, CLOSED, WORKING)


def test_a_yearly_range_crosses_new_year_and_yields_to_a_one_off():
    one_off = DateRange(date(2025, 12, 30), date(2025, 12, 30), REDUCED)
    yearly = DateRange(date(2023, 12, 24), date(2024, 1, 2), CLOSED, yearly=True)
    calendar = WorkingCalendar(ranges=(one_off, yearly))
    days = [date(2025, 12, 23), date(2025, 12, 29), date(2025, 12, 30), date(2020, 1, 2)]
    assert calendar.categories(days) == [WORKING, CLOSED, REDUCED, CLOSED]


@pytest.mark.parametrize(
    ("place", "remedy"),
    [
        (("new york",), "America/New_York"),
        (("UTC", "Spain"), "two-letter code"),
        (("UTC", "GB", "XX"), "ENG"),
        (("UTC", None, "CT"), "needs a country"),
    ],
)
def test_an_unknown_place_suggests_the_remedy(place, remedy):
    with pytest.raises(InvalidInputError, match=remedy):
        make_site(*place)


def test_special_days_are_all_that_the_weekly_pattern_does_not_describe():
    ranges = (
        DateRange(date(2020, 12, 28), date(2021, 1, 3), CLOSED, yearly=True),
        DateRange(date(2023, 5, 20), date(2023, 6, 4), REDUCED),
        DateRange(date(2025, 1, 30), date(9999, 12, 31), CLOSED),
        DateRange(date(2019, 1, 1), date(2019, 2, 1), CLOSED),
    )
    calendar = WorkingCalendar(country="ES", subdivision="CT", ranges=ranges)
    first, last = date(2023, 6, 1), date(2025, 2, 2)
    every = map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1))
    expected = {day for day in every if calendar.describe(day).source != "weekly"}
    assert calendar.special_days(first, last) == expected
    assert {first, last, date(2024, 9, 11), date(2025, 1, 2)} <= expected
