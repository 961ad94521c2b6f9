"""What reading a file gives."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from metercast.domain.drivers import Driver
from metercast.domain.errors import AmbiguousFileError, Choice, Question
from metercast.domain.units import Unit
from metercast.numerics.types import Bools, Floats, Ints

# The building's own clock: its local time, or its standard time all year.
SiteClock = Literal["local", "standard"]


@dataclass(frozen=True)
class Finding:
    """One thing understood about a file. `key` names the field of `Answers` that corrects it."""

    label: str
    text: str
    key: str | None = None


@dataclass(frozen=True)
class Fragment:
    """Use in part of an hour or, with `start == end`, a read of a running total.

    Times are in epoch seconds, and the value is in kWh or m3. `complete_hours` joins the
    fragments of several files into whole hours.
    """

    start: int
    end: int
    value: float


@dataclass(frozen=True, eq=False)
class Intervals:
    """Use at the file's own resolution, in kWh or m3. Arrays have shape (n_intervals,).

    Times are in epoch seconds. The intervals are sorted and disjoint, and each lies in one hour.
    """

    starts: Ints
    lengths: Ints
    amounts: Floats


@dataclass(frozen=True, eq=False)
class CounterReads:
    """The reads of a running total, unrepaired and sorted by time. Arrays have shape (n_reads,).

    Times are in epoch seconds. The values are the dial's, which `factor` converts to kWh or m3.
    `is_new_meter` marks each read whose serial number differs from that of the read before.
    """

    times: Ints
    values: Floats
    is_new_meter: Bools
    factor: float = 1.0


@dataclass(frozen=True, eq=False)
class MeterSeries:
    """One meter's readings from a file.

    `hourly` holds the use, in `unit`, of each complete hour, indexed by the hour's start in UTC.
    `fragments` holds the parts of hours that a later file may complete.

    `is_export` is true of energy that the building gives rather than uses. `is_generation` says
    that this is what it produces, and not what it feeds into the grid. `is_tap_water_heat` is true
    of heat that was derived from a flow warmed from cold, and not from a heating circuit's return.

    `parts` holds what the hours were made from, at its own resolution. `site_clock` is set where
    the file's times were placed in UTC by the building's time zone. `source_unit` is the unit in
    which the file's own numbers were read, such as Wh.
    """

    name: str
    unit: Unit
    hourly: pd.Series
    fragments: tuple[Fragment, ...] = ()
    is_export: bool = False
    is_generation: bool = False
    is_tap_water_heat: bool = False
    parts: tuple[Intervals | CounterReads, ...] = ()
    site_clock: SiteClock | None = None
    source_unit: str = ""


@dataclass(frozen=True, eq=False)
class Export:
    """What `read_export` gives: a series for each meter in the file.

    `understood` says how the file was interpreted, and `skipped` what was left out and why.
    Both are worded for the person who supplied the file.
    """

    series: tuple[MeterSeries, ...]
    understood: tuple[Finding, ...] = ()
    skipped: tuple[str, ...] = ()

    def pick(self, name: str | None = None) -> MeterSeries:
        """The series of that name or, without a name, the only one.

        Letter case counts only if it tells two series apart. Unless exactly one series fits,
        raises `AmbiguousFileError`, whose question lists them all.
        """
        if not name and len(self.series) == 1:
            return self.series[0]
        exact = [series for series in self.series if series.name == name]
        wanted = (name or "").strip().casefold()
        matches = exact or [series for series in self.series if series.name.casefold() == wanted]
        if len(matches) == 1:
            return matches[0]
        problem = (
            f"The file has no series named {name!r}."
            if name
            else f"The file holds {len(self.series)} series."
        )
        choices = tuple(Choice(series.name, _label(series)) for series in self.series)
        raise AmbiguousFileError(Question("series", f"{problem} Which one is meant?", choices))


@dataclass(frozen=True, eq=False)
class WeatherExport:
    """What `read_weather` gives. `understood` and `skipped` are as in `Export`.

    `hourly` is indexed by the hour's start in UTC, and has the columns of
    `metercast.domain.weather.WEATHER_COLUMNS`, with NaN where the file has no value.
    """

    hourly: pd.DataFrame
    understood: tuple[Finding, ...] = ()
    skipped: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class DriverExport:
    """What `read_drivers` gives: daily or hourly series, such as guests or production.

    `understood` and `skipped` are as in `Export`.
    """

    drivers: tuple[Driver, ...]
    understood: tuple[Finding, ...] = ()
    skipped: tuple[str, ...] = ()


def _label(series: MeterSeries) -> str:
    return f"{series.name} ({len(series.hourly):,} hours in {series.unit.symbol})"
