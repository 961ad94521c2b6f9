"""What a meter's use goes with: the temperature, the other inputs, and the time of week."""

from dataclasses import dataclass
from datetime import date, datetime

import numpy as np
import pandas as pd

from metercast.domain.calendar import DayCategory
from metercast.domain.errors import InvalidInputError, NoHistoryError
from metercast.domain.hours import (
    DAY,
    EPOCH,
    HOUR,
    day_start,
    days_between,
    local_date,
    on_the_clock,
)
from metercast.domain.weather import EXTREME_C, HUMIDITY, IRRADIANCE, TEMPERATURE, WEATHER_COLUMNS
from metercast.evaluation.arrays import finite, group_means
from metercast.evaluation.decomposition import Decomposition, decompose, optional
from metercast.forecasting import HISTORY_NEEDED, Inputs
from metercast.forecasting.data.cleaning import clean_readings
from metercast.forecasting.inputs import in_utc
from metercast.numerics.types import Floats, Ints

FEWEST_HOURS_PAIRED = 48
FEWEST_HOURS_OF_WEATHER = 4
FEWEST_DAYS_CORRELATED = 7
BIN_DEGREES, FEWEST_DAYS_IN_BIN = 2, 3
OFFICE_HOURS = (9, 18)
OPENNESS = {DayCategory.WORKING: 1.0, DayCategory.REDUCED: 0.5, DayCategory.CLOSED: 0.0}
LABELS = {
    "use": "Use",
    "day_before": "Use a day before",
    "week_before": "Use a week before",
    "working_day": "Working day",
    "office_hours": "Office hours (09–18)",
    TEMPERATURE: "Temperature",
    HUMIDITY: "Humidity",
    IRRADIANCE: "Sunshine",
}


@dataclass(frozen=True)
class DayUse:
    day: date
    temperature_c: float
    use: float


@dataclass(frozen=True)
class CurvePoint:
    """The mean temperature and the median use of the days in one band of two degrees."""

    temperature_c: float
    use: float
    days: int


@dataclass(frozen=True)
class UseByTemperature:
    """The days of one category that have a usable reading for every hour."""

    category: DayCategory
    days: tuple[DayUse, ...]
    curve: tuple[CurvePoint, ...]
    pearson_r: float | None


@dataclass(frozen=True)
class Correlations:
    """Pearson's r of hourly values, each pair over the hours that have both. Use comes first."""

    keys: tuple[str, ...]
    labels: tuple[str, ...]
    matrix: tuple[tuple[float | None, ...], ...]


@dataclass(frozen=True)
class Analysis:
    """`hours` counts the usable readings. There is no `decomposition` under two weeks of them."""

    first_day: date
    last_day: date
    hours: int
    by_temperature: tuple[UseByTemperature, ...]
    correlations: Correlations
    decomposition: Decomposition | None


def analyse(inputs: Inputs, *, before: datetime | None = None, days: int = 364) -> Analysis:
    """The latest `days` up to the last reading before `before`, with faults left out."""
    if not 1 <= days <= HISTORY_NEEDED.days:
        raise InvalidInputError(f"An analysis covers 1 to {HISTORY_NEEDED.days} days, not {days}.")
    timezone = inputs.site.timezone
    if inputs.readings.dropna().empty:
        raise NoHistoryError("There are no readings to analyse. Upload a file of this meter's.")
    clean = clean_readings(inputs, in_utc(before or inputs.readings.index[-1] + HOUR))
    last = local_date(clean.hours[-1], timezone)
    first = max(local_date(clean.hours[0], timezone), last - (days - 1) * DAY)
    hours = pd.date_range(
        day_start(first, timezone), day_start(last + DAY, timezone), freq="h", inclusive="left"
    )
    readings = pd.Series(clean.values, clean.hours)
    use, day_before, week_before = (
        np.asarray(readings.reindex(hours - back * DAY), np.float64) for back in (0, 1, 7)
    )
    day, hour = np.divmod(on_the_clock(hours, timezone, "h") - 24 * (first - EPOCH).days, 24)
    dates = days_between(first, last + DAY)
    categories = inputs.site.calendar.categories(dates)
    openness = np.array([OPENNESS[category] for category in categories])[day]
    weather = _weather(inputs.weather, hours)
    columns = {
        "use": use,
        "day_before": day_before,
        "week_before": week_before,
        "working_day": openness,
        "office_hours": 1.0 * ((hour >= OFFICE_HOURS[0]) & (hour < OFFICE_HOURS[1])),
    }
    return Analysis(
        first_day=first,
        last_day=last,
        hours=int(np.isfinite(use).sum()),
        by_temperature=_by_temperature(dates, categories, day, use, weather.get(TEMPERATURE)),
        correlations=_correlations(columns | weather),
        decomposition=decompose(hours[0], use, (day + first.weekday()) % 7 * 24 + hour),
    )


def _weather(weather: pd.DataFrame | None, hours: pd.DatetimeIndex) -> dict[str, Floats]:
    if weather is None or weather.empty:
        return {}
    columns = {}
    for name in (name for name in WEATHER_COLUMNS if name in weather):
        values = weather[name].reindex(hours).to_numpy(float, na_value=np.nan)
        sound = np.abs(values) < (EXTREME_C if name == TEMPERATURE else np.inf)
        if sound.any():
            columns[name] = np.where(sound, values, np.nan)
    return columns


def _by_temperature(
    dates: list[date], categories: list[DayCategory], day: Ints, use: Floats, air: Floats | None
) -> tuple[UseByTemperature, ...]:
    if air is None:
        return ()
    # One missing hour makes its day's sum NaN, which leaves the day out.
    totals = np.bincount(day, use, len(dates)).astype(float)
    degrees = group_means(air, day, len(dates))
    known = np.isfinite(totals) & (np.bincount(day, np.isfinite(air)) >= FEWEST_HOURS_OF_WEATHER)
    groups = []
    for category in DayCategory:
        own = np.flatnonzero(known & np.array([found is category for found in categories]))
        if own.size:
            x, y = degrees[own], totals[own]
            points = map(DayUse, [dates[row] for row in own], x.tolist(), y.tolist())
            r = _pearson(x, y, FEWEST_DAYS_CORRELATED)
            groups.append(UseByTemperature(category, tuple(points), _curve(x, y), r))
    return tuple(groups)


def _curve(degrees: Floats, totals: Floats) -> tuple[CurvePoint, ...]:
    band = degrees // BIN_DEGREES
    return tuple(
        CurvePoint(float(degrees[own].mean()), float(np.median(totals[own])), int(own.sum()))
        for own in (band == number for number in np.unique(band))
        if own.sum() >= FEWEST_DAYS_IN_BIN
    )


def _correlations(columns: dict[str, Floats]) -> Correlations:
    matrix = np.array(
        [[_pearson(a, b, FEWEST_HOURS_PAIRED) for b in columns.values()] for a in columns.values()],
        float,
    )
    return Correlations(
        tuple(columns), tuple(LABELS[key] for key in columns), tuple(map(optional, matrix))
    )


def _pearson(first: Floats, second: Floats, fewest: int) -> float | None:
    both = np.isfinite(first + second)
    first, second = first[both], second[both]
    if len(first) < fewest or not np.ptp(first) or not np.ptp(second):
        return None
    return finite(np.corrcoef(first, second)[0, 1])
