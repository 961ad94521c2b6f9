"""One day's forecast by end use, with the days behind it. It needs no trained model."""

from dataclasses import dataclass, replace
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
from metercast.forecasting.similar.method import Matched, forecast_days, notes_on_end_uses
from metercast.forecasting.similar.weights import HIGHEST, LOWEST, MEAN, Criterion, describe_days
from metercast.numerics import arrays
from metercast.numerics.types import Floats


@dataclass(frozen=True)
class Temperatures:
    mean_c: float
    min_c: float
    max_c: float


@dataclass(frozen=True)
class SimilarDay:
    """`mark`, out of 10, is the weighted sum of `scores` (0-1) times `affinity` (0-1).

    `use` is the sum over the `hours` that have a usable reading.
    """

    day: date
    mark: float
    affinity: float
    scores: dict[Criterion, float]
    temperatures: Temperatures | None
    use: float
    hours: int


@dataclass(frozen=True, eq=False)
class MeterDay:
    """`forecast` is hourly in UTC, and NaN for a sub-meter with no readings.

    `days` has up to four, the best first. `weights` has the criteria that counted.
    """

    name: str
    end_use: EndUse
    forecast: pd.Series
    days: tuple[SimilarDay, ...]
    weights: dict[Criterion, float]


@dataclass(frozen=True, eq=False)
class DayByEndUse:
    """`rest` is the total minus the sub-meters. Where they cover it all, it dips below zero.

    `by_end_use` says whether the total was read off their sum, and `cover_pct` is their share
    of it on its similar days.
    """

    day: date
    temperatures: Temperatures | None
    total: MeterDay
    sub_meters: tuple[MeterDay, ...]
    rest: pd.Series
    by_end_use: bool
    cover_pct: float | None
    latest_reading: pd.Timestamp
    notes: tuple[str, ...]


def explain_day(
    inputs: Inputs, *, day: date, before: datetime, settings: Settings | None = None
) -> DayByEndUse:
    """Forecast a local day from the readings before `before`, and before that day."""
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise InvalidInputError(f"Choose a day in the years {FIRST_YEAR} to {LAST_YEAR}.")
    hours = day_hours(day, inputs.site.timezone)
    readings = clean_readings(inputs, min(in_utc(before), hours[0]))
    history = History(build_day_grid(inputs, readings, hours[-1]))
    grid, request = history.grid, Horizon.locate(history.grid, readings, hours)
    if not history.has_a_day_before(request.origin):
        raise NoHistoryError(
            "There is no whole day of readings to compare with. Upload two weeks or more."
        )
    sample, described = request.samples[-1:], describe_days(grid)
    outcome = forecast_days(history, sample, model_card("similar_days").checked(settings))

    def meter_day(name: str, end_use: EndUse, matched: Matched, values: Floats) -> MeterDay:
        forecast = pd.Series(values[0, request.slots % 24], hours, name=name)
        weights = _by_criterion(matched.chosen.weights[0], matched)
        return MeterDay(name, end_use, forecast, _days(grid, described, matched), weights)

    floor = 0.0 if history.never_negative[request.origin] else -np.inf
    total = meter_day("Total", EndUse.OTHER, outcome.total, np.maximum(outcome.forecast, floor))
    parts = tuple(
        meter_day(sub.meter.name, sub.meter.end_use, matched, _without_gaps(grid, matched, sample))
        for sub, matched in zip(grid.sub_meters, outcome.sub_meters, strict=True)
    )
    temperatures, cover = _temperatures(described[sample.day[0]]), float(outcome.cover[0])
    sentences = notes.on_age(hours[0] - readings.hours[request.latest_usable] - HOUR)
    if temperatures is None:
        sentences.append("There is no weather for this day, so the latest days like it are chosen.")
    sentences += notes_on_end_uses(outcome) + _on_missing_days((total, *parts))
    return DayByEndUse(
        day=day,
        temperatures=temperatures,
        total=total,
        sub_meters=parts,
        rest=(total.forecast - sum(part.forecast.fillna(0) for part in parts)).rename("Rest"),
        by_end_use=bool(outcome.by_end_use[0]),
        cover_pct=100 * cover if cover > 0 else None,
        latest_reading=readings.hours[request.latest],
        notes=tuple(sentences),
    )


def _without_gaps(grid: DayGrid, matched: Matched, sample: Samples) -> Floats:
    blend = matched.blend
    if not np.isnan(blend).any():
        return blend
    return arrays.filled(blend, History(replace(grid, load=matched.load)).profile(sample))


def _days(grid: DayGrid, described: Floats, matched: Matched) -> tuple[SimilarDay, ...]:
    chosen = matched.chosen
    return tuple(
        SimilarDay(
            day=grid.date_of(day),
            mark=float(chosen.marks[0, place]),
            affinity=float(chosen.affinity[0, place]),
            scores=_by_criterion(chosen.scores[0, place], matched),
            temperatures=_temperatures(described[day]),
            use=float(np.nansum(matched.load[day])),
            hours=int(np.isfinite(matched.load[day]).sum()),
        )
        for place, day in enumerate(chosen.days[0].tolist())
        if day >= 0
    )


def _by_criterion(values: Floats, matched: Matched) -> dict[Criterion, float]:
    rows = zip(Criterion, values.tolist(), matched.chosen.weights[0], strict=True)
    return {criterion: value for criterion, value, weight in rows if weight}


def _temperatures(day: Floats) -> Temperatures | None:
    return None if np.isnan(day[MEAN]) else Temperatures(*day[[MEAN, LOWEST, HIGHEST]].tolist())


def _on_missing_days(meters: tuple[MeterDay, ...]) -> list[str]:
    return [
        f"“{meter.name}” has no readings in the last year, so its use is part of the rest."
        if meter.forecast.isna().all()
        else f"“{meter.name}” has no whole day like this one yet, so its latest days stand in."
        for meter in meters
        if not meter.days
    ]
