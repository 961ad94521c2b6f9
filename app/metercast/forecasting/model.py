"""A trained model, and the way from a start time to its forecast."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from metercast.domain.errors import InvalidInputError
from metercast.domain.hours import FIRST_YEAR, HOUR, LAST_YEAR, floor_hour, hour_range
from metercast.forecasting import notes
from metercast.forecasting.arrays import Floats, Ints
from metercast.forecasting.bands import Bands, total_offsets
from metercast.forecasting.cleaning import CleanReadings, clean_readings
from metercast.forecasting.days import DayGrid, lay_out
from metercast.forecasting.estimator import Estimator, joined
from metercast.forecasting.history import Cases, History
from metercast.forecasting.inputs import Inputs, in_utc
from metercast.forecasting.intraday import Intraday
from metercast.forecasting.results import DayTotal, Forecast, ModelInfo
from metercast.forecasting.threads import use_one_thread

MAX_HOURS = 14 * 24
_POINT_COLUMNS = pd.Index(["forecast", "lower", "upper"])


@dataclass(frozen=True, eq=False)
class _Request:
    """One forecast's place on the grid. Its cases start with the anchor's own day."""

    hours: pd.DatetimeIndex
    slots: Ints
    latest: int
    latest_usable: int
    hours_read: int
    cases: Cases

    @property
    def anchor(self) -> int:
        return int(self.cases.anchor[0])

    def pick(self, by_case: Floats) -> Floats:
        return by_case[np.searchsorted(self.cases.day, self.slots // 24), self.slots % 24]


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
        return self.forecast_each(inputs, starts=[start], hours=hours, explain=explain)[0]

    def forecast_each(
        self, inputs: Inputs, *, starts: Sequence[datetime], hours: int, explain: bool = False
    ) -> list[Forecast]:
        """What `forecast` gives for each start, much faster where they lie close together."""
        moments = [checked_start(start, hours, inputs.site.timezone) for start in starts]
        if not moments:
            return []
        use_one_thread()
        first, last = min(moments), max(moments)
        if first <= self.info.last_reading:
            raise InvalidInputError(
                f"This model has seen readings up to {self.info.last_reading:%Y-%m-%d %H:%M} UTC, "
                "so it cannot forecast from an earlier time. Train one on the readings before it."
            )
        readings = clean_readings(inputs, last, extra_history=last - first)
        together = [m for m in moments if first == last or readings.holds_at(m)]
        made = {}
        if together:
            history = History(lay_out(inputs, readings, last + hours * HOUR))
            requests = [_locate(history.grid, readings, hour_range(m, hours)) for m in together]
            forecasts = self._forecast_together(history, readings, requests, explain)
            made = dict(zip(together, forecasts, strict=True))
        return [
            made.get(m) or self.forecast(inputs, start=m, hours=hours, explain=explain)
            for m in moments
        ]

    def _forecast_together(
        self, history: History, readings: CleanReadings, requests: list[_Request], explain: bool
    ) -> list[Forecast]:
        cases = joined([request.cases for request in requests])
        sizes = [len(request.cases) for request in requests]
        predicted = self.estimator.predict(history, cases)
        hours_read = np.repeat([request.hours_read for request in requests], sizes)
        offsets = self.bands.offsets(history, cases, predicted, hours_read)
        pieces = (np.split(whole, np.cumsum(sizes)[:-1]) for whole in (predicted, *offsets))
        return [
            self._finish(history, readings, request, *own, explain=explain)
            for request, *own in zip(requests, *pieces, strict=True)
        ]

    def _finish(
        self,
        history: History,
        readings: CleanReadings,
        request: _Request,
        *by_case: Floats,
        explain: bool,
    ) -> Forecast:
        values, hourly, daily = map(request.pick, by_case)
        anchor, grid = request.anchor, history.grid
        today = history.load[anchor, : request.hours_read]
        never_negative = history.never_negative[anchor] and not (today < 0).any()
        is_first_day = history.hours_before[anchor] < 24
        fallback = self.estimator.fallback(int(request.cases.lead[-1]))
        if is_first_day:
            seen = readings.values[: request.latest + 1][-364 * 24 :]
            values = np.full(len(values), np.nanmean(seen))
            hourly = daily = np.outer(np.ones(len(values)), [-0.75, 0.75]) * np.nanmean(abs(seen))
            fallback, never_negative = notes.FIRST_DAY, not (seen < 0).any()
        elif request.hours_read:
            errors = today - by_case[0][0, : len(today)]
            values = values + request.pick(self.intraday.correction(errors, request.cases.lead))
        floor = 0.0 if never_negative else -np.inf
        values = np.maximum(values, floor)
        points = np.column_stack([values, np.maximum(values[:, None] + hourly, floor)])

        known = int(np.isfinite(grid.temperature.flat[request.slots]).sum())
        learnt = self.info.uses_weather and not fallback
        age = request.hours[0] - readings.hours[request.latest_usable] - HOUR
        masked = readings.masked[: request.latest + 1][-notes.MASKED_HOURS_LOOKED_AT :].sum()
        sentences = [fallback[1]] if fallback else []
        sentences += notes.on_readings(age, int(masked))
        if not (fallback and known):
            sentences += notes.on_weather(learnt=learnt, hours_known=known, hours=len(values))
        return Forecast(
            points=pd.DataFrame(points, request.hours, _POINT_COLUMNS),
            days=_day_totals(grid, request.slots, values, hourly, daily, floor),
            method=fallback[0] if fallback else self.info.method,
            notes=tuple(sentences),
            latest_reading=readings.hours[request.latest],
            weather_hours=known if learnt else 0,
            parts=self._parts(history, request, values, is_first_day) if explain else None,
        )

    def _parts(
        self, history: History, request: _Request, values: Floats, is_first_day: bool
    ) -> pd.DataFrame:
        """Take away the weather, then the calendar, and see how the forecast moves."""
        parts = pd.DataFrame(
            {"usual": values, "weather": 0.0, "calendar": 0.0, "recent": 0.0}, request.hours
        )
        if is_first_day:
            return parts
        mild = history.grid.without_weather_from(request.anchor)
        plain = History(replace(mild, labels=mild.labels.ordinary_from(request.anchor)))
        full, without_weather, without_either = (
            request.pick(self.estimator.predict(variant, request.cases))
            for variant in (history, History(mild), plain)
        )
        parts["usual"] = request.pick(plain.profile(request.cases))
        parts["weather"] = full - without_weather
        parts["calendar"] = without_weather - without_either
        parts["recent"] = values - parts.sum(axis=1)
        return parts


def checked_start(start: datetime, hours: int, timezone: str) -> pd.Timestamp:
    if not 1 <= hours <= MAX_HOURS:
        raise InvalidInputError(f"A forecast runs for 1 to {MAX_HOURS} hours, not {hours}.")
    if not FIRST_YEAR <= start.year <= LAST_YEAR:
        raise InvalidInputError(f"Choose a start in the years {FIRST_YEAR} to {LAST_YEAR}.")
    moment = in_utc(start)
    if (whole := floor_hour(moment, timezone)) != moment:
        raise InvalidInputError(
            f"A forecast starts on the building's full hour, such as {whole:%Y-%m-%dT%H:%M:%SZ}."
        )
    return moment


def _locate(grid: DayGrid, readings: CleanReadings, hours: pd.DatetimeIndex) -> _Request:
    latest, usable = readings.latest(hours[0])
    slots = grid.slots(hours)
    # In a repeated hour, the latest reading can share its slot with the first hour forecast.
    cut = min(grid.slots(readings.hours[usable : usable + 1])[0] + 1, slots.min())
    anchor, hours_read = divmod(int(cut), 24)
    days = np.union1d(slots // 24, [anchor])
    cases = Cases(np.full(len(days), anchor), days)
    return _Request(hours, slots, latest, usable, hours_read, cases)


def _day_totals(
    grid: DayGrid, slots: Ints, values: Floats, hourly: Floats, daily: Floats, floor: float
) -> tuple[DayTotal, ...]:
    totals = []
    for day in np.unique(slots // 24).tolist():
        own = slots // 24 == day
        total = float(values[own].sum())
        lower, upper = np.maximum(total + total_offsets(hourly[own], daily[own]), floor).tolist()
        local_day = grid.first_day + timedelta(days=day)
        totals.append(DayTotal(local_day, int(own.sum()), total, lower, upper))
    return tuple(totals)
