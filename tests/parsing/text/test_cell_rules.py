"""The rules that read a single header, remark or cell."""

import pytest

from metercast.parsing.arrays import HOUR
from metercast.parsing.text.cells import Column
from metercast.parsing.text.numbers import proven_decimal_marks
from metercast.parsing.text.time_zones import parse_clock
from metercast.parsing.text.timestamps import ABSENT, read_timestamps
from metercast.parsing.text.unit_table import find_measure


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("Energy kWh (A)", "kWh"),
        ("totalkwh", "kWh"),
        ("Power W", "W"),
        ("Block W", None),
        ("Hall m3", "m3"),
        ("Meter M3", None),
        ("Energy (mWh)", "unclear"),
        ("kWh x 10", "unclear"),
    ],
)
def test_a_unit_is_told_from_a_label(header, unit):
    measure = find_measure(header)
    assert (measure and measure.name) == unit


@pytest.mark.parametrize(
    ("cell", "marks"),
    [("1,5", {","}), ("1.234.567", {","}), ("0.234", {"."}), ("1,234", set()), ("1.5e0", set())],
)
def test_which_numbers_prove_their_decimal_mark(cell, marks):
    assert proven_decimal_marks(Column.of([cell])) == marks


@pytest.mark.parametrize(
    ("text", "description"),
    [
        ("Time (WEST)", "WEST"),
        ("Time West wing", None),
        ("Time UTC+01:00", "UTC+01:00"),
        ("(UTC+01:00) Amsterdam", "local time in Europe/Berlin"),
    ],
)
def test_which_clock_a_header_names(text, description):
    clock = parse_clock(text, "Europe/Berlin", 1_700_000_000)
    assert (clock and clock.description) == description


@pytest.mark.parametrize(
    ("second", "length", "offset"),
    [("10:00-11:00", HOUR, ABSENT), ("10:00-05:00", ABSENT, -5 * HOUR)],
)
def test_the_other_rows_tell_a_range_from_an_offset(second, length, offset):
    stamps = read_timestamps(Column.of(["2025-01-20 04:00-05:00", f"2025-01-20 {second}"]), "UTC")
    assert (stamps.by_row(stamps.length)[0], stamps.by_row(stamps.offset)[0]) == (length, offset)
