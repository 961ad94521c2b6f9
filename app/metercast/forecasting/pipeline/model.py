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
from metercast.forecasting.data.day_grid import build_day_grid
from metercast.forecasting.data.horizon import Horizon, validate_start
from metercast.forecasting.data.level_shift import detect_level_shift
from metercast.forecasting.data.profiles import History
from metercast.forecasting.drivers.effects import AppliedDrivers, DriverEffects, drivers_on_grid
from metercast.forecasting.estimator import (
    Estimator,
    MakesWholeForecast,
    ReadsSubMeters,
    concat_samples,
)
from metercast.forecasting.inputs import Inputs
from metercast.forecasting.pipeline.estimate import Estimate
from metercast.forecasting.postprocess.explanation import split_into_parts
from metercast.forecasting.postprocess.intraday import Intraday, is_today_mostly_read
from metercast.forecasting.postprocess.prediction_intervals import Bands
from metercast.forecasting.results import Forecast, ModelInfo
from metercast.forecasting.threads import use_one_thread


@dataclass(frozen=True, eq=False)
class Driven:
    """The drivers that a model uses, and the model `without` them for the hours that lack them."""

    effects: DriverEffects
    without: "Model"


@dataclass(frozen=True, eq=False)
class Model:
    """One meter's trained model, from `train` or `load_model`.

    `info` says what it learnt from and how well it did. The other fields are its fitted parts: the
    point forecaster, the prediction intervals, the intraday correction and any drivers. Each
    forecast takes the `Inputs` afresh, so a model follows new readings without being retrained.
    """

    info: ModelInfo
    estimator: Estimator
    bands: Bands
    intraday: Intraday
    driven: Driven | None = None

    def forecast(
        self, inputs: Inputs, *, start: datetime, hours: int, explain: bool = False
    ) -> Forecast:
        """Forecast from the readings before `start`, those newer than the training included.

        Args:
            inputs: The meter's data. Readings at or after `start` are ignored.
            start: A full hour of the building's clock, with a time zone, after `info.last_reading`.
            hours: From 1 to `MAX_HOURS`.
            explain: Whether to fill in `Forecast.parts`, which takes longer.

        Raises:
            InvalidInputError: If `start` or `hours` is not as above.
            NoHistoryError: If there is no usable reading before `start`.
        """
        start = self._validate_start(inputs, start, hours)
        if isinstance(self.estimator, MakesWholeForecast):
            return self.estimator.whole_forecast(inputs, start, hours, explain)
        readings = clean_readings(inputs, start)
        history = History(build_day_grid(inputs, readings, start + hours * HOUR))
        horizon = Horizon.locate(history.grid, readings, hour_range(start, hours))

        estimate = plain = self._without_drivers._estimate_one(history, readings, horizon)
        driven = None
        if drivers := self._apply_drivers(history, inputs):
            if drivers.usable_hours(horizon).any():
                driven = self._estimate_one(drivers.history, readings, horizon)
            estimate = plain.with_drivers(driven, drivers, horizon)
        forecast = estimate.to_forecast(self.info, history.grid, readings, horizon)
        if not explain:
            return forecast

        plain_estimator = self._without_drivers.estimator
        parts = split_into_parts(plain_estimator, history, horizon, plain.floored_values)
        if driven:
            parts["drivers"] = estimate.floored_values - plain.floored_values
        return replace(forecast, parts=parts)

    def forecast_each(
        self, inputs: Inputs, *, starts: Sequence[datetime], hours: int
    ) -> list[Forecast]:
        """What `forecast` gives for each start, in order, and much faster where they lie close.

        It takes and raises the same, but does not explain.
        """
        utc_starts = [self._validate_start(inputs, start, hours) for start in starts]
        can_batch = len(utc_starts) > 1 and not isinstance(self.estimator, MakesWholeForecast)
        batched = self._forecast_batch(inputs, utc_starts, hours) if can_batch else {}
        return [
            batched.get(start) or self.forecast(inputs, start=start, hours=hours)
            for start in utc_starts
        ]

    def _validate_start(self, inputs: Inputs, start: datetime, hours: int) -> pd.Timestamp:
        utc_start = validate_start(start, hours, inputs.site.timezone)
        if utc_start <= self.info.last_reading:
            raise InvalidInputError(
                f"This model has seen readings up to {self.info.last_reading:%Y-%m-%d %H:%M} UTC, "
                "so it cannot forecast from an earlier time. Train one on the readings before it."
            )
        return utc_start

    def _forecast_batch(
        self, inputs: Inputs, starts: list[pd.Timestamp], hours: int
    ) -> dict[pd.Timestamp, Forecast]:
        """Forecast from one shared history, for the starts at which that changes nothing."""
        first, last = min(starts), max(starts)
        readings = clean_readings(inputs, last, extra_history=last - first)
        history = History(build_day_grid(inputs, readings, last + hours * HOUR))
        drivers = self._apply_drivers(history, inputs)
        candidates = (
            Horizon.locate(history.grid, readings, hour_range(start, hours))
            for start in starts
            if readings.is_settled_at(start)
        )
        horizons = [
            horizon
            for horizon in candidates
            if _can_share_history(history, horizon)
            and self._sub_meters_are_settled(history, readings.hours[horizon.latest] + HOUR)
            and (drivers is None or _can_share_drivers(drivers, horizon))
        ]
        if not horizons:
            return {}
        estimates = self._without_drivers._estimate_batch(history, horizons)
        if drivers:
            driven_estimates = self._estimate_batch(drivers.history, horizons)
            estimates = [
                plain.with_drivers(driven, drivers, horizon)
                for plain, driven, horizon in zip(
                    estimates, driven_estimates, horizons, strict=True
                )
            ]
        return {
            horizon.hours[0]: estimate.to_forecast(self.info, history.grid, readings, horizon)
            for horizon, estimate in zip(horizons, estimates, strict=True)
        }

    def _sub_meters_are_settled(self, history: History, at: pd.Timestamp) -> bool:
        sub_meters = history.grid.sub_meters
        if not sub_meters or not isinstance(self.estimator, ReadsSubMeters):
            return True
        return all(sub_meter.is_settled_at(at) for sub_meter in sub_meters)

    @property
    def _without_drivers(self) -> "Model":
        return self.driven.without if self.driven else self

    def _apply_drivers(self, history: History, inputs: Inputs) -> AppliedDrivers | None:
        if self.driven is None:
            return None
        return self.driven.effects.apply(history, drivers_on_grid(inputs.drivers, history.grid))

    def _estimate_one(
        self, history: History, readings: CleanReadings, horizon: Horizon
    ) -> Estimate:
        """Estimate from a history that is first adapted to any level shift, and to today so far."""
        if not history.has_profile_at(horizon.origin):
            return Estimate.from_average(readings, len(horizon.hours))
        shift = detect_level_shift(history, horizon.origin)
        if shift:
            history = shift.rescale(history)
        if is_today_mostly_read(horizon):
            history = self.intraday.impute_rest_of_day(history, horizon)
            horizon = horizon.with_next_origin()
        (estimate,) = self._estimate_batch(history, [horizon])
        if not shift:
            return estimate
        note = notes.on_new_level(history.grid.date_of(shift.day), shift.factor)
        return replace(estimate, notes=(*estimate.notes, note))

    def _estimate_batch(self, history: History, horizons: list[Horizon]) -> list[Estimate]:
        """Predict all the horizons' samples at once, then correct each by its day so far."""
        use_one_thread()
        samples = concat_samples([horizon.samples for horizon in horizons])
        all_predicted = self.estimator.predict(history, samples)
        hours_read = np.concatenate([horizon.hours_read_by_sample for horizon in horizons])
        offsets = self.bands.offsets(history, samples, all_predicted, hours_read)

        estimates, end = [], 0
        for horizon in horizons:
            rows = slice(end, end + len(horizon.samples))
            end = rows.stop
            predicted = all_predicted[rows]
            load_today = history.load[horizon.origin, : horizon.hours_read]
            if horizon.hours_read:
                residuals_today = load_today - predicted[0, : horizon.hours_read]
                predicted = predicted + self.intraday.correction(residuals_today, horizon.samples)
            fallback = self.estimator.fallback(horizon.max_lead)
            sub_meter_notes = () if fallback else self._sub_meter_notes(history, horizon)
            estimate = Estimate(
                values=horizon.pick(predicted),
                hourly_offsets=horizon.pick(offsets.hourly[rows]),
                daily_offsets=horizon.pick(offsets.daily[rows]),
                never_negative=history.never_negative[horizon.origin] and not any(load_today < 0),
                fallback=fallback,
                notes=sub_meter_notes,
                sub_meters_unused=bool(sub_meter_notes),
            )
            estimates.append(estimate)
        return estimates

    def _sub_meter_notes(self, history: History, horizon: Horizon) -> tuple[str, ...]:
        if not history.grid.sub_meters or not isinstance(self.estimator, ReadsSubMeters):
            return ()
        days_forecast = horizon.samples[np.isin(horizon.samples.day, horizon.slots // 24)]
        return tuple(self.estimator.notes_on_sub_meters(history, days_forecast))


def _can_share_history(history: History, horizon: Horizon) -> bool:
    """Whether `Model._estimate_one` would use the history as it is."""
    return (
        history.has_profile_at(horizon.origin)
        and not is_today_mostly_read(horizon)
        and not detect_level_shift(history, horizon.origin)
    )


def _can_share_drivers(drivers: AppliedDrivers, horizon: Horizon) -> bool:
    """Whether some hour uses the drivers, and their history has no level shift."""
    has_usable_hours = bool(drivers.usable_hours(horizon).any())
    return has_usable_hours and not detect_level_shift(drivers.history, horizon.origin)
