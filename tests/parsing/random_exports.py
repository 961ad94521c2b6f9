"""A Hypothesis strategy: a known series, and a file of it with a random choice of traits."""

import csv
import gzip
import io
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, timedelta
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
from hypothesis import note
from hypothesis import strategies as st

from tests.parsing.making import (
    AUTUMN,
    BERLIN,
    KOLKATA,
    LONDON,
    NEW_YORK,
    SPRING,
    SYDNEY,
    Known,
    Row,
    on_the_old_clock,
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
WRITTEN_TIMES = ("stamp", "two columns", "offset")
# The field of a row, its unit, and the file's numbers for each kWh, kW or m3.
VALUES = [
    ("use", "kWh", 1),
    ("use", "Wh", 1000),
    ("power", "kW", 1),
    ("total", "kWh", 1),
    ("use", "m³", 1),
]
MARKS = [(".", ""), (",", ""), (".", ","), (",", "."), (",", " ")]
SPELLINGS = {
    "kWh": ["kWh", "KWH", "kW·h", "kilowatt hours", "Kilowattstunden"],
    "Wh": ["Wh", "Watt-hours"],
    "kW": ["kW", "kWatts", "Kilowatt"],
    "m³": ["m³", "m3", "m^3", "Kubikmeter"],
}
NET_REGISTER_START = -5_000_000


class Bystander(NamedTuple):
    """Columns that are no meter."""

    headers: list[str]
    units: list[str]
    cells: Callable[[Row], list[object]]


BYSTANDERS = {
    "cost": Bystander(["Cost"], ["EUR"], lambda row: ["1"]),
    "calendar": Bystander(["Jahr", "Monat"], ["", ""], lambda r: [r.start.year, r.start.month]),
    "epoch": Bystander(["Posix"], [""], lambda row: [f"{row.start.timestamp():.0f}"]),
    "mains": Bystander(["U L1", "I L1"], ["V", "A"], lambda r: [228 + r.period % 5, r.period % 9]),
    "temperature": Bystander(["T außen"], ["°C"], lambda row: [4 + row.period % 7]),
    "status": Bystander(
        ["Kind"], [""], lambda r: ["provisional" if r.start.weekday() in (0, 2) else "final"]
    ),
}


@dataclass(frozen=True)
class Traits:
    """How a file writes its rows."""

    times: str
    date: str
    clock: str
    # Which boundary of each interval is written: "start", "end" or "both".
    side: str
    writes_change_on_old_clock: bool
    field: str
    unit: str
    factor: int
    unit_in: str
    marks: tuple[str, str]
    name: str
    has_register: bool
    bystanders: tuple[str, ...]
    case: Callable[[str], str]

    def header(self):
        times = TIMES[self.times][0]
        if self.side == "both":
            times = [f"{header} {side}" for side in ("from", "to") for header in times]
        elif self.side == "end" and self.times == "epoch":
            # In Berlin's winter, hourly ends would look like the starts of whole days in UTC.
            times = ["interval_end"]
        names = [self.name] + ["Zählerstand"] * self.has_register
        values = [f"{name} ({self.unit})" if self.unit_in == "header" else name for name in names]
        others = [header for kind in self.bystanders for header in BYSTANDERS[kind].headers]
        headers = [*map(self.case, [*times, *values, "Meter", *others])]
        return headers + ["Unit"] * (self.unit_in == "column")

    def units(self):
        """The row of units that stands above the header."""
        others = [unit for kind in self.bystanders for unit in BYSTANDERS[kind].units]
        units = [*[self.unit] * (1 + self.has_register), "", *others]
        return [""] * (len(self.header()) - len(units)) + units

    def cells(self, row, meter, share):
        sides = ("start", "end") if self.side == "both" else (self.side,)
        times = [cell for side in sides for cell in self.when(getattr(row, side))]
        dial = row.total + row.use * (self.side != "start")
        amounts = [getattr(row, self.field)] + [dial] * self.has_register
        others = [cell for kind in self.bystanders for cell in BYSTANDERS[kind].cells(row)]
        cells = [*times, *(self.number(amount * share) for amount in amounts), meter, *others]
        return cells + [self.unit] * (self.unit_in == "column")

    def when(self, moment):
        moment = on_the_old_clock(moment) if self.writes_change_on_old_clock else moment
        return TIMES[self.times][1](moment, self.date, self.clock)

    def number(self, value):
        decimal, thousands = self.marks
        text = f"{value * self.factor:,.2f}".translate({ord("."): decimal, ord(","): thousands})
        return f"{text} {self.unit}" if self.unit_in == "cell" else text


def pick_traits(pick):
    times, (field, unit, factor) = pick(*TIMES), pick(*VALUES)
    unit_in = pick("header", "column", "cell", "title", *["above"] * (times in WRITTEN_TIMES))
    # Several units tell a row of them from a title.
    needed = {"mains"} if unit_in == "above" else set()
    return Traits(
        times=times,
        date=pick(*DATES),
        clock=pick(*CLOCKS),
        side="start" if field == "total" else pick("start", "end", "both"),
        writes_change_on_old_clock=times not in ("offset", "epoch") and pick(False, True),
        field=field,
        unit=pick(*SPELLINGS[unit]),
        factor=factor,
        unit_in=unit_in,
        marks=pick(*MARKS),
        name=pick("Value", "Verbrauch", "Consommation"),
        has_register=field == "use" and unit_in in ("header", "cell") and pick(False, True),
        bystanders=tuple(kind for kind in BYSTANDERS if kind in needed or pick(False, True)),
        case=pick(str, str.upper, str.lower),
    )


def in_minutes(row):
    """The row as one for each of its minutes."""
    n_minutes = int(row.end.timestamp() - row.start.timestamp()) // 60
    edges = [
        (row.utc + timedelta(minutes=at)).astimezone(row.start.tzinfo)
        for at in range(n_minutes + 1)
    ]
    cents = [round(row.use * 100) * at // n_minutes for at in range(n_minutes + 1)]
    return [
        replace(
            row,
            start=edges[at],
            end=edges[at + 1],
            use=(cents[at + 1] - cents[at]) / 100,
            total=row.total + cents[at] / 100,
        )
        for at in range(n_minutes)
    ]


def as_net_register(known):
    """The reads of a register below zero, which falls while the roof exports around noon."""
    total, reads, signed = NET_REGISTER_START, [], []
    for row in known.reads:
        reads.append(replace(row, total=total))
        signed.append(-row.use if 10 <= row.start.hour < 15 else row.use)
        total += signed[-1]
    known.hourly[:] = np.reshape(signed[:-1], (len(known.hourly), -1)).sum(axis=1)
    return reads


def pick_rows(pick, known, traits):
    """The rows to write. Where a register shows what the times mark, they need not fill days."""
    if traits.field == "total":
        return as_net_register(known) if pick(False, True) else known.reads
    rows, per_hour = list(known.rows), len(known.rows) // len(known.hourly)
    if traits.has_register and pick(False, True):
        rows, known.hourly = rows[9 * per_hour : -5 * per_hour], known.hourly[9:-5]
    if pick(False, True):
        at = pick(10, len(rows) - 1)
        rows[at : at + 1] = in_minutes(rows[at])
    return rows


def lay_out(draw, pick, traits, rows, hourly):
    """The table with its header, and the hours of each meter in it."""
    header, order = traits.header(), pick(1, -1)
    heading = [traits.units()] * (traits.unit_in == "above") + [header]
    layout = pick("one meter", "long", "side by side")
    note(layout)
    if layout == "side by side" and traits.times in WRITTEN_TIMES and traits.unit_in != "above":
        # The second meter starts a day later.
        midnight = rows[0].start.replace(hour=0) + timedelta(days=1)
        blocks = [
            [*heading, *(traits.cells(row, meter, share) for row in own[::order])]
            for meter, share, own in (
                ("Hall", 1, rows),
                ("Gym", 2, [row for row in rows if row.start >= midnight]),
            )
        ]
        table = [a + b for a, b in zip_longest(*blocks, fillvalue=[""] * len(header))]
        return table, [hourly, hourly[midnight.astimezone(UTC) :] * 2]
    meters = [("Hall", 1), ("Gym", 2)][: 1 + (layout == "long")]
    table = [*heading, *(traits.cells(row, *meter) for row in rows[::order] for meter in meters)]
    positions = draw(st.permutations(range(len(header))))
    return [[row[at] for at in positions] for row in table], [hourly * n for _, n in meters]


@st.composite
def exports(draw):
    """The known series, the file's bytes, and the hours of "Hall" and of any "Gym"."""

    def pick(*options):
        return draw(st.sampled_from(options))

    day, site = pick(*PERIODS)
    known = Known(day, 3, pick(15, 30, 60), site, draw(st.integers(0, 99)), pick(2, 50, 4000))
    traits = pick_traits(pick)
    rows = pick_rows(pick, known, traits)
    table, wanted = lay_out(draw, pick, traits, rows, known.hourly)
    note(f"{site.timezone}, {traits}, {len(rows)} rows: {table[:3]}")
    table.insert(draw(st.integers(2, len(table))), [])
    title = [["Unit", traits.unit]] * (traits.unit_in == "title")
    table = pick([], [["Load profile"], []]) + title + table + pick([], [["End of report"]])

    text = io.StringIO()
    dialect = {"delimiter": pick(",", ";", "\t"), "lineterminator": pick("\n", "\r\n", "\r")}
    csv.writer(text, quoting=pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL), **dialect).writerows(table)
    data = text.getvalue().encode(pick("utf-8", "utf-16", "cp1252"))
    return known, pick(bytes, gzip.compress)(data), wanted
