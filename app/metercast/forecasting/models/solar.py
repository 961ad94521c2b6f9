"""Solar generation: the light on the array, times what the array has lately made of it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from metercast.domain.hours import HOUR, hour_range
from metercast.domain.weather import IRRADIANCE
from metercast.forecasting.data.cleaning import CleanReadings, clean_readings
from metercast.forecasting.data.day_grid import DayGrid, build_day_grid
from metercast.forecasting.data.horizon import Horizon
from metercast.forecasting.data.profiles import (
    MAX_RECENT_PROFILE_LEAD_DAYS,
    MIN_HISTORY_HOURS,
    YEAR_DAYS,
    History,
    Samples,
)
from metercast.forecasting.estimator import (
    LEAD_GROUPS,
    VALIDATION_DAYS,
    OutOfFold,
    concat_samples,
    training_samples,
)
from metercast.forecasting.inputs import Inputs
from metercast.forecasting.notes import PROFILE_METHOD, Fallback, on_readings
from metercast.forecasting.postprocess.interval_frames import points_and_day_totals
from metercast.forecasting.postprocess.prediction_intervals import IntervalOffsets
from metercast.forecasting.results import FallbackKind, Forecast
from metercast.forecasting.solar import notes
from metercast.forecasting.solar.expectation import (
    ExpectedGeneration,
    expect_from_recent_days,
    expect_from_responses,
)
from metercast.forecasting.solar.prediction_intervals import (
    SOLAR_CALIBRATION_DAYS,
    interval_offsets,
)
from metercast.forecasting.solar.response import (
    MIN_SOLAR_TRAINING_DAYS,
    RESPONSE_HALF_LIFE_DAYS,
    ArrayResponse,
)
from metercast.forecasting.solar.sky import Sky
from metercast.forecasting.solar.surplus import generation_sign
from metercast.forecasting.threads import use_one_thread
from metercast.numerics import arrays
from metercast.numerics.types import Floats

# A forecast works out the light of only this many days before its origin.
LOOK_BACK_DAYS = 120
# Today's readings count for half once they cover this share of the day's expected generation.
INTRADAY_SHRINKAGE = 0.4
MAX_INTRADAY_FACTOR = 2


@dataclass(frozen=True, eq=False)
class Solar:
    """`sign` is -1 for a meter that logs generation as negative.

    One response is fitted to the light of a clear sky, and one to the weather's irradiance.
    Without a location there is neither, and recent days stand in.
    """

    sign: int
    has_min_history: bool
    uses_weather: bool = False
    clear_sky_response: ArrayResponse | None = None
    weather_response: ArrayResponse | None = None

    @classmethod
    def fit(cls, history: History, end: int) -> tuple[Self, OutOfFold]:
        last_year = slice(max(end - YEAR_DAYS, 0), end)
        sky = Sky.at_site(history.grid, last_year.start)
        model = cls._fit_days(history, last_year, sky)

        samples = concat_samples([training_samples(history, end, leads) for leads in LEAD_GROUPS])
        samples = samples[samples.day >= end - VALIDATION_DAYS]
        expected = model._expect(history.grid, samples, sky)
        weather_effect = model.sign * (expected.forecast - expected.without_irradiance)
        return model, OutOfFold(samples, model.sign * expected.forecast, weather_effect)

    @classmethod
    def _fit_days(cls, history: History, days: slice, sky: Sky | None) -> Self:
        load = history.grid.load[days]
        sign = generation_sign(load)
        generation = _generation(load, sign)
        if sky:
            clear_sky = ArrayResponse.fit(sky.clear_sky_yield[days], sky.utc_hour[days], generation)
            weather = ArrayResponse.fit(sky.weather_yield[days], sky.utc_hour[days], generation)
            return cls(
                sign,
                has_min_history=clear_sky is not None,
                uses_weather=weather is not None,
                clear_sky_response=clear_sky,
                weather_response=weather,
            )
        if history.mostly_read[days].sum() < MIN_SOLAR_TRAINING_DAYS:
            return cls(sign, has_min_history=False)
        has_both = (history.grid.weather[IRRADIANCE][days] * generation > 0).any(axis=1)
        uses_weather = bool(has_both.sum() >= MIN_SOLAR_TRAINING_DAYS)
        return cls(sign, has_min_history=True, uses_weather=uses_weather)

    @classmethod
    def from_json(cls, state: Mapping[str, Any]) -> Self:
        return cls(
            sign=state["sign"],
            has_min_history=state["enough_days"],
            uses_weather=state["uses_weather"],
            clear_sky_response=state["clear"] and ArrayResponse.from_json(state["clear"]),
            weather_response=state["seen"] and ArrayResponse.from_json(state["seen"]),
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "sign": self.sign,
            "enough_days": self.has_min_history,
            "uses_weather": self.uses_weather,
            "clear": self.clear_sky_response and self.clear_sky_response.to_json(),
            "seen": self.weather_response and self.weather_response.to_json(),
        }

    @property
    def method(self) -> str:
        if not self.has_min_history:
            return PROFILE_METHOD
        if self.clear_sky_response:
            return notes.SUNSHINE_METHOD if self.uses_weather else notes.CLEAR_SKY_METHOD
        return notes.RECENT_SUNSHINE_METHOD if self.uses_weather else notes.RECENT_DAYS_METHOD

    @property
    def settings(self) -> dict[str, Any]:
        return {"training_days": YEAR_DAYS, "half_life_days": RESPONSE_HALF_LIFE_DAYS}

    def fallback(self, lead: int) -> Fallback | None:
        if self.has_min_history:
            return None
        note = notes.TOO_OLD if lead > MAX_RECENT_PROFILE_LEAD_DAYS else notes.TOO_FEW_DAYS
        return Fallback(FallbackKind.RECENT_PROFILE, note)

    def predict(self, history: History, samples: Samples) -> Floats:
        sky = Sky.at_site(history.grid, int(samples.origin.min()) - LOOK_BACK_DAYS)
        return self.sign * self._expect(history.grid, samples, sky).forecast

    def whole_forecast(
        self, inputs: Inputs, start: pd.Timestamp, hours: int, explain: bool = False
    ) -> Forecast:
        """A building's intervals, notes and level shifts do not fit panels, so it makes its own."""
        use_one_thread()
        readings = clean_readings(inputs, start)
        grid = build_day_grid(inputs, readings, start + hours * HOUR)
        horizon = Horizon.locate(grid, readings, hour_range(start, hours))
        sky = Sky.at_site(grid, horizon.origin - LOOK_BACK_DAYS)
        model = self
        if not self.has_min_history:
            # So few readings, perhaps of one night, may have shown the wrong sign.
            model = replace(self, sign=generation_sign(grid.load))
        if self.clear_sky_response and not sky:
            # The site has lost its location since the training.
            model = replace(self, clear_sky_response=None, weather_response=None)
        return model._forecast(grid, readings, horizon, sky, explain)

    def _forecast(
        self,
        grid: DayGrid,
        readings: CleanReadings,
        horizon: Horizon,
        sky: Sky | None,
        explain: bool,
    ) -> Forecast:
        origin, samples = horizon.origin, horizon.samples
        generation = _generation(grid.load, self.sign)
        if np.isfinite(generation[:origin]).sum() < MIN_HISTORY_HOURS:
            # On a meter's first day, today's hours cannot be spared.
            samples = Samples(samples.origin + 1, samples.day)
        expected = self._expect(grid, samples, sky)
        offsets = self._interval_offsets(grid, horizon, samples, sky, expected)
        values = expected.forecast
        values[0] *= _intraday_factor(generation[origin], values[0])
        points, days = points_and_day_totals(
            horizon.hours,
            grid.timezone,
            horizon.pick(values),
            horizon.pick(offsets.hourly),
            horizon.pick(offsets.daily),
            self.sign,
        )

        weather_hours = int((~np.isnan(horizon.pick(expected.with_irradiance))).sum())
        fallback = self.fallback(horizon.max_lead)
        return Forecast(
            points=points,
            days=days,
            method=replace(self, uses_weather=weather_hours > 0).method,
            notes=tuple(self._notes(grid, readings, horizon, expected)),
            latest_reading=readings.hours[horizon.latest],
            weather_hours=weather_hours,
            parts=self._parts(points["forecast"], horizon, expected) if explain else None,
            fallback=fallback.kind if fallback else None,
        )

    def _expect(self, grid: DayGrid, samples: Samples, sky: Sky | None) -> ExpectedGeneration:
        generation = _generation(grid.load, self.sign)
        if sky and self.clear_sky_response:
            return expect_from_responses(
                generation, samples, sky, self.clear_sky_response, self.weather_response
            )
        return expect_from_recent_days(
            grid, generation, samples, sky, uses_irradiance=self.uses_weather
        )

    def _interval_offsets(
        self,
        grid: DayGrid,
        horizon: Horizon,
        samples: Samples,
        sky: Sky | None,
        expected: ExpectedGeneration,
    ) -> IntervalOffsets:
        origin = horizon.origin
        past = np.arange(max(origin - SOLAR_CALIBRATION_DAYS, MIN_SOLAR_TRAINING_DAYS), origin)
        # Half of the backtests are of the first day ahead, and half of the second.
        past_lead = (origin - past) % 2
        backtest = self._expect(grid, Samples(past - past_lead, past), sky)
        actual = _generation(grid.load[past], self.sign)
        days_ahead = samples.day - horizon.slots[0] // 24
        return interval_offsets(expected, samples.lead, days_ahead, backtest, actual)

    def _notes(
        self, grid: DayGrid, readings: CleanReadings, horizon: Horizon, expected: ExpectedGeneration
    ) -> list[str]:
        sentences = []
        if fallback := self.fallback(horizon.max_lead):
            sentences.append(fallback.note)
        elif not self.clear_sky_response:
            is_too_old = horizon.max_lead > MAX_RECENT_PROFILE_LEAD_DAYS
            sentences.append(notes.TOO_OLD if is_too_old else notes.NO_LOCATION)
        age = horizon.hours[0] - readings.hours[horizon.latest_usable] - HOUR
        sentences += on_readings(age, readings.masked[: horizon.latest + 1])
        sentences += readings.notes
        if not self.has_min_history:
            return sentences

        irradiance_given = np.isfinite(grid.weather[IRRADIANCE].flat[horizon.slots])
        irradiance_used = ~np.isnan(horizon.pick(expected.with_irradiance))
        if irradiance_given.any() and not irradiance_used.any():
            return [*sentences, notes.SUNSHINE_NOT_LEARNT]
        dark = horizon.pick(expected.dark.astype(float)) > 0
        return sentences + notes.on_sunshine(irradiance_used, dark, notes.RECENT_SKY)

    def _parts(
        self, forecast: pd.Series, horizon: Horizon, expected: ExpectedGeneration
    ) -> pd.DataFrame:
        usual = self.sign * horizon.pick(expected.without_irradiance)
        at_midnight = self.sign * horizon.pick(expected.forecast)
        parts = {
            "usual": usual,
            "weather": at_midnight - usual,
            "calendar": 0.0,
            "recent": forecast - at_midnight,
        }
        # Adding zero turns -0.0 into 0.0.
        return pd.DataFrame(parts, horizon.hours) + 0.0


def _generation(load: Floats, sign: int) -> Floats:
    """The readings as positive numbers, without the inverter's standby draw."""
    return np.maximum(sign * load, 0)


def _intraday_factor(actual: Floats, expected: Floats) -> float:
    """The factor that today's readings suggest for the rest of the day. Both have shape (24,)."""
    is_read, shrinkage = ~np.isnan(actual), INTRADAY_SHRINKAGE * expected.sum()
    factor = arrays.ratio(actual[is_read].sum() + shrinkage, expected[is_read].sum() + shrinkage)
    return float(np.minimum(arrays.fill_nan(factor, 1), MAX_INTRADAY_FACTOR))
