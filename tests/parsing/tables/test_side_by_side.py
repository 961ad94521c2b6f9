from datetime import timedelta
from itertools import zip_longest

import pytest

from tests.parsing.making import Known, assert_hours, comma, iso, named, read

QUARTERS = Known("2025-01-20", days=3)
LATER = Known("2025-01-21", days=2, seed=1)
HOURS = Known("2025-01-18", days=4, minutes=60, seed=2)

BLOCKS = named(
    from_and_to=("Von;Bis;Wert (kWh)", lambda r: f"{iso(r.start)};{iso(r.end)};{comma(r.use)}"),
    inclusive_ends=(
        "DATE_FROM;DATE_TO;kWh",
        lambda r: f"{r.start:%d.%m.%Y %R};{r.end - timedelta(minutes=1):%d.%m.%Y %R};{r.use}",
    ),
    date_from_and_to=("Date;Début;Fin;kWh", lambda r: f"{r.start:%d/%m/%Y;%R};{r.end:%R};{r.use}"),
    four_time_columns=(
        "Start date;Start time;End date;End time;kWh",
        lambda r: f"{r.start:%F;%R};{r.end:%F;%R};{r.use}",
    ),
    ends=("Fecha fin;kWh;Estado", lambda r: f"{iso(r.end)};{r.use};Real"),
    periods=("Date;Period;kWh", lambda r: f"{r.start:%F};{r.period};{r.use}"),
    duration_last=(
        "Time;kWh;Duration",
        lambda r: f"{iso(r.start)};{r.use};{r.end - r.start}",
    ),
    epochs=("timestamp;kWh", lambda r: f"{r.start.timestamp():.0f};{r.use}"),
    value_first=("kWh;Tijd", lambda r: f"{r.use};{iso(r.start)}"),
    meter_first=(
        "Meter;Time;kWh",
        lambda r: f"M{(r.end - r.start).seconds};{iso(r.start)};{r.use}",
    ),
)


def beside(*blocks, gap=""):
    """From a list of lines for each block, the first of which has its width."""
    blanks = [";" * block[0].count(";") for block in blocks]
    return "\n".join(
        f";{gap}".join(line or blank for line, blank in zip(lines, blanks, strict=True))
        for lines in zip_longest(*blocks)
    )


def block(known, header, line):
    return [header, *map(line, known.rows)]


def assert_holds(export, *knowns):
    found = sorted((series.hourly for series in export.series), key=lambda h: (h.index[0], h.sum()))
    wanted = sorted((known.hourly for known in knowns), key=lambda h: (h.index[0], h.sum()))
    for one, other in zip(found, wanted, strict=True):
        assert_hours(one, other)


@pytest.mark.parametrize(("header", "line"), **BLOCKS)
@pytest.mark.parametrize("gap", ["", ";"])
def test_each_block_has_its_own_times(header, line, gap):
    knowns = HOURS, QUARTERS, LATER
    assert_holds(read(beside(*(block(k, header, line) for k in knowns), gap=gap)), *knowns)


def test_blocks_of_different_widths_and_headers():
    electricity = block(QUARTERS, "Zeit Strom;Strom (kWh)", lambda r: f"{iso(r.start)};{r.use}")
    gas = block(HOURS, "Datum;Uhrzeit;Gas (m3);Status", lambda r: f"{r.start:%F;%R};{r.use};OK")
    assert_holds(read(beside(electricity, gas)), QUARTERS, HOURS)


@pytest.mark.parametrize("titles", [("Import", "Export"), ("Load", "PV"), ("Hall", "West End")])
def test_titles_name_the_blocks(titles):
    blocks = [
        [
            f"{title};;",
            *block(known, "From;To;kWh", lambda r: f"{iso(r.start)};{iso(r.end)};{r.use}"),
        ]
        for title, known in zip(titles, (QUARTERS, LATER), strict=True)
    ]
    export = read(beside(*blocks))
    assert_hours(export.pick(f"{titles[0]} (kWh)").hourly, QUARTERS.hourly)
    assert_hours(export.pick(f"{titles[1]} (kWh)").hourly, LATER.hourly)


def test_a_block_of_daily_totals_is_left_out():
    daily = ["From;To;kWh", *(f"2025-01-{day} 00:00;2025-01-{day} 23:59;99" for day in (20, 21))]
    quarters = block(QUARTERS, daily[0], lambda r: f"{iso(r.start)};{iso(r.end)};{r.use}")
    export = read(beside(daily, quarters))
    assert_holds(export, QUARTERS)
    assert "daily" in export.skipped[0]


def test_one_date_before_blocks_with_their_own_times_of_day():
    halves, hours = Known(days=1, minutes=30), Known(days=1, minutes=60, seed=1)
    first = block(halves, "Date;Time;Hall (kWh)", lambda r: f"{r.start:%F;%R};{r.use}")
    second = block(hours, "Time;Gym (kWh)", lambda r: f"{r.start:%R};{r.use}")
    assert_holds(read(beside(first, second)), halves, hours)


@pytest.mark.parametrize(
    ("header", "cells"),
    **named(
        billing_day=("Due;Cost;Tax", lambda r: "2025-02-28;1;2"),
        time_of_peak=("Time of peak;Peak kW;Cost", lambda r: f"{r.start:%F %R:07};99;1"),
        date_again=("Day;Cost;Tax", lambda r: f"{r.start:%F};1;2"),
        in_another_format=("Zeit;Cost;Tax", lambda r: f"{r.start:%d.%m.%y %T};1;2"),
        with_offsets=("Instant;Cost;Tax", lambda r: f"{r.utc.isoformat()};1;2"),
        in_utc=("Time UTC;Cost;Tax", lambda r: f"{iso(r.utc)};1;2"),
    ),
)
def test_further_times_that_describe_the_same_rows(header, cells):
    text = QUARTERS.text(f"Time;kWh;{header}", lambda r: f"{iso(r.start)};{r.use};{cells(r)}")
    assert not any("The table" in sentence for sentence in QUARTERS.check(text).skipped)


def test_a_block_that_runs_a_little_longer_keeps_its_last_rows():
    knowns = Known(days=10, minutes=60), Known(days=11, minutes=60, seed=1)
    blocks = (block(known, "Time;kWh", lambda r: f"{iso(r.start)};{r.use}") for known in knowns)
    assert_holds(read(beside(*blocks)), *knowns)


@pytest.mark.parametrize("nothing", ["", "n/a"])
@pytest.mark.parametrize("others", [(LATER,), (LATER, HOURS)])
@pytest.mark.parametrize("position", [0, 1, 2])
def test_a_block_without_readings_lends_its_times_to_no_other(nothing, others, position):
    header = "From;To;kWh"
    blocks = [block(k, header, lambda r: f"{iso(r.start)};{iso(r.end)};{r.use}") for k in others]
    empty = block(QUARTERS, header, lambda r: f"{iso(r.start)};{iso(r.end)};{nothing}")
    blocks.insert(position, empty)
    assert_holds(read(beside(*blocks)), *others)


@pytest.mark.parametrize(
    ("units", "names", "others"),
    [
        (";kWh;", "Time;Use;Year", lambda r: "2025"),
        (";kWh;;V", "Time;Use;Posix;U", lambda r: f"{r.start.timestamp():.0f};230"),
    ],
)
def test_a_unit_above_a_block_makes_no_meter_of_the_next_column(units, names, others):
    knowns = Known(minutes=60), Known(minutes=60, seed=1)
    blocks = (block(k, names, lambda r: f"{iso(r.start)};{r.use};{others(r)}") for k in knowns)
    assert_holds(read(f"{units};{units}\n{beside(*blocks)}"), *knowns)
