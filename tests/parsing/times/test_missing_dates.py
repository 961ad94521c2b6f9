import pytest

from metercast.domain.errors import UnreadableFileError
from tests.parsing.making import Known, named, read

KNOWN = Known(minutes=60)


def refusal(header, when, unit="kWh", value=lambda r: r.use):
    with pytest.raises(UnreadableFileError) as raised:
        read(KNOWN.text(f"{header};{unit}", lambda r: f"{when(r)};{value(r)}"))
    return str(raised.value)


@pytest.mark.parametrize(
    ("header", "written"),
    **named(
        simulation=("Date/Time", " %m/%d  %H:%M:%S"),
        dotted=("Zeitpunkt", "%d.%m. %H:%M"),
        hyphens=("ts", "%m-%d %H:%M"),
        month_first=("When", "%b %d %I:%M %p"),
        weekday=("Time", "%a %d %b %H:%M"),
        own_column=("Fecha;Hora", "%d/%m;%H:%M"),
        like_a_number=("Datum;Uhrzeit", "%d.%m;%H:%M"),
        numbered_hours=("Day;Hour", "%d-%b;%H"),
        three_columns=("Month;Day;Hour", "%m;%d;%H"),
    ),
)
def test_dates_without_a_year(header, written):
    message = refusal(header, lambda r: f"{r.start:{written}}")
    assert "year" in message
    assert "monthly" not in message


def test_readings_beside_dates_without_a_year_are_not_taken_for_dates():
    message = refusal("Time", lambda r: f"{r.start:%m/%d %R}", "Hall", lambda r: 45_000 + r.use)
    assert "have no year" in message


@pytest.mark.parametrize(
    ("header", "when", "cause"),
    **named(
        only_clock_times=("Time", lambda r: f"{r.start:%R}", 'such as "00:00", but no dates'),
        unknown_month=("Aika", lambda r: f"{r.start:%d. xyzkuuta %Y %R}", "20. xyzkuuta 2025"),
        elapsed=("Time", lambda r: (r.start - KNOWN.rows[0].start).days, "numbers that are no"),
        times_cut_off=("Date", lambda r: f"{r.start:%F}", "24 rows for each date"),
        months=("Period", lambda r: f"{r.start.hour + 2000}-01", "monthly totals"),
        named_months=("Date", lambda r: f"Jan-{r.start.hour:02}", "monthly totals"),
    ),
)
def test_other_causes_are_named(header, when, cause):
    assert cause in refusal(header, when)


def test_an_idle_meter_among_daily_totals_is_no_time_of_day():
    lines = [f"2025-01-{day:02},{day * 7 % 11},{47.2 * (day == 15)}" for day in range(1, 32)]
    with pytest.raises(UnreadableFileError, match="daily or monthly totals"):
        read("\n".join(["Date,Power (kWh),Gas", *lines]))
