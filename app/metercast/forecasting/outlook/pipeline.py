"""From a start to its outlook: the short-range forecast first, and the long-range model after."""

from datetime import datetime
from itertools import groupby

import numpy as np

from metercast.domain.errors import InvalidInputError
from metercast.domain.hours import DAY, HOUR, day_hours, hour_range
from metercast.forecasting.data.cleaning import clean_readings
from metercast.forecasting.data.day_grid import DayGrid, build_day_grid
from metercast.forecasting.data.horizon import validate_start
from metercast.forecasting.data.profiles import History
from metercast.forecasting.inputs import Inputs
from metercast.forecasting.notes import on_readings
from metercast.forecasting.outlook import notes
from metercast.forecasting.outlook.climate import Climatology
from metercast.forecasting.outlook.handover import HANDOVER_END_HOURS, JoinedForecast, hand_over
from metercast.forecasting.outlook.long_range import forecast_long_range
from metercast.forecasting.outlook.prediction_intervals import OutlookCalibration
from metercast.forecasting.outlook.projection import Projection, Projector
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
from metercast.numerics.types import Floats, Ints

MAX_OUTLOOK_HOURS = 93 * 24
# From this coverage on, a day is reported as following last year.
MIN_LAST_YEAR_COVERAGE = 0.5


def make_outlook(
    inputs: Inputs, *, start: datetime, hours: int, model: str | Model = "auto"
) -> Outlook:
    """Forecast up to `MAX_OUTLOOK_HOURS` hours from `start`, from the readings before it.

    `model` makes the first two weeks: give its name, or a trained one to save training it.
    Raises `InvalidInputError` if `start` is not on a full hour, `hours` is out of range, or the
    model is unknown or has seen readings from `start` on. Raises `NoHistoryError` without readings
    before `start`.
    """
    if not 1 <= hours <= MAX_OUTLOOK_HOURS:
        raise InvalidInputError(
            f"A forecast runs for 1 to {MAX_OUTLOOK_HOURS} hours (93 days), not {hours}."
        )
    start = validate_start(start, 1, inputs.site.timezone)
    trained = train(inputs, before=start, model=model) if isinstance(model, str) else model
    short_range = trained.forecast(inputs, start=start, hours=min(hours, HANDOVER_END_HOURS))

    timestamps = hour_range(start, hours)
    readings = clean_readings(inputs, start)
    grid = build_day_grid(inputs, readings, start + hours * HOUR)
    history, slots = History(grid), grid.slots(timestamps)
    days = np.arange(slots.min() // 24, slots.max() // 24 + 1)
    climate = Climatology(inputs.weather, grid, int(days[0]))
    projector = Projector(history, climate)
    floor = 0.0 if history.never_negative[projector.origin] else -np.inf
    long_range = forecast_long_range(projector, days, floor)
    joined = hand_over(short_range, long_range, slots - 24 * days[0], floor)

    projection = long_range.projection
    weather_bases = _weather_bases(climate, days, projection)
    by_day = _days(grid, slots // 24, joined, weather_bases, projection.temperature)
    lower, upper = joined.bounds.T.tolist()
    points = map(OutlookHour, timestamps.to_pydatetime(), joined.values.tolist(), lower, upper)

    latest, latest_usable = readings.latest(start)
    days_read = len(projector.training_days(projector.origin))
    days_with_last_year = int((projection.last_year_coverage >= MIN_LAST_YEAR_COVERAGE).sum())
    age = start - readings.hours[latest_usable] - HOUR
    return Outlook(
        start=start.to_pydatetime(),
        model=trained.info.name,
        latest_reading=readings.hours[latest].to_pydatetime(),
        uses_last_year=days_with_last_year > 0,
        total=_total(by_day, long_range.calibration, floor),
        months=_months(by_day, long_range.calibration, floor),
        days=tuple(by_day),
        points=tuple(points),
        notes=(
            *notes.on_history(days_read, days_with_last_year, len(days)),
            *notes.on_weather(weather_bases),
            *on_readings(age, readings.masked[: latest + 1]),
            *readings.notes,
        ),
    )


def _weather_bases(climate: Climatology, days: Ints, projection: Projection) -> list[WeatherBasis]:
    if not projection.uses_weather:
        return [WeatherBasis.NONE] * len(days)
    values = np.select(
        [climate.known(days), climate.has_season(days, int(days[0]))],
        [WeatherBasis.FORECAST, WeatherBasis.TYPICAL],
        WeatherBasis.NEAREST_SEASON,
    )
    return [WeatherBasis(value) for value in values]


def _days(
    grid: DayGrid,
    day_of_hour: Ints,
    joined: JoinedForecast,
    weather_bases: list[WeatherBasis],
    temperature: Floats,
) -> list[OutlookDay]:
    """The last two arguments have one entry for each day from the outlook's first."""
    by_day, first_day = [], int(day_of_hour.min())
    for day in np.unique(day_of_hour).tolist():
        local_date, hours = grid.date_of(day), np.flatnonzero(day_of_hour == day)
        basis, mean_c = weather_bases[day - first_day], float(temperature[day - first_day])
        by_day.append(
            OutlookDay(
                local_date,
                len(hours),
                *joined.day_total(hours),
                complete=len(hours) == len(day_hours(local_date, grid.timezone)),
                category=grid.site.calendar.category(local_date),
                weather=basis,
                temperature_c=None if basis is WeatherBasis.NONE else mean_c,
            )
        )
    return by_day


def _total(days: list[OutlookDay], calibration: OutlookCalibration, floor: float) -> OutlookTotal:
    total, lower, upper = np.sum([(day.total, day.lower, day.upper) for day in days], axis=0)
    share = calibration.uncancelled_share(len(days))
    return OutlookTotal(
        first_day=days[0].day,
        last_day=days[-1].day,
        hours=sum(day.hours for day in days),
        total=float(total),
        lower=float(max(total + share * (lower - total), floor)),
        upper=float(total + share * (upper - total)),
    )


def _months(
    days: list[OutlookDay], calibration: OutlookCalibration, floor: float
) -> tuple[OutlookMonth, ...]:
    months = []
    for _, group in groupby(days, lambda day: day.day.month):
        in_month = list(group)
        first, last = in_month[0], in_month[-1]
        has_every_day = first.day.day == 1 and (last.day + DAY).day == 1
        complete = has_every_day and first.complete and last.complete
        months.append(OutlookMonth(**vars(_total(in_month, calibration, floor)), complete=complete))
    return tuple(months)
