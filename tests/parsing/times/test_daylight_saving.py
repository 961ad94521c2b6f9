from datetime import timedelta

import pytest

from metercast.domain.errors import AmbiguousFileError
from metercast.domain.site import make_site
from metercast.parsing import Answers
from tests.parsing.making import (
    AUTUMN,
    BERLIN,
    LONDON,
    NEW_YORK,
    SPRING,
    SYDNEY,
    Known,
    assert_hours,
    iso,
    named,
    on_the_old_clock,
    read,
)

CHANGES = named(
    spring=(SPRING, BERLIN),
    autumn=(AUTUMN, BERLIN),
    irish_autumn=(AUTUMN, make_site("Europe/Dublin")),
    american_spring=("2025-03-08", NEW_YORK),
    american_autumn=("2024-11-02", NEW_YORK),
    australian_autumn=("2025-04-05", SYDNEY),
)


@pytest.mark.parametrize(("day", "site"), **CHANGES)
@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize(
    ("header", "when"),
    **named(
        starts=("Time", lambda r: iso(r.start)),
        ends=("Time", lambda r: iso(r.end)),
        ends_on_the_old_clock=("Time", lambda r: iso(r.wall_end)),
        both_ends=("From,To", lambda r: f"{iso(r.start)},{iso(r.end)}"),
        both_on_the_old_clock=("Date,From,To", lambda r: f"{r.start:%F,%H:%M},{r.wall_end:%H:%M}"),
        periods=("Date,Period", lambda r: f"{r.start:%F},{r.period}"),
        abbreviations=("Time", lambda r: f"{iso(r.start)} {r.start:%Z}"),
        offsets=("From,To", lambda r: f"{r.start.isoformat()},{r.end.isoformat()}"),
    ),
)
def test_both_clock_changes_oldest_or_newest_first(day, site, minutes, header, when):
    known = Known(day, minutes=minutes, site=site)
    for rows in (known.rows, known.rows[::-1]):
        known.check(known.text(f"{header},kWh", lambda r: f"{when(r)},{r.use}", rows))


def test_an_interleaved_repeated_hour():
    known = Known(AUTUMN)
    known.rows.sort(key=lambda row: iso(row.start))
    known.check(known.tidy())


@pytest.mark.parametrize("day", [SPRING, AUTUMN])
def test_hours_numbered_by_the_wall_clock(day):
    known = Known(day, minutes=60)
    known.check(known.text("Date,HE,kWh", lambda r: f"{r.start:%F},{r.start.hour + 1},{r.use}"))


def test_a_file_given_twice_over():
    known = Known(AUTUMN)
    known.check(known.tidy() * 2)


def test_shuffled_rows_lose_only_the_repeated_hour():
    known = Known(AUTUMN)
    known.rows.sort(key=lambda row: row.use)
    export = read(known.tidy())
    assert_hours(export.pick().hourly, known.hourly.drop(known.hourly.index[[26, 27]]))
    assert "came twice" in export.skipped[0]


def test_a_running_total_orders_its_own_repeated_hour():
    known = Known(AUTUMN)
    reads = sorted(known.reads, key=lambda row: row.use)
    known.check(known.text("Time,kWh", lambda r: f"{iso(r.start)},{r.total}", reads))


def test_zeros_in_the_hour_that_never_was():
    known = Known(SPRING, minutes=60)
    known.check(known.tidy().replace("2025-03-30 03:00", "2025-03-30 02:00,0\n2025-03-30 03:00"))


def in_standard_time(day, header="Time"):
    known = Known(day, minutes=30)
    return known, known.text(
        f"{header},kWh", lambda r: f"{iso(r.utc + timedelta(hours=1))},{r.use}"
    )


@pytest.mark.parametrize("day", [SPRING, AUTUMN])
def test_times_that_ignore_the_change_are_asked_about(day):
    known, text = in_standard_time(day)
    with pytest.raises(AmbiguousFileError) as raised:
        read(text)
    assert raised.value.question.key == "clock"
    known.check(text, clock="standard")
    known.check(text, remembered=Answers(clock="standard"))


@pytest.mark.parametrize("header", ["Time (CET)", "Time UTC+1", "Zeit (Normalzeit)"])
@pytest.mark.parametrize("day", [SPRING, "2025-07-20"])
def test_a_header_names_a_fixed_clock(day, header):
    known, text = in_standard_time(day, header)
    known.check(text)


@pytest.mark.parametrize("day", [SPRING, AUTUMN])
def test_a_clock_change_in_the_file_beats_a_loose_header_or_a_memory(day):
    known = Known(day)
    known.check(known.tidy().replace("Start", "Start (CET)"))
    known.check(known.tidy(), remembered=Answers(clock="utc"))


@pytest.mark.parametrize("remark", ["Time zone,UTC", "All times are in UTC", "Timezone: Etc/UTC"])
def test_a_remark_names_the_clock(remark):
    known = Known()
    known.check(known.text(f"{remark}\nTime,kWh", lambda r: f"{iso(r.utc)},{r.use}"))


@pytest.mark.parametrize(
    "remark",
    [
        "Exported,2025-08-01 10:00 UTC",
        "Report time: 2025-08-01 10:00 UTC",
        'Time zone,"(UTC+01:00) Amsterdam, Berlin"',
        "Time zone,CET/CEST",
        "Site,WEST wing",
        "Climate zone,4",
        "Energy data for MST Holdings",
    ],
)
def test_a_remark_that_leaves_the_clock_local(remark):
    known = Known("2025-07-20")
    known.check(f"{remark}\n{known.tidy()}")


def test_an_answer_overrides_a_false_z():
    known = Known()
    known.check(known.text("Time,kWh", lambda r: f"{iso(r.start)}Z,{r.use}"), clock="local")


@pytest.mark.parametrize("day", [SPRING, AUTUMN])
def test_numbered_hours_written_as_clock_times(day):
    known = Known(day, minutes=60)
    known.check(known.text("Fecha;Hora;kWh", lambda r: f"{r.start:%F};{r.period:02}:00;{r.use}"))


def test_a_missing_third_hour_does_not_shift_the_short_day():
    known = Known(SPRING, minutes=60)
    del known.rows[26]
    text = known.text("Date,Hour,kWh", lambda r: f"{r.start:%F},{r.period},{r.use}")
    assert_hours(read(text).pick().hourly, known.hourly.drop(known.hourly.index[26]))


def test_an_idle_hour_at_the_change_does_not_overrule_a_stated_clock():
    known = Known(SPRING, minutes=60, site=LONDON)
    known.rows[25].use = known.hourly.iloc[25] = 0
    known.check(known.text("Time (GMT),kWh", lambda r: f"{iso(r.utc)},{r.use}"))


def test_ends_on_the_old_clock_with_a_gap_in_the_repeated_hour():
    known = Known(AUTUMN)
    del known.rows[4 * 28 - 1]
    text = known.text("End,kWh", lambda r: f"{iso(r.wall_end)},{r.use}")
    assert_hours(read(text).pick().hourly, known.hourly.drop(known.hourly.index[27]))


@pytest.mark.parametrize(("day", "site"), **CHANGES)
@pytest.mark.parametrize("minutes", [15, 30, 60])
@pytest.mark.parametrize(
    ("header", "written"),
    **named(
        starts=("Start", "{0:%F %R}"),
        times_of_day=("Date,From,To", "{0:%F,%R},{1:%R}"),
        stamps=("Von,Bis", "{0:%d.%m.%Y %R},{1:%d.%m.%Y %R}"),
        ranges=("Date,Interval", "{0:%F,%R} - {1:%R}"),
    ),
)
def test_starts_that_write_the_change_on_the_old_clock(day, site, minutes, header, written):
    known = Known(day, minutes=minutes, site=site)

    def line(row):
        return f"{written.format(on_the_old_clock(row.start), row.wall_end)},{row.use}"

    for rows in (known.rows, known.rows[::-1]):
        assert not known.check(known.text(f"{header},kWh", line, rows)).skipped


def with_both_stamps_of_the_change(known, between, twin=lambda use: use):
    """End stamps. `between` fills the skipped times, which are left out if it is None."""
    lines = []
    for row in known.rows:
        if iso(row.wall_end) != iso(row.end):
            lines.append(f"{iso(row.wall_end)},{twin(row.use)}")
            skipped = row.wall_end + (step := row.wall_end - row.start.replace(tzinfo=None))
            while between is not None and skipped < row.end.replace(tzinfo=None):
                lines.append(f"{iso(skipped)},{between}")
                skipped += step
        lines.append(f"{iso(row.end)},{row.use}")
    return lines


@pytest.mark.parametrize(("day", "site"), **CHANGES)
@pytest.mark.parametrize("minutes", [15, 30])
@pytest.mark.parametrize("between", ["", "0", "-", None])
def test_the_change_written_on_both_clocks_counts_once(day, site, minutes, between):
    known = Known(day, minutes=minutes, site=site)
    lines = with_both_stamps_of_the_change(known, between)
    for ordered in (lines, lines[::-1]):
        known.check("\n".join(["Time,kWh", *ordered]))


def test_two_values_for_the_instant_of_the_change_are_asked_about():
    lines = with_both_stamps_of_the_change(Known(SPRING), "", twin=lambda use: use + 1)
    with pytest.raises(AmbiguousFileError) as raised:
        read("\n".join(["Time,kWh", *lines]))
    assert raised.value.question.key == "duplicates"


def test_an_often_idle_meter_does_not_pass_for_a_skipped_hour():
    known = Known(SPRING, minutes=30)
    text = known.text(
        "Time,kWh", lambda r: f"{iso(r.utc + timedelta(hours=1))},{r.use * (r.utc.minute == 0)}"
    )
    with pytest.raises(AmbiguousFileError, match="Which clock"):
        read(text)


@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize("empty_hour", [26, 27])
def test_one_pass_of_the_repeated_hour_left_empty(minutes, empty_hour):
    known = Known(AUTUMN, minutes=minutes)
    empty = known.hourly.index[empty_hour]
    text = known.text(
        "Time,kWh", lambda r: f"{iso(r.start)},{'' if r.utc.replace(minute=0) == empty else r.use}"
    )
    assert_hours(read(text).pick().hourly, known.hourly.drop(empty))


@pytest.mark.parametrize(("day", "site"), **CHANGES)
def test_hours_numbered_by_the_new_clock_at_their_end(day, site):
    known = Known(day, minutes=60, site=site)
    known.check(known.text("Date,HE,kWh", lambda r: f"{r.start:%F},{r.end.hour or 24},{r.use}"))
