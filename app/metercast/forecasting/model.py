"""A trained model, and the way from a start time to its forecast."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pandas as pd

from metercast.domain.errors import InvalidInputError
from metercast.domain.hours import HOUR, hour_range
from metercast.forecasting import notes
from metercast.forecasting.arrays import Floats, Ints
from metercast.forecasting.bands import Bands, total_offsets
from metercast.forecasting.cleaning import CleanReadings, clean_readings
from metercast.forecasting.days import DayGrid, lay_out
from metercast.forecasting.estimator import Estimator, joined
from metercast.forecasting.explanation import split_into_parts
from metercast.forecasting.history import YEAR, History
from metercast.forecasting.inputs import Inputs
from metercast.forecasting.intraday import Intraday, is_mostly_read
from metercast.forecasting.level import ongoing_change
from metercast.forecasting.request import Request, checked_start
from metercast.forecasting.results import DayTotal, Forecast, ModelInfo
from metercast.forecasting.threads import use_one_thread

FIRST_DAY_BAND = (-0.75, 0.75)
_POINT_COLUMNS = pd.Index(["forecast", "lower", "upper"])


@dataclass(frozen=True, eq=False)
class _Estimate:
    """Each hour's value, the reach of its band, and its share of the reach of a day's band."""

    values: Floats
    hourly: Floats
    daily: Floats
    never_negative: bool
    fallback: tuple[str, str] | None


@dataclass(frozen=True, eq=False)
class Model:
    info: ModelInfo
    estimator: Estimator
    bands: Bands
    intraday: Intraday

    def forecast(
        self, inputs: Inputs, *, start: datetime, hours: int, explain: bool = False
    ) -> Forecast:
        """Forecast from the readings before `start`, those newer than the training included."""
        start = self._checked(inputs, start, hours)
        readings = clean_readings(inputs, start)
        history = History(lay_out(inputs, readings, start + hours * HOUR))
        request = Request.locate(history.grid, readings, hour_range(start, hours))
        change = ongoing_change(history, request.anchor)
        levelled = change.applied_to(history) if change else history
        if not history.has_a_day_before(request.anchor):
            estimate = _average(readings, hours)
        elif is_mostly_read(request):
            completed = self.intraday.completed(levelled, request)
            (estimate,) = self._estimate(completed, [request.with_later_days_from_tomorrow()])
        else:
            (estimate,) = self._estimate(levelled, [request])
        made = self._written_up(history.grid, readings, request, estimate)
        if change:
            note = notes.on_new_level(history.grid.date_of(change.day), change.factor)
            made = replace(made, notes=(*made.notes, note))
        if not explain:
            return made
        values = made.points["forecast"].to_numpy()
        return replace(made, parts=split_into_parts(self.estimator, history, request, values))

    def forecast_each(
        self, inputs: Inputs, *, starts: Sequence[datetime], hours: int
    ) -> list[Forecast]:
        """What `forecast` gives for each start, much faster where they lie close together."""
        moments = [self._checked(inputs, start, hours) for start in starts]
        made = self._together(inputs, moments, hours) if len(moments) > 1 else {}
        return [made.get(m) or self.forecast(inputs, start=m, hours=hours) for m in moments]

    def _checked(self, inputs: Inputs, start: datetime, hours: int) -> pd.Timestamp:
        moment = checked_start(start, hours, inputs.site.timezone)
        if moment <= self.info.last_reading:
            raise InvalidInputError(
                f"This model has seen readings up to {self.info.last_reading:%Y-%m-%d %H:%M} UTC, "
                "so it cannot forecast from an earlier time. Train one on the readings before it."
            )
        return moment

    def _together(
        self, inputs: Inputs, starts: list[pd.Timestamp], hours: int
    ) -> dict[pd.Timestamp, Forecast]:
        """The forecasts that one shared history gives just as their own would."""
        first, last = min(starts), max(starts)
        readings = clean_readings(inputs, last, extra_history=last - first)
        history = History(lay_out(inputs, readings, last + hours * HOUR))
        located = (
            Request.locate(history.grid, readings, hour_range(start, hours))
            for start in starts
            if readings.holds_at(start)
        )
        requests = [
            request
            for request in located
            if history.has_a_day_before(request.anchor)
            and not is_mostly_read(request)
            and not ongoing_change(history, request.anchor)
        ]
        estimates = self._estimate(history, requests) if requests else []
        return {
            request.hours[0]: self._written_up(history.grid, readings, request, estimate)
            for request, estimate in zip(requests, estimates, strict=True)
        }

    def _estimate(self, history: History, requests: list[Request]) -> list[_Estimate]:
        use_one_thread()
        cases = joined([request.cases for request in requests])
        predicted = self.estimator.predict(history, cases)
        hours_read = np.concatenate([request.hours_read_by_case for request in requests])
        offsets = self.bands.offsets(history, cases, predicted, hours_read)
        ends = np.cumsum([len(request.cases) for request in requests])[:-1]
        pieces = (np.split(whole, ends) for whole in (predicted, *offsets))
        estimates = []
        for request, own, hourly, daily in zip(requests, *pieces, strict=True):
            today = history.load[request.anchor, : request.hours_read]
            if request.hours_read:
                own = own + self.intraday.correction(today - own[0, : len(today)], request.cases)
            estimates.append(
                _Estimate(
                    request.pick(own),
                    request.pick(hourly),
                    request.pick(daily),
                    never_negative=history.never_negative[request.anchor] and not any(today < 0),
                    fallback=self.estimator.fallback(int(request.cases.lead[-1])),
                )
            )
        return estimates

    def _written_up(
        self, grid: DayGrid, readings: CleanReadings, request: Request, estimate: _Estimate
    ) -> Forecast:
        floor = 0.0 if estimate.never_negative else -np.inf
        values, fallback = np.maximum(estimate.values, floor), estimate.fallback
        points = np.column_stack([values, np.maximum(values[:, None] + estimate.hourly, floor)])

        with_weather = int(np.isfinite(grid.temperature.flat[request.slots]).sum())
        age = request.hours[0] - readings.hours[request.latest_usable] - HOUR
        sentences = [fallback[1]] if fallback else []
        sentences += notes.on_readings(age, readings.masked[: request.latest + 1])
        if not fallback:
            sentences += notes.on_weather(self.info.uses_weather, with_weather, len(values))
        return Forecast(
            points=pd.DataFrame(points, request.hours, _POINT_COLUMNS),
            days=_day_totals(grid, request.slots, values, estimate, floor),
            method=fallback[0] if fallback else self.info.method,
            notes=tuple(sentences),
            latest_reading=readings.hours[request.latest],
            weather_hours=with_weather if self.info.uses_weather and not fallback else 0,
        )


def _average(readings: CleanReadings, hours: int) -> _Estimate:
    seen = readings.values[~np.isnan(readings.values)][-YEAR * 24 :]
    band = np.tile(FIRST_DAY_BAND, (hours, 1)) * np.abs(seen).mean()
    return _Estimate(np.full(hours, seen.mean()), band, band, not any(seen < 0), notes.FIRST_DAY)


def _day_totals(
    grid: DayGrid, slots: Ints, values: Floats, estimate: _Estimate, floor: float
) -> tuple[DayTotal, ...]:
    totals = []
    for day in np.unique(slots // 24).tolist():
        own = slots // 24 == day
        total = float(values[own].sum())
        offsets = total_offsets(estimate.hourly[own], estimate.daily[own])
        lower, upper = np.maximum(total + offsets, floor).tolist()
        totals.append(DayTotal(grid.date_of(day), int(own.sum()), total, lower, upper))
    return tuple(totals)
