"""What reading a file gives."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from metercast.domain.drivers import Driver
from metercast.domain.errors import AmbiguousFileError, Choice, Question
from metercast.domain.units import Unit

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
class MeterSeries:
    """One meter's readings from a file.

    `hourly` holds the use, in `unit`, of each complete hour, indexed by the hour's start in UTC.
    `fragments` holds the parts of hours that a later file may complete.

    `is_export` is true of energy that the building gives rather than uses. `is_generation` says
    that this is what it produces, and not what it feeds into the grid. `is_tap_water_heat` is true
    of heat that was derived from a flow warmed from cold, and not from a heating circuit's return.
    """

    name: str
    unit: Unit
    hourly: pd.Series
    fragments: tuple[Fragment, ...] = ()
    is_export: bool = False
    is_generation: bool = False
    is_tap_water_heat: bool = False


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
