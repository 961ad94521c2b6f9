import pytest

from tests.parsing.making import Known, assert_hours, named, read

FORMATS = named(
    same=("%Y-%m-%d", "%Y-%m-%d"),
    day_first=("%d.%m.%Y", "%d.%m.%Y"),
    mixed=("%Y-%m-%d", "%m/%d/%Y"),
    short_year=("%d.%m.%Y", "%d.%m.%y"),
)


@pytest.mark.parametrize(("start", "end"), **FORMATS)
@pytest.mark.parametrize(
    ("hour", "month", "day"), **named(day_and_month_swapped=(0, 3, 2), over_midnight=(23, 2, 9))
)
def test_a_row_that_ends_days_later_is_no_hour(start, end, hour, month, day):
    known = Known("2025-02-01", minutes=60)
    catch_up = known.rows[48 + hour]
    catch_up.end = catch_up.end.replace(month=month, day=day)
    export = read(
        known.text("From,To,kWh", lambda r: f"{r.start:{start} %R},{r.end:{end} %R},{r.use}")
    )
    assert_hours(export.pick().hourly, known.hourly.drop(catch_up.utc))
    assert "longer than an hour" in export.skipped[0]
