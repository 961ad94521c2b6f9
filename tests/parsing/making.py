"""A known series of use, and ways to write it as a file."""

from dataclasses import dataclass
from datetime import UTC, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from metercast.domain.site import make_site
from metercast.parsing import Answers, read_export

BERLIN = make_site("Europe/Berlin", "DE")
LONDON = make_site("Europe/London", "GB")
NEW_YORK = make_site("America/New_York", "US")
TORONTO = make_site("America/Toronto", "CA")
SYDNEY = make_site("Australia/Sydney", "AU")
KOLKATA = make_site("Asia/Kolkata", "IN")

# The day before each of Europe's clock changes.
SPRING, AUTUMN = "2025-03-29", "2024-10-26"


@dataclass
class Row:
    """`start` and `end` are local. `total` is the dial at the start."""

    start: object
    end: object
    use: float
    power: float
    total: float
    period: int

    @property
    def wall_end(self):
        """The start's wall time plus the step, which ignores a clock change in between."""
        length = self.end.timestamp() - self.start.timestamp()
        return self.start.replace(tzinfo=None) + pd.Timedelta(seconds=length)

    @property
    def utc(self):
        return self.start.astimezone(ZoneInfo("UTC"))


class Known:
    def __init__(self, first_day="2025-01-20", days=3, minutes=15, site=BERLIN, seed=0, size=10):
        self.site = site
        first = pd.Timestamp(first_day)
        start, end = (
            t.tz_localize(site.timezone) for t in (first, first + pd.Timedelta(days=days))
        )
        edges = pd.date_range(start, end, freq=f"{minutes}min")
        use = np.random.default_rng(seed).uniform(size / 10, size, len(edges) - 1).round(2)
        totals = 50_000 + np.cumsum([0, *use])
        self.rows = [
            Row(
                a.to_pydatetime(),
                b.to_pydatetime(),
                float(amount),
                round(float(amount) * 60 / minutes, 2),
                round(float(total), 2),
                (a - a.normalize()) // (b - a) + 1,
            )
            for a, b, amount, total in zip(edges, edges[1:], use, totals, strict=False)
        ]
        self.last_read = Row(edges[-1].to_pydatetime(), None, 0, 0, round(float(totals[-1]), 2), 1)
        hours = edges[: -1 : 60 // minutes].tz_convert("UTC")
        self.hourly = pd.Series(use.reshape(len(hours), -1).sum(axis=1), hours)

    @property
    def reads(self):
        return [*self.rows, self.last_read]

    @property
    def days(self):
        by_day = {}
        for row in self.rows:
            by_day.setdefault(row.start.date(), []).append(row)
        return by_day

    def text(self, header, line, rows=None):
        return "\n".join([header, *map(line, self.rows if rows is None else rows)]) + "\n"

    def tidy(self):
        return self.text("Start,Energy (kWh)", lambda r: f"{iso(r.start)},{r.use}")

    def read(self, content, **answers):
        return read(content, self.site, **answers)

    def check(self, content, factor=1, **answers):
        """The file holds this series and no other."""
        export = self.read(content, **answers)
        assert_hours(export.pick().hourly, self.hourly * factor)
        return export


def read(content, site=BERLIN, remembered=None, **answers):
    data = content.encode() if isinstance(content, str) else content
    return read_export(data, site, Answers(**answers), remembered=remembered or Answers())


def assert_hours(found, wanted):
    assert list(found.index) == list(wanted.index)
    np.testing.assert_allclose(found.to_numpy(), wanted.to_numpy(), rtol=1e-6, atol=1e-6)


def iso(moment):
    return f"{moment:%Y-%m-%d %H:%M}"


def on_the_old_clock(moment):
    """The wall time by the offset of a second before, which differs only at a change."""
    before = (moment.astimezone(UTC) - timedelta(seconds=1)).astimezone(moment.tzinfo)
    return before.replace(tzinfo=None) + timedelta(seconds=1)


def comma(number):
    return str(number).replace(".", ",")


def serial(moment):
    return (pd.Timestamp(moment).tz_localize(None) - pd.Timestamp("1899-12-30")) / pd.Timedelta(
        days=1
    )


def named(**cases):
    """Arguments for `pytest.mark.parametrize`."""
    return {"argvalues": list(cases.values()), "ids": list(cases)}
