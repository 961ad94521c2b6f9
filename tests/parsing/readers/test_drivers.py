import gzip
from datetime import date

import pandas as pd
import pytest

from metercast.cli.files import FileOptions, load_drivers
from metercast.domain.drivers import spread_over_hours
from metercast.domain.errors import AmbiguousFileError, UnreadableFileError
from metercast.parsing import Answers, read_drivers
from tests.parsing.making import BERLIN, KOLKATA, NEW_YORK, named, serial

GUESTS = {date(2025, 3, 29): 120, date(2025, 3, 30): 0, date(2025, 3, 31): 1250.5}


def read(content, site=BERLIN, **answers):
    data = content.encode() if isinstance(content, str) else content
    return {each.name: each for each in read_drivers(data, site, Answers(**answers)).drivers}


def daily(header, line):
    return "\n".join([header, *(line(day, value) for day, value in GUESTS.items())])


def in_utc(day):
    return pd.Timestamp(day, tz=BERLIN.timezone).tz_convert("UTC").isoformat()


TIDY = daily("Date,Guests", lambda d, v: f"{d},{v}")
DAILY = named(
    tidy=TIDY,
    gzip=gzip.compress(TIDY.encode()),
    utf16=TIDY.replace(",", "\t").encode("utf-16"),
    german=daily("Tag;Guests", lambda d, v: f"{d:%a, %d.%m.%Y};{str(v).replace('.', ',')}"),
    month_first=daily("Night,Guests", lambda d, v: f'{d:%m/%d/%y},"{v:,}"'),
    midnights=daily("Date,Guests", lambda d, v: f"{d} 00:00:00,{v}"),
    midnights_in_utc=daily("Date,Guests", lambda d, v: f"{in_utc(d)},{v}"),
    night_audit=daily("Date,Time,Guests", lambda d, v: f"{d},23:{d.day},{v}"),
    serials=daily("Date,Guests", lambda d, v: f"{serial(d):.0f},{v}"),
    compact=daily("Date,Guests", lambda d, v: f"{d:%Y%m%d},{v}"),
    split=daily("Year,Month,Day,Guests", lambda d, v: f"{d.year},{d.month},{d.day},{v}"),
    remarks=daily("No,Day,Date,Guests,Notes", lambda d, v: f"{d.day},{d:%A},{d},{v},Bad weather"),
    described=daily("Date,Guests,Weather", lambda d, v: f"{d},{v},{'heat' if v else 'rain'}"),
    title_and_total=f"Occupancy report\n\n{TIDY}\nTotal,1370.5",
    exact_repeat=f"{TIDY}\n2025-03-29,120",
)


@pytest.mark.parametrize("content", **DAILY)
def test_a_daily_file(content):
    (guests,) = read(content).values()
    assert (guests.name, guests.is_daily) == ("Guests", True)
    assert guests.values.to_dict() == GUESTS


@pytest.mark.parametrize(
    "name", ["Opening hours", "Hours", "Overtime", "Estimated guests", "Units", "Price", "Max"]
)
def test_any_name_will_do(name):
    text = f"Date,{name}\n2025-03-20,8\n2025-03-21,9\n2025-03-22,10"
    assert list(read(text)[name].values) == [8, 9, 10]


def test_an_empty_cell_is_missing_and_the_future_is_kept():
    found = read("Date,Guests,Rooms\n2025-03-20,8,\n2025-03-21,,5\n2060-03-22,n/a,0")
    assert found["Guests"].values.to_dict() == {date(2025, 3, 20): 8}
    assert found["Rooms"].values.to_dict() == {date(2025, 3, 21): 5, date(2060, 3, 22): 0}


def test_a_column_may_name_the_series():
    rows = [
        f"2025-03-{d},{name},{d * k}" for d in range(10, 20) for name, k in (("A", 1), ("B", 2))
    ]
    found = read("\n".join(["Date,Line,Value", *rows]))
    assert {name: each.values.sum() for name, each in found.items()} == {"A": 145, "B": 290}


def test_hours_are_in_utc_across_a_clock_change():
    rows = [f"2024-10-27 {hour:02}:00,{n}" for n, hour in enumerate([0, 1, 2, 2, 3, 4])]
    output = read("\n".join(["Time,Output", *rows]))["Output"]
    hours = pd.date_range("2024-10-26 22:00Z", periods=6, freq="h")
    assert not output.is_daily
    assert output.values.to_dict() == dict(zip(hours, range(6), strict=True))


def test_finer_values_are_averaged_over_the_buildings_hours():
    text = "Time,People\n2025-03-20 09:00,10\n2025-03-20 09:20,\n2025-03-20 09:40,30"
    assert read(text, KOLKATA)["People"].values.to_dict() == {pd.Timestamp("2025-03-20 03:30Z"): 20}


def test_a_column_filled_once_a_day_among_hours_is_daily():
    rows = [f"2025-03-{d},{h},{h},{'' if h else d}" for d in (20, 21) for h in range(24)]
    found = read("\n".join(["Date,Hour,Output,Staff", *rows]))
    assert len(found["Output"].values) == 48
    assert found["Staff"].values.to_dict() == {date(2025, 3, 20): 20, date(2025, 3, 21): 21}


@pytest.mark.parametrize(
    ("rows", "key", "answer", "wanted"),
    [
        ("03/04/2025,1\n07/09/2025,2", "date_order", "mdy", {(3, 4): 1, (7, 9): 2}),
        ("01/01/2025,1\n01/02/2025,2", "date_order", "mdy", {(1, 1): 1, (1, 2): 2}),
        ("2025-03-04,1\n2025-03-04,2\n2025-03-05,4", "duplicates", "last", {(3, 4): 2, (3, 5): 4}),
    ],
)
def test_what_cannot_be_settled_is_asked(rows, key, answer, wanted):
    with pytest.raises(AmbiguousFileError) as asked:
        read(f"Date,Guests\n{rows}", NEW_YORK)
    assert asked.value.question.key == key
    values = read(f"Date,Guests\n{rows}", NEW_YORK, **{key: answer})["Guests"].values
    assert {(day.month, day.day): value for day, value in values.items()} == wanted


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Date,Guests\n2025-01-01,1\n2025-02-01,2\n2025-03-01,3", "one row a month"),
        ("Date,Guests\n2025-01-06,1\n2025-01-13,2\n2025-01-20,3", "one row a week"),
        ("From,To,Guests\n2025-01-06,2025-01-09,1\n2025-01-10,2025-01-14,2", "several days"),
        ("Time,Tons\n2025-01-06 06:00,1\n2025-01-06 14:00,2\n2025-01-06 22:00,3", "hours apart"),
        ("Date,Guests\n2025-01-06,many\n2025-01-07,few", "no column of numbers"),
        ("Guests,Rooms\n12,7\n14,9", "No column of dates"),
    ],
)
def test_what_is_neither_daily_nor_hourly_is_refused(text, message):
    with pytest.raises(UnreadableFileError, match=message):
        read(text)


def test_a_day_is_spread_over_its_own_hours():
    days = pd.Series({date(2024, 10, 27): 5, date(2025, 3, 30): 7})
    hourly = spread_over_hours(days, BERLIN.timezone)
    assert hourly.value_counts().to_dict() == {5: 25, 7: 23}
    assert hourly.index[0] == pd.Timestamp("2024-10-26 22:00Z")


def test_the_commands_load_a_frame_with_the_meter_files_answers(tmp_path):
    path = tmp_path / "guests.csv"
    path.write_text("Date,Guests,Rooms\n03/04/2025,8,\n07/09/2025,9,5")
    frame = load_drivers(path, FileOptions(path, "UTC", date_order="dmy"))
    assert frame.count().to_dict() == {"Guests": 48, "Rooms": 24}
    assert frame.loc["2025-04-03", "Guests"].tolist() == [8] * 24
