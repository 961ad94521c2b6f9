"""A trained model, and the way from a start time to its forecast."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pandas as pd

from metercast.domain.errors import InvalidInputError
from metercast.domain.hours import HOUR, hour_range
from metercast.forecasting import notes
from metercast.forecasting.data.cleaning import CleanReadings, clean_readings
from metercast.forecasting.data.day_grid import DayGrid, build_day_grid
from metercast.forecasting.data.horizon import Horizon, checked_start
from metercast.forecasting.data.level_shift import ongoing_change
from metercast.forecasting.data.profiles import History
from metercast.forecasting.drivers.effects import DriverEffects, DriverView, place_drivers
from metercast.forecasting.estimator import (
    Estimator,
    MakesWholeForecast,
    ReadsSubMeters,
    concat_samples,
)
from metercast.forecasting.inputs import Inputs
from metercast.forecasting.pipeline.estimate import Estimate
from metercast.forecasting.postprocess.explanation import split_into_parts
from metercast.forecasting.postprocess.intraday import Intraday, is_mostly_read
from metercast.forecasting.postprocess.prediction_intervals import Bands
from metercast.forecasting.results import Forecast, ModelInfo
from metercast.forecasting.threads import use_one_thread

_POINT_COLUMNS = pd.Index(["forecast", "lower", "upper"])


@dataclass(frozen=True, eq=False)
class Driven:
    """The drivers that a model uses, and its twin for the hours that lack them."""

    effects: DriverEffects
    without: "Model"


@dataclass(frozen=True, eq=False)
class Model:
    info: ModelInfo
    estimator: Estimator
    bands: Bands
    intraday: Intraday
    driven: Driven | None = None

    def forecast(
        self, inputs: Inputs, *, start: datetime, hours: int, explain: bool = False
    ) -> Forecast:
        """Forecast from the readings before `start`, those newer than the training included."""
        start = self._checked(inputs, start, hours)
        if isinstance(self.estimator, MakesWholeForecast):
            return self.estimator.whole_forecast(inputs, start, hours, explain)
        readings = clean_readings(inputs, start)
        history = History(build_day_grid(inputs, readings, start + hours * HOUR))
        request = Horizon.locate(history.grid, readings, hour_range(start, hours))
        estimate = plain = self._plain._alone(history, readings, request)
        own = None
        if view := self._view(history, inputs):
            if view.planned(request).any():
                own = self._alone(view.history, readings, request)
            estimate = plain.with_drivers(own, view, request)
        made = self._written_up(history.grid, readings, request, estimate)
        if not explain:
            return made
        parts = split_into_parts(self._plain.estimator, history, request, plain.floored)
        if own:
            parts["drivers"] = estimate.floored - plain.floored
        return replace(made, parts=parts)

    def forecast_each(
        self, inputs: Inputs, *, starts: Sequence[datetime], hours: int
    ) -> list[Forecast]:
        """What `forecast` gives for each start, much faster where they lie close together."""
        moments = [self._checked(inputs, start, hours) for start in starts]
        shared = len(moments) > 1 and not isinstance(self.estimator, MakesWholeForecast)
        made = self._together(inputs, moments, hours) if shared else {}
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
        history = History(build_day_grid(inputs, readings, last + hours * HOUR))
        located = (
            Horizon.locate(history.grid, readings, hour_range(start, hours))
            for start in starts
            if readings.holds_at(start)
        )
        view = self._view(history, inputs)
        subs = history.grid.sub_meters if isinstance(self.estimator, ReadsSubMeters) else ()
        requests = [
            request
            for request in located
            if history.has_a_day_before(request.origin)
            and not is_mostly_read(request)
            and not ongoing_change(history, request.origin)
            and all(sub.holds_at(readings.hours[request.latest] + HOUR) for sub in subs)
            and not (view and not view.planned(request).any())
            and not (view and ongoing_change(view.history, request.origin))
        ]
        if not requests:
            return {}
        estimates = self._plain._estimate(history, requests)
        if view:
            both = zip(estimates, self._estimate(view.history, requests), requests, strict=True)
            estimates = [plain.with_drivers(own, view, request) for plain, own, request in both]
        return {
            request.hours[0]: self._written_up(history.grid, readings, request, estimate)
            for request, estimate in zip(requests, estimates, strict=True)
        }

    @property
    def _plain(self) -> "Model":
        return self.driven.without if self.driven else self

    def _view(self, history: History, inputs: Inputs) -> DriverView | None:
        if self.driven is None:
            return None
        return self.driven.effects.view(history, place_drivers(inputs.drivers, history.grid))

    def _alone(self, history: History, readings: CleanReadings, request: Horizon) -> Estimate:
        if not history.has_a_day_before(request.origin):
            return Estimate.average(readings, len(request.hours))
        change = ongoing_change(history, request.origin)
        levelled = change.applied_to(history) if change else history
        if is_mostly_read(request):
            completed = self.intraday.completed(levelled, request)
            (estimate,) = self._estimate(completed, [request.with_later_days_from_tomorrow()])
        else:
            (estimate,) = self._estimate(levelled, [request])
        if not change:
            return estimate
        note = notes.on_new_level(history.grid.date_of(change.day), change.factor)
        return replace(estimate, notes=(*estimate.notes, note))

    def _estimate(self, history: History, requests: list[Horizon]) -> list[Estimate]:
        use_one_thread()
        samples = concat_samples([request.samples for request in requests])
        predicted = self.estimator.predict(history, samples)
        hours_read = np.concatenate([request.hours_read_by_sample for request in requests])
        offsets = self.bands.offsets(history, samples, predicted, hours_read)
        ends = np.cumsum([len(request.samples) for request in requests])[:-1]
        pieces = (np.split(whole, ends) for whole in (predicted, *offsets))
        estimates = []
        for request, own, hourly, daily in zip(requests, *pieces, strict=True):
            today = history.load[request.origin, : request.hours_read]
            if request.hours_read:
                own = own + self.intraday.correction(today - own[0, : len(today)], request.samples)
            estimates.append(
                Estimate(
                    request.pick(own),
                    request.pick(hourly),
                    request.pick(daily),
                    never_negative=history.never_negative[request.origin] and not any(today < 0),
                    fallback=self.estimator.fallback(int(request.samples.lead[-1])),
                    notes=self._on_sub_meters(history, request),
                )
            )
        return estimates

    def _on_sub_meters(self, history: History, request: Horizon) -> tuple[str, ...]:
        if not history.grid.sub_meters or self.estimator.fallback(int(request.samples.lead[-1])):
            return ()
        if not isinstance(self.estimator, ReadsSubMeters):
            return ()
        asked = request.samples[np.isin(request.samples.day, request.slots // 24)]
        return tuple(self.estimator.notes_on_sub_meters(history, asked))

    def _written_up(
        self, grid: DayGrid, readings: CleanReadings, request: Horizon, estimate: Estimate
    ) -> Forecast:
        values, floor, fallback = estimate.floored, estimate.floor, estimate.fallback
        points = np.column_stack([values, np.maximum(values[:, None] + estimate.hourly, floor)])

        with_weather = int(np.isfinite(grid.temperature.flat[request.slots]).sum())
        age = request.hours[0] - readings.hours[request.latest_usable] - HOUR
        sentences = [fallback[1]] if fallback else []
        sentences += notes.on_readings(age, readings.masked[: request.latest + 1])
        if not fallback:
            sentences += notes.on_weather(self.info.uses_weather, with_weather, len(values))
        return Forecast(
            points=pd.DataFrame(points, request.hours, _POINT_COLUMNS),
            days=estimate.day_totals(grid, request.slots),
            method=fallback[0] if fallback else self.info.method,
            notes=(*sentences, *estimate.notes),
            latest_reading=readings.hours[request.latest],
            weather_hours=with_weather if self.info.uses_weather and not fallback else 0,
        )
