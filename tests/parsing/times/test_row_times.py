from datetime import timedelta

import pandas as pd
import pytest

from metercast.domain.errors import AmbiguousFileError, UnreadableFileError
from metercast.parsing import Answers
from tests.parsing.making import KOLKATA, NEW_YORK, Known, assert_hours, iso, named, read, serial


@pytest.mark.parametrize(
    "written",
    [
        "%Y-%m-%dT%H:%M:%S",
        "%Y-%m-%dT%H:%M:%S.000%z",
        "%Y-%m-%d %H:%M:%S %z %Z",
        "%Y-%m-%dT%H:%M+01:00[Europe/Berlin]",
        "%Y-%m-%d %H:%M:%S+01",
        "%Y/%m/%d %H:%M",
        "%Y.%m.%d. %H:%M",
        "%Y-%m-%d_%H:%M",
        "%Y%m%d%H%M",
        "%Y%m%d%H%M%S",
        "%Y%m%dT%H%M%S",
        "%Y%m%d %H%M",
        "%Y%m%d:%H%M",
        "%d/%m/%Y %H:%M",
        "%d/%m/%y %H:%M",
        "%d.%m.%Y %H.%M",
        "%d.%m.%Y, %H:%M Uhr",
        "%d.%m.%Y - %H:%M",
        "%d/%m/%Y %Hh%M",
        "%d.%m.%Y klo %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%m/%d/%Y %I:%M:%S%p",
        "%d-%b-%y %I:%M:%S %p CET",
        "%d%b%Y:%H:%M:%S",
        "%d %B %Y %H:%M",
        "%d janv. %Y %H:%M",
        "%d de enero de %Y %H:%M",
        "%b %d, %Y %I:%M %p",
        "%A, %B %d, %Y at %I:%M %p",
        "%a %d/%m/%Y %H:%M",
        "%a %b %d %H:%M:%S CET %Y",
        "%a %b %d %Y %H:%M:%S GMT+0100 (Central European Standard Time)",
        "%a, %d %b %Y %H:%M:%S %z",
        "%H:%M %d/%m/%Y",
        "%Y年%m月%d日 %H:%M",
    ],
)
def test_a_timestamp_in_any_usual_spelling(written):
    known = Known()
    known.check(known.text("Time;kWh", lambda r: f"{r.start:{written}};{r.use}"))


def clock_24(row):
    return f"{row.end:%H:%M}".replace("00:00", "24:00")


@pytest.mark.parametrize(
    ("header", "when"),
    **named(
        epoch=("ts", lambda r: int(r.start.timestamp())),
        epoch_in_milliseconds=("x", lambda r: int(r.start.timestamp() * 1000)),
        epoch_in_nanoseconds=("time", lambda r: int(r.start.timestamp()) * 10**9),
        serial=("Time", lambda r: serial(r.start)),
        rounded_serial=("Time", lambda r: f"{serial(r.start):.3f}"),
        serial_date_and_fraction=(
            "Date;Time",
            lambda r: f"{serial(r.start) // 1:.0f};{serial(r.start) % 1:.5f}",
        ),
        time_before_date=("Time;Date", lambda r: f"{r.start:%H:%M;%d/%m/%Y}"),
        date_with_empty_time=("Date;Time", lambda r: f"{r.start:%Y-%m-%d 00:00:00;%H:%M}"),
        five_columns=("Year;Month;Day;Hour;Minute", lambda r: f"{r.start:%Y;%m;%d;%H;%M}"),
        compact_date_and_time=("Date;Time", lambda r: f"{r.start:%Y%m%d};{int(f'{r.start:%H%M}')}"),
        decimal_hours=("Date;Hour", lambda r: f"{r.start:%F};{r.start.hour + r.start.minute / 60}"),
        hour_and_quarter=(
            "Fecha;Hora;Periodo",
            lambda r: f"{r.start:%F};{r.start.hour + 1};{r.start.minute // 15 + 1}",
        ),
        periods=("Date;Period", lambda r: f"{r.start:%F};{r.period}"),
        periods_from_zero=("Date;Interval", lambda r: f"{r.start:%F};{r.period - 1}"),
        periods_in_another_language=("Kuupäev;Jrk", lambda r: f"{r.start:%F};{r.period}"),
        end_by_header=("Interval End", lambda r: iso(r.end)),
        end_by_extent=("Timestamp", lambda r: iso(r.end)),
        end_at_24=("Datum;Zeit", lambda r: f"{r.start:%d.%m.%Y};{clock_24(r)}"),
        end_at_00_of_the_same_date=("Datum;Zeit", lambda r: f"{r.start:%d.%m.%Y};{r.end:%H:%M}"),
        inclusive_end=("Time", lambda r: r.end.replace(tzinfo=None) - timedelta(seconds=1)),
        end_column_first=("To;From", lambda r: f"{iso(r.end)};{iso(r.start)}"),
        range_of_times=("Date;Time", lambda r: f"{r.start:%F;%H:%M}-{r.end:%H:%M}"),
        range_after_date=("Time", lambda r: f"{iso(r.start)}-{r.end:%H:%M}"),
        range_of_stamps=("MTU", lambda r: f"{r.start:%d.%m.%Y %H:%M} - {r.end:%d.%m.%Y %H:%M}"),
        range_in_words=("Time Period", lambda r: f"{iso(r.start)} to {iso(r.end)}"),
        duration=("Start;Duration", lambda r: f"{iso(r.start)};900"),
        iso_duration=("Horodate;Pas", lambda r: f"{iso(r.end)};PT15M"),
        utc_and_local=("Local time;Time (UTC)", lambda r: f"{iso(r.start)};{iso(r.utc)}"),
        utc_in_header=("datetime_utc", lambda r: iso(r.utc)),
        offset_in_header=("Date Time, GMT+00:00", lambda r: iso(r.utc)),
        zone_column=("Time;Time zone", lambda r: f"{iso(r.utc)};UTC"),
        created_column=(
            "Created;Time",
            lambda r: f"{iso(r.end + timedelta(hours=5))};{iso(r.start)}",
        ),
        meridiem_column=("Date;Time;Half", lambda r: f"{r.start:%F;%I:%M;%p}"),
        late_logger=("Time", lambda r: f"{iso(r.start)}:{r.period % 7:02}"),
        merged_dates=(
            "Date;Time",
            lambda r: f"{r.start.date() if r.period == 1 else ''};{r.start:%H:%M}",
        ),
        midnight_as_bare_date=("Time", lambda r: iso(r.start).removesuffix(" 00:00")),
    ),
)
def test_the_columns_that_tell_the_time(header, when):
    known = Known()
    known.check(known.text(f"{header};Energy (kWh)", lambda r: f"{when(r)};{r.use}"))


@pytest.mark.parametrize(
    ("header", "when"),
    **named(
        hours_from_zero=("Date,Hour", lambda r: f"{r.start:%F},{r.start.hour}"),
        hour_ending=("Date,Hour Ending", lambda r: f"{r.start:%F},{r.start.hour + 1}"),
        hour_and_meridiem=("Date,Time", lambda r: f"{r.start:%F,%I %p}"),
        range_of_hours=("Dato,Time", lambda r: f"{r.start:%F,%H}-{r.end:%H}"),
        hour_after_date=("Data", lambda r: f"{r.start:%F %H}"),
        negative_offset=("Time", lambda r: r.start.isoformat(" ", "minutes")),
        compact_hour=("Time", lambda r: f"{r.start:%Y%m%d%H}"),
    ),
)
def test_hourly_times(header, when):
    known = Known(minutes=60, site=NEW_YORK)
    known.check(known.text(f"{header},kWh", lambda r: f"{when(r)},{r.use}"))


@pytest.mark.parametrize("minutes", [1, 2, 5, 10, 20, 30, 60])
def test_power_at_any_step(minutes):
    known = Known(minutes=minutes, days=1)
    known.check(known.text("Time,Power (kW)", lambda r: f"{iso(r.start)},{r.power}"))


@pytest.mark.parametrize("steps", [(60, 15), (15, 60), (30, 5, 30)])
@pytest.mark.parametrize("boundary", ["start", "end"])
def test_a_step_that_changes_within_the_file(steps, boundary):
    parts = [Known(f"2025-01-{20 + day}", 1, step) for day, step in enumerate(steps)]
    rows = [row for part in parts for row in part.rows]
    text = parts[0].text("Time,kW", lambda r: f"{iso(getattr(r, boundary))},{r.power}", rows)
    assert_hours(read(text).pick().hourly, pd.concat(part.hourly for part in parts))


def test_a_gap_is_not_taken_for_a_longer_step():
    known = Known()
    known.rows = [row for at, row in enumerate(known.rows) if at not in (41, 42, 43, 49, 51)]
    assert_hours(read(known.tidy()).pick().hourly, known.hourly.drop(known.hourly.index[[10, 12]]))


def test_daily_totals_beside_hourly_readings_are_left_out():
    known = Known(minutes=60)
    export = known.check(
        known.tidy() + "".join(f"2025-01-{day} 00:00,130\n" for day in range(23, 29))
    )
    assert "6 readings" in export.skipped[0]


def test_hours_follow_the_buildings_clock():
    known = Known(site=KOLKATA)
    assert known.check(known.tidy()).pick().hourly.index[0].minute == 30


def test_hours_that_straddle_the_buildings_are_refused():
    text = Known(minutes=60).text("Time,kWh", lambda r: f"{r.utc.isoformat()},{r.use}")
    with pytest.raises(UnreadableFileError, match="line up"):
        read(text, KOLKATA)


def test_whole_utc_days_have_start_stamps_though_they_end_at_local_midnight():
    known = Known(minutes=60, days=4)
    text = known.text("Time,kWh", lambda r: f"{r.utc.isoformat()},{r.use}", known.rows[1:73])
    assert_hours(read(text).pick().hourly, known.hourly[1:73])


def test_a_remark_or_an_answer_says_that_times_end_their_intervals():
    known = Known()
    text = known.text("Time,kWh", lambda r: f"{iso(r.end)},{r.use}", known.rows[4:])
    for export in (
        read(f"Timestamps mark the end of each interval\n{text}"),
        read(text, stamps="end"),
        read(text, remembered=Answers(stamps="end")),
    ):
        assert_hours(export.pick().hourly, known.hourly[1:])


def test_the_end_of_the_reporting_period_says_nothing_about_stamps():
    known = Known()
    known.check(f"Period end,2025-01-23\n\n{known.tidy().replace('Start', 'Time')}")


def one_day(written, day="2025-02-03"):
    known = Known(day, days=1)
    return known, known.text("Time,kWh", lambda r: f"{r.start:{written} %H:%M},{r.use}")


def test_an_open_date_order_is_asked_and_then_remembered():
    known, text = one_day("%m/%d/%Y")
    with pytest.raises(AmbiguousFileError) as raised:
        read(text)
    assert [choice.value for choice in raised.value.question.choices] == ["dmy", "mdy"]
    known.check(text, date_order="mdy")
    known.check(text, remembered=Answers(date_order="mdy"))


def test_a_remembered_order_gives_way_to_the_file():
    known, text = one_day("%m/%d/%Y", "2024-12-31")
    known.check(text, remembered=Answers(date_order="dmy"))
    with pytest.raises(UnreadableFileError, match="12/31/2024"):
        read(text, date_order="dmy")


def test_dots_or_the_header_settle_the_order():
    known, text = one_day("%d.%m.%Y")
    known.check(text)
    known.check(one_day("%m/%d/%Y")[1].replace("Time", "Time (MM/DD/YYYY)"))


def test_two_orders_in_one_file_are_refused():
    text = one_day("%m/%d/%Y", "2025-01-20")[1] + one_day("%d/%m/%Y", "2025-01-21")[1]
    with pytest.raises(UnreadableFileError, match="mixes"):
        read(text)


def test_dates_that_a_spreadsheet_swapped_are_put_right():
    known = Known("2025-03-10", days=6)

    def line(row):
        return f"{row.start:{'%Y-%d-%m' if row.start.day <= 12 else '%d/%m/%Y'} %H:%M},{row.use}"

    known.check(known.text("Time,kWh", line))


def test_a_gas_day_runs_past_midnight():
    known = Known("2025-01-20 06:00", minutes=60)

    def text(hour):
        return known.text(
            "Gas day,Hour,kWh", lambda r: f"{r.start - timedelta(hours=6):%F},{hour(r)},{r.use}"
        )

    known.check(text(lambda r: f"{r.start:%R}"))
    with pytest.raises(UnreadableFileError, match="gas day"):
        read(text(lambda r: (r.start.hour - 6) % 24 + 1))
