"""Rows that share a time and are no duplicates: resolutions, sections, codes and revisions."""

import io
import zipfile

import pandas as pd
import pytest

from metercast.domain.errors import AmbiguousFileError, UnreadableFileError
from tests.parsing.making import AUTUMN, Known, assert_hours, iso, named, read

A, B, C = Known(seed=1), Known(seed=2), Known(seed=3)


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, text in files.items():
            archive.writestr(f"{name}.csv", text)
    return buffer.getvalue()


def summed(known, rule, header="Start,Energy (kWh)", stamp=iso, factor=1):
    use = pd.Series({row.utc: row.use for row in known.rows}).tz_convert(known.site.timezone)
    sums = use.resample(rule).sum() * factor
    return "\n".join([header, *(f"{stamp(t)},{value:.2f}" for t, value in sums.items())]) + "\n"


def assert_series(export, *known):
    assert len(export.series) == len(known)
    for series, each in zip(export.series, known, strict=True):
        assert_hours(series.hourly, each.hourly)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("stamp", [iso, lambda t: f"{t:%Y-%m-%d}"], ids=["midnight", "date"])
@pytest.mark.parametrize("first_day", ["2025-01-30", AUTUMN])
@pytest.mark.parametrize(
    "names", [("Jahre", "Monate", "Tage", "Stunden", "Viertelstunden"), "abcde"], ids=["de", "abc"]
)
def test_a_file_for_each_resolution(names, first_day, stamp, order):
    known = Known(first_day, days=4)
    coarse = [summed(known, rule, stamp=stamp) for rule in ("YS", "MS", "D")]
    files = list(zip(names, [*coarse, summed(known, "h"), known.tidy()], strict=True))
    export = known.check(zipped(dict(files[::order])))
    assert any("every 15 minutes, which counts" in note for note in export.skipped)


@pytest.mark.parametrize("rule", ["MS", "W-MON"])
def test_a_lone_total_in_a_file_of_its_own(rule):
    lone = "\n".join(summed(A, rule).splitlines()[:2])
    assert "totals" in A.check(zipped({"a": lone, "b": A.tidy()})).skipped[0]


def test_a_lone_reading_at_midnight_is_kept():
    header, first, *others = A.tidy().splitlines()
    A.check(zipped({"a": f"{header}\n{first}", "b": "\n".join([header, *others])}))


def test_resolutions_below_one_another():
    assert A.check("\n".join([summed(A, "D"), summed(A, "h"), A.tidy()])).pick().name == (
        "Energy (kWh)"
    )


def test_resolutions_with_their_own_headers_and_units():
    power = A.text("Start,Puissance (kW)", lambda r: f"{iso(r.start)},{r.power}")
    hours = summed(A, "h", "Start,Energie (Wh)", factor=1000)
    export = A.check(zipped({"j": summed(A, "D", "Jour,Total"), "h": hours, "q": power}))
    assert any("every 15 minutes, which counts" in note for note in export.skipped)


def test_resolutions_in_a_column():
    parts = {"PT15M": A.tidy(), "PT1H": summed(A, "h"), "P1D": summed(A, "D")}
    lines = [f"{line},{code}" for code, text in parts.items() for line in text.splitlines()[1:]]
    A.check("\n".join(["Start,kWh,Aggregation", *lines]))


@pytest.mark.parametrize("column", ["use", "power"])
def test_hours_fill_in_where_the_finer_readings_end(column):
    header = f"Start,{'Energy (kWh)' if column == 'use' else 'Power (kW)'}"
    rows = A.rows[98:150] + A.rows[151:]
    recent = A.text(header, lambda r: f"{iso(r.start)},{getattr(r, column)}", rows)
    A.check(zipped({"Hourly": summed(A, "h"), "15 min": recent}))


def test_one_dial_at_two_resolutions():
    def dial(rows):
        return A.text("Time,Counter (kWh)", lambda r: f"{iso(r.start)},{r.total}", rows)

    A.check(zipped({"a": dial(A.reads[::4]), "b": dial(A.reads[200:])}))


def test_two_meters_at_different_steps_stay_two():
    export = read(zipped({"Hall": A.tidy(), "Gym": summed(B, "h")}))
    assert_hours(export.pick("Hall").hourly, A.hourly)
    assert_hours(export.pick("Gym").hourly, B.hourly)


def test_a_step_that_changes_from_file_to_file_is_one_meter():
    hours = "\n".join(summed(A, "h").splitlines()[:25])
    quarters = A.text("Start,Energy (kWh)", lambda r: f"{iso(r.start)},{r.use}", A.rows[96:])
    assert A.check(zipped({"a": hours, "b": quarters})).pick().name == "Energy (kWh)"


def test_only_coarse_tables_say_what_to_ask_for():
    with pytest.raises(UnreadableFileError, match="Ask the utility"):
        read(zipped({"a": summed(A, "D"), "b": summed(B, "D", "Start,Gas (m3)")}))


def section(known, rows=None, above="Lastgang\n"):
    return above + known.text("Zeit;kWh", lambda r: f"{iso(r.start)};{r.use}", rows)


@pytest.mark.parametrize(
    "text",
    **named(
        one_title="\n".join(map(section, (A, B, C))),
        headers_alone="".join(section(known, above="") for known in (A, B, C)),
        newest_first="\n".join(section(known, known.rows[::-1]) for known in (A, B, C)),
        blank_lines=section(A)
        + "".join(section(k).replace("Lastgang\nZeit;kWh", "") for k in (B, C)),
        in_pages="".join(section(k, rows) for k in (A, B, C) for rows in k.days.values()),
        day_by_day="".join(section(k, k.days[day]) for day in A.days for k in (A, B, C)),
    ),
)
def test_channels_in_sections_without_a_name(text):
    assert_series(read(text), A, B, C)


def test_two_sections_with_a_blank_line_between():
    assert_series(read(section(A) + section(B).replace("Lastgang\nZeit;kWh", "")), A, B)


@pytest.mark.parametrize("header", ["Zeit;kWh\n", ""])
def test_a_short_section_under_its_direction(header):
    short = section(B, B.rows[:40], "Einspeisung\n").replace("Zeit;kWh\n", header)
    export = read(section(A, above="Bezug\n") + short)
    assert_hours(export.pick("Bezug").hourly, A.hourly)
    assert_hours(export.pick("Einspeisung").hourly, B.hourly[:10])


def test_a_status_within_a_meters_name_splits_no_meter():
    def line(row):
        return (
            f"{iso(row.start)},{row.use},Hall ({'final' if row.start.day < 22 else 'provisional'})"
        )

    assert A.check(A.text("Time,kWh,Meter", line)).pick().name == "Hall"


def test_sections_are_named_by_their_direction():
    above = "Account: 7\nService: Electric\nFlow direction: {}\n"
    export = read(
        section(A, above=above.format("Delivered")) + section(B, above=above.format("Received"))
    )
    assert [(s.name, s.is_export) for s in export.series] == [
        ("Delivered", False),
        ("Received", True),
    ]


def test_a_repeated_or_corrected_section_is_no_channel():
    A.check(section(A) + section(A))
    for correction in (B.rows[:40], A.rows[:250] + B.rows[250:]):
        with pytest.raises(AmbiguousFileError, match="duplicates"):
            read(section(A) + section(A, correction))
    B.check(section(A) + section(B), duplicates="last")


@pytest.mark.parametrize(
    ("header", "codes"),
    [("code", ("ab", "cd")), ("Registro", ("1", "2")), ("Größe", ("1-1:1.29.0", "1-1:9.29.0"))],
)
def test_a_short_channel_in_a_code_column(header, codes):
    rows = [(codes[0], row) for row in A.rows] + [(codes[1], row) for row in B.rows[:8]]
    lines = [f"{code},{iso(row.start)},{row.use}" for code, row in rows]
    long, short = read("\n".join([f"{header},Time,kWh", *lines])).series
    assert_hours(long.hourly, A.hourly)
    assert_hours(short.hourly, B.hourly[:2])


def test_a_few_corrected_rows_are_no_channel():
    rows = [("normal", row) for row in A.rows] + [("corrected", row) for row in B.rows[:8]]
    lines = [f"{code},{iso(row.start)},{row.use}" for code, row in rows]
    with pytest.raises(AmbiguousFileError, match="duplicates"):
        read("\n".join(["Type,Time,kWh", *lines]))


@pytest.mark.parametrize(
    "states", [("Définitif", "Provisoire"), ("endgültig", "vorläufig"), ("D", "P")]
)
def test_a_status_on_the_rows_of_one_unit_splits_no_meter(states):
    def line(row):
        state = states[row.start.day == 22]
        return f"{iso(row.start)};{row.use};kWh;{state}\n{iso(row.start)};{row.use};m³;"

    assert_series(read(A.text("Début;Volume;Unité;PCS", line)), A, A)


@pytest.mark.parametrize("header", ["Status", "Meter data", "Stand der Daten"])
def test_a_final_reading_supersedes_a_provisional_one(header):
    rows = [(r, "Final") for r in A.rows[:200]]
    rows += [(r, "Provisional") for r in B.rows[100:200] + A.rows[200:]]
    lines = [f"{iso(row.start)},{row.use},{state}" for row, state in rows]
    assert "100 provisional" in A.check("\n".join([f"Time,kWh,{header}", *lines])).skipped[0]
