"""What a meter's use goes with: the temperature, the other inputs, and the time of week."""

from dataclasses import dataclass
from datetime import date, datetime

import numpy as np
import pandas as pd

from metercast.domain.calendar import DayCategory
from metercast.domain.errors import InvalidInputError, NoHistoryError
from metercast.domain.hours import (
    DAY,
    HOUR,
    day_start,
    days_between,
    local_date,
)
from metercast.domain.weather import EXTREME_C, HUMIDITY, IRRADIANCE, TEMPERATURE, WEATHER_COLUMNS
from metercast.evaluation.decomposition import Decomposition, decompose
from metercast.evaluation.reductions import finite_or_none, group_means
from metercast.forecasting import HISTORY_NEEDED, Inputs
from metercast.forecasting.data.cleaning import clean_readings
from metercast.forecasting.data.day_grid import clock_slots
from metercast.forecasting.inputs import in_utc
from metercast.numerics.types import Floats, Ints

MIN_CORRELATION_HOURS = 48
MIN_CORRELATION_DAYS = 7
MIN_WEATHER_HOURS_PER_DAY = 4
CURVE_BIN_C = 2
MIN_DAYS_PER_BIN = 3
OFFICE_HOURS = range(9, 18)
WORKING_SHARE = {DayCategory.WORKING: 1.0, DayCategory.REDUCED: 0.5, DayCategory.CLOSED: 0.0}
FEATURE_LABELS = {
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
    """Describe the latest `days` up to the last reading before `before`, without meter faults.

    The result has daily use against temperature, hourly correlations, and a seasonal
    decomposition. Raises `NoHistoryError` without usable readings, and `InvalidInputError` if
    `days` is out of range or `before` has no offset.
    """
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

    def lagged_use(lag_days: int) -> Floats:
        return np.asarray(readings.reindex(hours - lag_days * DAY), np.float64)

    day, hour = np.divmod(clock_slots(hours, timezone, first), 24)
    hour_of_week = (day + first.weekday()) % 7 * 24 + hour
    dates = days_between(first, last + DAY)
    categories = inputs.site.calendar.categories(dates)
    use, weather = lagged_use(0), _weather_columns(inputs.weather, hours)
    features = {
        "use": use,
        "day_before": lagged_use(1),
        "week_before": lagged_use(7),
        "working_day": np.array([WORKING_SHARE[category] for category in categories])[day],
        "office_hours": np.isin(hour, OFFICE_HOURS).astype(float),
    }
    return Analysis(
        first_day=first,
        last_day=last,
        hours=int(np.isfinite(use).sum()),
        by_temperature=_by_temperature(dates, categories, day, use, weather.get(TEMPERATURE)),
        correlations=_correlations(features | weather),
        decomposition=decompose(hours[0], use, hour_of_week),
    )


def _weather_columns(weather: pd.DataFrame | None, hours: pd.DatetimeIndex) -> dict[str, Floats]:
    """Those with a plausible value in `hours`. The other values become NaN."""
    if weather is None or weather.empty:
        return {}
    columns = {}
    for name in (name for name in WEATHER_COLUMNS if name in weather):
        values = weather[name].reindex(hours).to_numpy(float, na_value=np.nan)
        plausible = np.abs(values) < (EXTREME_C if name == TEMPERATURE else np.inf)
        if plausible.any():
            columns[name] = np.where(plausible, values, np.nan)
    return columns


def _by_temperature(
    dates: list[date],
    categories: list[DayCategory],
    day: Ints,
    use: Floats,
    temperature: Floats | None,
) -> tuple[UseByTemperature, ...]:
    """The arrays have shape (n_hours,), and `day` is each hour's position in the two lists."""
    if temperature is None:
        return ()
    # One missing hour makes its day's sum NaN, which leaves the day out.
    daily_use = np.bincount(day, use, len(dates)).astype(float)
    daily_temperature = group_means(temperature, day, len(dates))
    weather_hours = np.bincount(day, np.isfinite(temperature))
    is_known = np.isfinite(daily_use) & (weather_hours >= MIN_WEATHER_HOURS_PER_DAY)
    groups = []
    for category in DayCategory:
        rows = np.flatnonzero(is_known & np.array([each is category for each in categories]))
        if rows.size:
            degrees, totals = daily_temperature[rows], daily_use[rows]
            days = map(DayUse, [dates[row] for row in rows], degrees.tolist(), totals.tolist())
            pearson_r = _pearson_r(degrees, totals, MIN_CORRELATION_DAYS)
            curve = _binned_medians(degrees, totals)
            groups.append(UseByTemperature(category, tuple(days), curve, pearson_r))
    return tuple(groups)


def _binned_medians(degrees: Floats, totals: Floats) -> tuple[CurvePoint, ...]:
    bins = degrees // CURVE_BIN_C
    members = (bins == number for number in np.unique(bins))
    return tuple(
        CurvePoint(float(degrees[days].mean()), float(np.median(totals[days])), int(days.sum()))
        for days in members
        if days.sum() >= MIN_DAYS_PER_BIN
    )


def _correlations(features: dict[str, Floats]) -> Correlations:
    columns = features.values()
    return Correlations(
        keys=tuple(features),
        labels=tuple(FEATURE_LABELS[key] for key in features),
        matrix=tuple(
            tuple(_pearson_r(x, y, MIN_CORRELATION_HOURS) for y in columns) for x in columns
        ),
    )


def _pearson_r(x: Floats, y: Floats, min_pairs: int) -> float | None:
    """Over the positions that have both values. The one in `metrics` rounds differently."""
    both = np.isfinite(x) & np.isfinite(y)
    x, y = x[both], y[both]
    if len(x) < min_pairs or not np.ptp(x) or not np.ptp(y):
        return None
    return finite_or_none(np.corrcoef(x, y)[0, 1])
