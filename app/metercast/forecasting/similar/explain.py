"""One day's similar-days forecast by end use, with the days behind it. It needs no training."""

from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pandas as pd

from metercast.domain.end_uses import EndUse
from metercast.domain.errors import InvalidInputError, NoHistoryError
from metercast.domain.hours import FIRST_YEAR, HOUR, LAST_YEAR, day_hours
from metercast.forecasting import notes
from metercast.forecasting.data.cleaning import clean_readings
from metercast.forecasting.data.day_grid import DayGrid, build_day_grid
from metercast.forecasting.data.horizon import Horizon
from metercast.forecasting.data.profiles import History, Samples
from metercast.forecasting.inputs import Inputs, in_utc
from metercast.forecasting.model_cards import Settings
from metercast.forecasting.registry import model_card
from metercast.forecasting.similar.criteria import COLUMN, Criterion, day_features
from metercast.forecasting.similar.method import MeterMatch, forecast_by_end_use, notes_on_end_uses
from metercast.forecasting.similar.results import DayByEndUse, MeterDay, SimilarDay, Temperatures
from metercast.numerics import arrays
from metercast.numerics.types import Floats

_NO_WEATHER = "There is no weather for this day, so the latest days like it are chosen."


def explain_day(
    inputs: Inputs, *, day: date, before: datetime, settings: Settings | None = None
) -> DayByEndUse:
    """Forecast the local `day` for the total and each sub-meter, and show the days behind it.

    Only readings before both `before` and that day are used. `settings` may give `days_compared`.
    Raises `InvalidInputError` for a day outside the supported years or a bad setting, and
    `NoHistoryError` without a day's worth of readings.
    """
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise InvalidInputError(f"Choose a day in the years {FIRST_YEAR} to {LAST_YEAR}.")
    hours = day_hours(day, inputs.site.timezone)
    readings = clean_readings(inputs, min(in_utc(before), hours[0]))
    grid = build_day_grid(inputs, readings, hours[-1])
    history, horizon = History(grid), Horizon.locate(grid, readings, hours)
    if not history.has_profile_at(horizon.origin):
        raise NoHistoryError(
            "There is no whole day of readings to compare with. Upload two weeks or more."
        )
    sample, features = horizon.samples[-1:], day_features(grid)
    result = forecast_by_end_use(
        history, sample, model_card("similar_days").resolve_settings(settings)
    )

    def meter_day(name: str, end_use: EndUse, match: MeterMatch, values: Floats) -> MeterDay:
        forecast = pd.Series(values[0, horizon.slots % 24], hours, name=name)
        weights = _by_weighted_criterion(match.best.weights[0], match)
        return MeterDay(name, end_use, forecast, _similar_days(grid, features, match), weights)

    floor = 0.0 if history.never_negative[horizon.origin] else -np.inf
    total = meter_day("Total", EndUse.OTHER, result.total, np.maximum(result.forecast, floor))
    sub_meters = tuple(
        meter_day(sub.meter.name, sub.meter.end_use, match, _fill_gaps(grid, match, sample))
        for sub, match in zip(grid.sub_meters, result.sub_meters, strict=True)
    )
    sub_metered = sum(sub.forecast.fillna(0) for sub in sub_meters)
    temperatures, cover = _temperatures(features[sample.day[0]]), float(result.cover[0])

    sentences = notes.on_age(hours[0] - readings.hours[horizon.latest_usable] - HOUR)
    if temperatures is None:
        sentences.append(_NO_WEATHER)
    sentences += notes_on_end_uses(result)
    sentences += [_why_no_similar_days(meter) for meter in (total, *sub_meters) if not meter.days]
    return DayByEndUse(
        day=day,
        temperatures=temperatures,
        total=total,
        sub_meters=sub_meters,
        rest=(total.forecast - sub_metered).rename("Rest"),
        by_end_use=bool(result.by_end_use[0]),
        cover_pct=100 * cover if cover > 0 else None,
        latest_reading=readings.hours[horizon.latest],
        notes=tuple(sentences),
    )


def _fill_gaps(grid: DayGrid, match: MeterMatch, sample: Samples) -> Floats:
    """A sub-meter's forecast, shape (1, 24), with its own profile where no similar day has one."""
    forecast = match.forecast
    if not np.isnan(forecast).any():
        return forecast
    return arrays.fill_nan(forecast, History(replace(grid, load=match.load)).profile(sample))


def _similar_days(grid: DayGrid, features: Floats, match: MeterMatch) -> tuple[SimilarDay, ...]:
    best = match.best
    return tuple(
        SimilarDay(
            day=grid.date_of(day),
            mark=float(best.similarity[0, rank]),
            affinity=float(best.affinity[0, rank]),
            scores=_by_weighted_criterion(best.scores[0, rank], match),
            temperatures=_temperatures(features[day]),
            use=float(np.nansum(match.load[day])),
            hours=int(np.isfinite(match.load[day]).sum()),
        )
        for rank, day in enumerate(best.days[0].tolist())
        if day >= 0
    )


def _by_weighted_criterion(values: Floats, match: MeterMatch) -> dict[Criterion, float]:
    """`values`, shape (n_criteria,), for the criteria that have a weight for this meter."""
    weights = match.best.weights[0]
    return {criterion: float(values[i]) for criterion, i in COLUMN.items() if weights[i]}


def _temperatures(features: Floats) -> Temperatures | None:
    """From one day's features, shape (n_criteria,)."""
    temperatures = Temperatures(
        mean_c=float(features[COLUMN[Criterion.MEAN_TEMPERATURE]]),
        min_c=float(features[COLUMN[Criterion.MIN_TEMPERATURE]]),
        max_c=float(features[COLUMN[Criterion.MAX_TEMPERATURE]]),
    )
    return None if np.isnan(temperatures.mean_c) else temperatures


def _why_no_similar_days(meter: MeterDay) -> str:
    if meter.forecast.isna().all():
        return f"“{meter.name}” has no readings in the last year, so its use is part of the rest."
    return f"“{meter.name}” has no whole day like this one yet, so its latest days stand in."
