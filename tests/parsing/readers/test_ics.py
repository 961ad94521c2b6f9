from datetime import date

import pytest

from metercast.domain.calendar import DayCategory
from metercast.domain.errors import TooLargeError, UnreadableFileError
from metercast.parsing.readers.ics import read_ics

A_DAY = "SUMMARY:Día\nDTSTART;VALUE=DATE:20240409"


def calendar(*events):
    body = "".join(f"BEGIN:VEVENT\n{event}\nEND:VEVENT\n" for event in events)
    return f"BEGIN:VCALENDAR\nVERSION:2.0\n{body}END:VCALENDAR\n"


def read(text, encoding="utf-8"):
    return read_ics(
        text.encode(encoding), "Europe/Madrid", DayCategory.CLOSED, today=date(2024, 3, 1)
    )


@pytest.mark.parametrize(
    ("event", "expected"),
    [
        pytest.param(A_DAY, ["04-09 04-09"], id="no end"),
        pytest.param(f"{A_DAY}\nDTEND;VALUE=DATE:20240412", ["04-09 04-11"], id="exclusive end"),
        pytest.param(f"{A_DAY}\nDURATION:P2D", ["04-09 04-10"], id="duration"),
        pytest.param("DTSTART:20240408T220000Z\nDTEND:20240409T220000Z", ["04-09 04-09"], id="UTC"),
        pytest.param("DTSTART:20240409T000000\nDTEND:20240409T235900", ["04-09 04-09"], id="23:59"),
        pytest.param(
            f"{A_DAY}\nRRULE:FREQ=WEEKLY;COUNT=3\nEXDATE;VALUE=DATE:20240416",
            ["04-09 04-09", "04-23 04-23"],
            id="weekly with an exception",
        ),
    ],
)
def test_whole_days(event, expected):
    found = read(calendar(event)).ranges
    assert [f"{span.first_day:%m-%d} {span.last_day:%m-%d}" for span in found] == expected


def test_a_date_each_year_recurs_and_a_weekday_each_year_is_written_out():
    thanksgiving = "DTSTART;VALUE=DATE:20231123\nRRULE:FREQ=YEARLY;BYMONTH=11;BYDAY=4TH"
    yearly, *others = read(calendar(f"{A_DAY}\nRRULE:FREQ=YEARLY", thanksgiving)).ranges
    assert yearly.yearly
    assert [(span.first_day.day, span.yearly) for span in others[:2]] == [(23, False), (28, False)]


def test_meetings_and_cancelled_events_close_no_day():
    meeting = "SUMMARY:Board\nDTSTART:20240410T090000Z\nDTEND:20240410T100000Z"
    found = read(calendar(A_DAY, meeting, "DTSTART;VALUE=DATE:20240411\nSTATUS:CANCELLED"))
    assert len(found.ranges) == 1
    assert "Board" in found.skipped[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_encodings(encoding):
    assert read(calendar(A_DAY), encoding).ranges[0].name == "Día"


@pytest.mark.parametrize(
    "text", ["", "date,closed\n2024-04-09,yes", __file__, calendar(), calendar("DTSTART:soon")]
)
def test_what_is_not_a_calendar_is_refused(text):
    with pytest.raises(UnreadableFileError):
        read(text)


def test_endless_recurrences_are_refused():
    daily = "DTSTART;VALUE=DATE:20200101\nRRULE:FREQ=DAILY"
    with pytest.raises(TooLargeError, match="weekly pattern"):
        read(calendar(f"UID:a\n{daily}", f"UID:b\n{daily}"))


@pytest.mark.parametrize(
    "rule",
    [
        "FREQ=DAILY;BYMONTH=2;BYMONTHDAY=30",
        "FREQ=DAILY;INTERVAL=7;BYDAY=WE",
        "FREQ=DAILY;BYSETPOS=2;COUNT=3",
        "FREQ=WEEKLY;INTERVAL=0",
    ],
)
def test_a_rule_that_no_day_fits_is_refused(rule):
    with pytest.raises(UnreadableFileError, match=r"Día.*no day fits"):
        read(calendar(f"{A_DAY}\nRRULE:{rule}"))


@pytest.mark.parametrize(
    ("rule", "copies", "message"),
    [
        ("FREQ=WEEKLY", 5001, "5,000 events"),
        ("FREQ=DAILY;UNTIL=20100101", 50, "too long ago"),
        ("FREQ=DAILY;BYMONTH=2;BYMONTHDAY=29", 50, "too long ago"),
    ],
)
def test_rules_that_would_take_too_long_are_refused(rule, copies, message):
    events = [f"UID:{n}\nDTSTART;VALUE=DATE:19710101\nRRULE:{rule}" for n in range(copies)]
    with pytest.raises(TooLargeError, match=message):
        read(calendar(*events))


def test_old_holidays_and_many_short_closures_are_read():
    holiday = "DTSTART;VALUE=DATE:19711125\nRRULE:FREQ=YEARLY;BYMONTH=11;BYDAY=4TH"
    closure = "DTSTART;VALUE=DATE:20220801\nRRULE:FREQ=DAILY;COUNT=2"
    events = [f"UID:{n}\n{event}" for n, event in enumerate([holiday] * 30 + [closure] * 200)]
    assert len(read(calendar(*events)).ranges) == 30 * 6 + 200 * 2
