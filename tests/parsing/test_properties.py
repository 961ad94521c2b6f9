import contextlib
import csv
import gzip
import io
from unittest import mock

from hypothesis import given, settings
from hypothesis import strategies as st

from metercast.domain.errors import MetercastError
from metercast.parsing import OPTIONS, Answers, read_comparison, read_export, read_weather
from metercast.parsing.files import fast_csv
from metercast.parsing.text.cells import make_grid
from tests.parsing.making import (
    AUTUMN,
    BERLIN,
    KOLKATA,
    LONDON,
    NEW_YORK,
    SPRING,
    SYDNEY,
    Known,
    assert_hours,
    serial,
)

PERIODS = [(day, site) for day in (SPRING, AUTUMN, "2025-02-03") for site in (BERLIN, LONDON)]
PERIODS += [("2024-11-02", NEW_YORK), ("2025-10-04", SYDNEY), ("2024-12-30", KOLKATA)]
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d-%b-%Y"]
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p"]
TIMES = {
    "stamp": (["Timestamp"], lambda at, date, clock: [f"{at:{date} {clock}}"]),
    "two columns": (
        ["Datum", "Uhrzeit"],
        lambda at, date, clock: [f"{at:{date}}", f"{at:{clock}}"],
    ),
    "offset": (["time"], lambda at, *_: [at.isoformat()]),
    "epoch": (["ts"], lambda at, *_: [f"{at.timestamp():.0f}"]),
    "serial": (["Date"], lambda at, *_: [f"{serial(at):.6f}"]),
}
VALUES = [
    ("use", "kWh", 1),
    ("use", "Wh", 1000),
    ("power", "kW", 1),
    ("total", "kWh", 1),
    ("use", "m³", 1),
]
MARKS = [(".", ""), (",", ""), (".", ","), (",", "."), (",", " ")]


@st.composite
def exports(draw):
    """A known series, and a file of it with a random choice of traits."""

    def pick(*options):
        return draw(st.sampled_from(options))

    day, site = pick(*PERIODS)
    known = Known(day, 3, pick(15, 30, 60), site, draw(st.integers(0, 99)), pick(2, 50, 4000))
    headers, when = TIMES[pick(*TIMES)]
    date, clock, (decimal, thousands) = pick(*DATES), pick(*CLOCKS), pick(*MARKS)
    column, unit, factor = pick(*VALUES)
    side = "start" if column == "total" else pick("start", "end")
    if side == "end" and headers == ["ts"]:
        # In Berlin's winter, hourly ends would look like the starts of whole days in UTC.
        headers = ["interval_end"]
    unit_in = pick("header", "column", "cell", "title")
    is_long = pick(False, True)

    def number(value):
        text = f"{value * factor:,.2f}".translate({ord("."): decimal, ord(","): thousands})
        return f"{text} {unit}" if unit_in == "cell" else text

    name = pick("Value", "Verbrauch", "Consommation") + f" ({unit})" * (unit_in == "header")
    table = [[pick(str, str.upper, str.lower)(h) for h in [*headers, name, "Meter", "Cost"]]]
    table[0] += ["Unit"] * (unit_in == "column")
    for row in (known.reads if column == "total" else known.rows)[:: pick(1, -1)]:
        for meter, share in [("Hall", 1), ("Gym", 2)][: 1 + is_long]:
            cells = [*when(getattr(row, side), date, clock), number(getattr(row, column) * share)]
            table.append([*cells, meter, "1"] + [unit] * (unit_in == "column"))
    order = draw(st.permutations(range(len(table[0]))))
    table = [[row[at] for at in order] for row in table]
    table.insert(draw(st.integers(1, len(table))), [])
    table = pick([], [["Load profile"], []]) + [["Unit", unit]] * (unit_in == "title") + table
    table += pick([], [["End of report"]])

    text = io.StringIO()
    dialect = {"delimiter": pick(",", ";", "\t"), "lineterminator": pick("\n", "\r\n", "\r")}
    csv.writer(text, quoting=pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL), **dialect).writerows(table)
    return known, pick(bytes, gzip.compress)(
        text.getvalue().encode(pick("utf-8", "utf-16", "cp1252"))
    )


@settings(max_examples=150, deadline=None)
@given(exports(), st.sampled_from([10, fast_csv.MAX_UNPACKED_TEXTS]))
def test_a_known_series_reads_back_exactly(export, max_unpacked):
    known, data = export
    with mock.patch.object(fast_csv, "MAX_UNPACKED_TEXTS", max_unpacked):
        assert_hours(known.read(data).pick("Hall").hourly, known.hourly)


PIECES = st.sampled_from(
    [
        *"\n\n\n,,,;;\t\"' -:./0159",
        *(
            "Time",
            "kWh",
            "temp",
            "forecast",
            "Hour",
            "Meter",
            "End",
            "é",
            "\r",
            "\0",
            "1e300",
            "UTC",
        ),
        *("2025-03-30", "27/10/2024", " 02:00", " 02:15", "24:00", "45000", "1737331200", "+01:00"),
    ]
).map(str.encode)
ANSWERS = st.builds(
    Answers, **{o.key: st.none() | st.sampled_from([c.value for c in o.choices]) for o in OPTIONS}
)


@st.composite
def damaged_exports(draw):
    data = draw(exports())[1][: draw(st.integers(0, 2000))]
    for _ in range(draw(st.integers(0, 4))):
        at = draw(st.integers(0, len(data)))
        data = data[:at] + draw(PIECES) + data[at + draw(st.integers(0, 30)) :]
    return data


@settings(max_examples=200, deadline=None)
@given(st.binary() | st.lists(PIECES, max_size=60).map(b"".join) | damaged_exports(), ANSWERS)
def test_any_bytes_give_a_result_or_a_clear_error(data, answers):
    with contextlib.suppress(MetercastError):
        for series in read_export(data, BERLIN, answers).series:
            assert series.hourly.index.is_unique
            assert series.hourly.index.is_monotonic_increasing
            assert (series.hourly.abs() < float("inf")).all()
    with contextlib.suppress(MetercastError):
        assert read_weather(data, BERLIN, answers).hourly.temperature_c.count()
    with contextlib.suppress(MetercastError):
        assert read_comparison(data, BERLIN, answers).forecast.count()


CELLS = st.text("ab1 ,é'=", max_size=12) | st.just("x" * 100)


@settings(deadline=None)
@given(
    st.lists(st.lists(CELLS, min_size=1, max_size=4), min_size=1, max_size=30),
    st.sampled_from([2, 99]),
)
def test_the_scanner_agrees_with_the_csv_module(rows, max_unpacked):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    with mock.patch.object(fast_csv, "MAX_UNPACKED_TEXTS", max_unpacked):
        found = fast_csv.split_columns(text.getvalue().encode(), ",")
    cells = [
        [[c.cell(at) for at in range(len(c))] for c in grid]
        for grid in (found, make_grid(rows).columns)
    ]
    assert cells[0] == cells[1]
