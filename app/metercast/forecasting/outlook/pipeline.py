"""From a start to its outlook: the short-range forecast first, and the long-range model after."""

from dataclasses import dataclass
from datetime import datetime
from itertools import groupby

import numpy as np

from metercast.domain.errors import InvalidInputError
from metercast.domain.hours import DAY, HOUR, day_hours, hour_range
from metercast.forecasting import notes
from metercast.forecasting.data.cleaning import clean_readings
from metercast.forecasting.data.day_grid import build_day_grid
from metercast.forecasting.data.horizon import MAX_HOURS, checked_start
from metercast.forecasting.data.profiles import History
from metercast.forecasting.inputs import Inputs
from metercast.forecasting.outlook import notes as outlook_notes
from metercast.forecasting.outlook.climate import Climate
from metercast.forecasting.outlook.long_range import Distant, look_ahead
from metercast.forecasting.outlook.prediction_intervals import Ranges
from metercast.forecasting.outlook.projection import Projector
from metercast.forecasting.outlook.results import (
    Outlook,
    OutlookDay,
    OutlookHour,
    OutlookMonth,
    OutlookTotal,
    WeatherBasis,
)
from metercast.forecasting.pipeline.model import Model
from metercast.forecasting.pipeline.training import train
from metercast.forecasting.postprocess.prediction_intervals import total_offsets
from metercast.forecasting.results import Forecast
from metercast.numerics.types import Floats, Ints

MAX_OUTLOOK_HOURS = 93 * 24
SHORT_RANGE_HOURS = 48
HANDED_OVER_AT = MAX_HOURS


@dataclass(frozen=True, eq=False)
class _Joined:
    """Each hour's value, its band's two offsets, and its share of those of its day's band."""

    values: Floats
    hourly: Floats
    daily: Floats
    floor: float

    def summed(self, hours: Ints) -> tuple[float, float, float]:
        total = float(self.values[hours].sum())
        lower, upper = np.maximum(total + self.daily[hours].sum(axis=0), self.floor).tolist()
        return total, lower, upper


def make_outlook(
    inputs: Inputs, *, start: datetime, hours: int, model: str | Model = "auto"
) -> Outlook:
    """From the readings before `start`. A trained `model` saves training the short-range one."""
    if not 1 <= hours <= MAX_OUTLOOK_HOURS:
        raise InvalidInputError(
            f"A forecast runs for 1 to {MAX_OUTLOOK_HOURS} hours (93 days), not {hours}."
        )
    start = checked_start(start, 1, inputs.site.timezone)
    trained = train(inputs, before=start, model=model) if isinstance(model, str) else model
    near = trained.forecast(inputs, start=start, hours=min(hours, HANDED_OVER_AT))

    times = hour_range(start, hours)
    readings = clean_readings(inputs, start)
    history = History(build_day_grid(inputs, readings, start + hours * HOUR))
    grid, slots = history.grid, history.grid.slots(times)
    days = np.arange(slots.min() // 24, slots.max() // 24 + 1)
    climate = Climate(inputs.weather, grid, int(days[0]))
    projector = Projector(history, climate)
    floor = 0.0 if history.never_negative[projector.origin] else -np.inf
    distant = look_ahead(projector, days, floor)
    joined = _handed_over(near, distant, slots - 24 * days[0], floor)

    bases = _weather_bases(climate, days, distant)
    by_day = []
    for row in np.unique(slots // 24 - days[0]).tolist():
        day, own = grid.date_of(int(days[row])), np.flatnonzero(slots // 24 == days[row])
        assumed = float(distant.projection.temperature[row])
        by_day.append(
            OutlookDay(
                day,
                len(own),
                *joined.summed(own),
                complete=len(own) == len(day_hours(day, grid.timezone)),
                category=inputs.site.calendar.category(day),
                weather=bases[row],
                temperature_c=None if bases[row] is WeatherBasis.NONE else assumed,
            )
        )

    latest, usable = readings.latest(start)
    with_last_year = int((distant.projection.last_year >= 0.5).sum())
    days_read = len(projector.days_read(projector.origin))
    sentences = outlook_notes.on_history(days_read, with_last_year, len(days))
    sentences += outlook_notes.on_weather(bases)
    sentences += notes.on_readings(
        start - readings.hours[usable] - HOUR, readings.masked[: latest + 1]
    )
    bounds = np.maximum(joined.values[:, None] + joined.hourly, floor).T.tolist()
    return Outlook(
        start=start.to_pydatetime(),
        model=trained.info.name,
        latest_reading=readings.hours[latest].to_pydatetime(),
        uses_last_year=bool(with_last_year),
        total=_total(by_day, distant.ranges, floor),
        months=_months(by_day, distant.ranges, floor),
        days=tuple(by_day),
        points=tuple(map(OutlookHour, times.to_pydatetime(), joined.values.tolist(), *bounds)),
        notes=tuple(sentences),
    )


def _handed_over(near: Forecast, distant: Distant, slots: Ints, floor: float) -> _Joined:
    tails = np.array([-1.0, 1.0])
    values = distant.values.flat[slots]
    hourly, daily = (
        reach.flat[slots][:, None] * tails for reach in (distant.hourly, distant.daily)
    )
    # Less of the error cancels in a part of a day than in the whole.
    for day in {slots[0] // 24, slots[-1] // 24}:
        own = slots // 24 == day
        daily[own] = total_offsets(hourly[own], daily[own]) / own.sum()

    count = len(near.points)
    gone = (np.arange(count) - SHORT_RANGE_HOURS) / (HANDED_OVER_AT - SHORT_RANGE_HOURS)
    share = 1 - gone.clip(0, 1) ** 2
    first = near.points["forecast"].to_numpy()
    first_hourly = near.points[["lower", "upper"]].to_numpy() - first[:, None]
    first_daily = np.repeat(
        [(np.array([day.lower, day.upper]) - day.total) / day.hours for day in near.days],
        [day.hours for day in near.days],
        axis=0,
    )
    values[:count] = share * first + (1 - share) * values[:count]
    for offsets, early in ((hourly, first_hourly), (daily, first_daily)):
        offsets[:count] = share[:, None] * early + (1 - share[:, None]) * offsets[:count]
    return _Joined(np.maximum(values, floor), hourly, daily, floor)


def _weather_bases(climate: Climate, days: Ints, distant: Distant) -> list[WeatherBasis]:
    if not distant.projection.uses_weather:
        return [WeatherBasis.NONE] * len(days)
    typical = climate.has_season(days, int(days[0]))
    names = np.select(
        [climate.known(days), typical],
        [WeatherBasis.FORECAST, WeatherBasis.TYPICAL],
        WeatherBasis.NEAREST_SEASON,
    )
    return [WeatherBasis(name) for name in names]


def _total(days: list[OutlookDay], ranges: Ranges, floor: float) -> OutlookTotal:
    total, lower, upper = np.sum([(day.total, day.lower, day.upper) for day in days], axis=0)
    left = ranges.left_after_cancelling(len(days))
    return OutlookTotal(
        first_day=days[0].day,
        last_day=days[-1].day,
        hours=sum(day.hours for day in days),
        total=float(total),
        lower=float(max(total + left * (lower - total), floor)),
        upper=float(total + left * (upper - total)),
    )


def _months(days: list[OutlookDay], ranges: Ranges, floor: float) -> tuple[OutlookMonth, ...]:
    months = []
    for _, group in groupby(days, lambda day: day.day.month):
        own = list(group)
        spans_it = own[0].day.day == 1 and (own[-1].day + DAY).day == 1
        complete = spans_it and own[0].complete and own[-1].complete
        months.append(OutlookMonth(**vars(_total(own, ranges, floor)), complete=complete))
    return tuple(months)
