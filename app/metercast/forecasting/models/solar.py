"""Solar panels: the light on the array, times what the array has lately made of it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from metercast.domain.hours import HOUR, hour_range
from metercast.domain.weather import IRRADIANCE
from metercast.forecasting import notes
from metercast.forecasting.data.cleaning import clean_readings
from metercast.forecasting.data.day_grid import DayGrid, build_day_grid
from metercast.forecasting.data.horizon import Horizon
from metercast.forecasting.data.profiles import MAX_RECENT_PROFILE_LEAD, YEAR_DAYS, History, Samples
from metercast.forecasting.estimator import (
    LEAD_GROUPS,
    VALIDATION_DAYS,
    OutOfFold,
    concat_samples,
    training_samples,
)
from metercast.forecasting.inputs import Inputs
from metercast.forecasting.postprocess.interval_frames import points_and_day_totals
from metercast.forecasting.results import Forecast
from metercast.forecasting.solar import notes as solar_notes
from metercast.forecasting.solar import prediction_intervals
from metercast.forecasting.solar.expectation import Expected, expect
from metercast.forecasting.solar.response import FEWEST_DAYS, HALF_LIFE_DAYS, Response, Sky
from metercast.forecasting.solar.surplus import logged_sign
from metercast.forecasting.threads import use_one_thread
from metercast.numerics import arrays
from metercast.numerics.types import Floats

LOOK_BACK_DAYS = 120
# Today's readings count for half once they cover this share of the day's expected generation.
TELLING_SHARE = 0.4


@dataclass(frozen=True, eq=False)
class Solar:
    """`clear` is the response to a clear sky, and `seen` that to the weather's sunshine.

    Without a location there is neither, and recent days stand in.
    """

    sign: int
    enough_days: bool
    uses_weather: bool = False
    clear: Response | None = None
    seen: Response | None = None

    @classmethod
    def fit(cls, history: History, end: int) -> tuple[Self, OutOfFold]:
        grid, year = history.grid, slice(max(end - YEAR_DAYS, 0), end)
        model = cls(
            logged_sign(grid.load[year]), int(history.mostly_read[year].sum()) >= FEWEST_DAYS
        )
        generation = model._generation(grid)[year]
        if sky := _sky(grid, year.start):
            clear, seen = (
                Response.fit(light[year], sky.hour[year], generation)
                for light in (sky.clear, sky.seen)
            )
            model = cls(model.sign, clear is not None, seen is not None, clear, seen)
        elif model.enough_days:
            sunny = (grid.weather[IRRADIANCE][year] * generation > 0).any(axis=1)
            model = replace(model, uses_weather=bool(sunny.sum() >= FEWEST_DAYS))
        samples = concat_samples([training_samples(history, end, leads) for leads in LEAD_GROUPS])
        samples = samples[samples.day >= end - VALIDATION_DAYS]
        tried = model._expect(grid, samples, sky)
        effect = model.sign * (tried.best - tried.blind)
        return model, OutOfFold(samples, model.sign * tried.best, effect)

    @classmethod
    def from_json(cls, state: Mapping[str, Any]) -> Self:
        clear, seen = (
            state[name] and Response.from_json(state[name]) for name in ("clear", "seen")
        )
        return cls(state["sign"], state["enough_days"], state["uses_weather"], clear, seen)

    def to_json(self) -> dict[str, Any]:
        return {
            "sign": self.sign,
            "enough_days": self.enough_days,
            "uses_weather": self.uses_weather,
            "clear": self.clear and self.clear.to_json(),
            "seen": self.seen and self.seen.to_json(),
        }

    @property
    def method(self) -> str:
        if not self.enough_days:
            return notes.PROFILE
        if self.clear:
            return solar_notes.WITH_SUNSHINE if self.uses_weather else solar_notes.CLEAR_SKY
        return solar_notes.RECENT_SUNSHINE if self.uses_weather else solar_notes.RECENT_DAYS

    @property
    def settings(self) -> dict[str, Any]:
        return {"training_days": YEAR_DAYS, "half_life_days": HALF_LIFE_DAYS}

    def fallback(self, lead: int) -> tuple[str, str] | None:
        if self.clear:
            return None
        if lead > MAX_RECENT_PROFILE_LEAD:
            return self.method, solar_notes.TOO_OLD
        return (
            self.method,
            solar_notes.NO_LOCATION if self.enough_days else solar_notes.TOO_FEW_DAYS,
        )

    def predict(self, history: History, samples: Samples) -> Floats:
        sky = _sky(history.grid, int(samples.origin.min()) - LOOK_BACK_DAYS)
        return self.sign * self._expect(history.grid, samples, sky).best

    def whole_forecast(
        self, inputs: Inputs, start: pd.Timestamp, hours: int, explain: bool = False
    ) -> Forecast:
        """A building's band, notes and changes of level do not fit panels, so it makes its own."""
        use_one_thread()
        readings = clean_readings(inputs, start)
        grid = build_day_grid(inputs, readings, start + hours * HOUR)
        request = Horizon.locate(grid, readings, hour_range(start, hours))
        model = self if self.enough_days else replace(self, sign=logged_sign(grid.load))
        if self.clear and None in (grid.site.latitude, grid.site.longitude):
            model = replace(self, clear=None, seen=None)
        ahead, values, hourly, daily = model._estimate(grid, request)
        points, days = points_and_day_totals(
            request.hours, grid.timezone, values, hourly, daily, model.sign
        )

        lit, known = request.pick(1.0 - ahead.dark) > 0, ~np.isnan(request.pick(ahead.seen))
        fallback = model.fallback(int(request.samples.lead[-1]))
        sentences = [fallback[1]] if fallback else []
        age = start - readings.hours[request.latest_usable] - HOUR
        sentences += notes.on_readings(age, readings.masked[: request.latest + 1])
        given = np.isfinite(grid.weather[IRRADIANCE].flat[request.slots])
        if model.enough_days and given.any() and not known.any():
            sentences.append(solar_notes.SUNSHINE_NOT_LEARNT)
        elif model.enough_days:
            assumed = "a sky as clear as on recent days"
            sentences += solar_notes.on_sunshine(int(known[lit].sum()), int(lit.sum()), assumed)
        return Forecast(
            points=points,
            days=days,
            method=replace(model, uses_weather=bool(known.any())).method,
            notes=tuple(sentences),
            latest_reading=readings.hours[request.latest],
            weather_hours=int(known.sum()),
            parts=_parts(points["forecast"], ahead, request, model.sign) if explain else None,
        )

    def _estimate(self, grid: DayGrid, request: Horizon) -> tuple[Expected, Floats, Floats, Floats]:
        """What was expected at midnight, then each hour's value and the reaches of its band."""
        origin, samples = request.origin, request.samples
        sky, generation = _sky(grid, origin - LOOK_BACK_DAYS), self._generation(grid)
        if np.isfinite(generation[:origin]).sum() < 24:
            # On a meter's first day, today's hours cannot be spared.
            samples = Samples(samples.origin + 1, samples.day)
        ahead = self._expect(grid, samples, sky)
        past = np.arange(max(origin - prediction_intervals.TRIAL_DAYS, FEWEST_DAYS), origin)
        # Half of the trials are of the first day ahead, and half of the second.
        tried = self._expect(grid, Samples(past - (origin - past) % 2, past), sky)
        days_ahead = samples.day - request.slots[0] // 24
        reaches = prediction_intervals.reaches(
            ahead, samples.lead, days_ahead, tried, generation[past]
        )
        hourly, daily = map(request.pick, reaches)
        values = ahead.best
        values[0] *= _today_so_far(generation[origin], values[0])
        return ahead, request.pick(values), hourly, daily

    def _generation(self, grid: DayGrid) -> Floats:
        """Positive, and without the inverter's standby draw."""
        return np.maximum(self.sign * grid.load, 0)

    def _expect(self, grid: DayGrid, samples: Samples, sky: Sky | None) -> Expected:
        generation = self._generation(grid)
        return expect(grid, generation, samples, sky, self.clear, self.seen, self.uses_weather)


def _sky(grid: DayGrid, first: int) -> Sky | None:
    latitude, longitude = grid.site.latitude, grid.site.longitude
    return None if latitude is None or longitude is None else Sky(grid, latitude, longitude, first)


def _today_so_far(made: Floats, expected: Floats) -> float:
    """The factor that the hours read today suggest for the rest of it."""
    read, caution = ~np.isnan(made), TELLING_SHARE * expected.sum()
    factor = arrays.ratio(made[read].sum() + caution, expected[read].sum() + caution)
    return float(np.minimum(arrays.filled(factor, 1), 2))


def _parts(forecast: pd.Series, ahead: Expected, request: Horizon, sign: int) -> pd.DataFrame:
    usual, best = sign * request.pick(ahead.blind), sign * request.pick(ahead.best)
    parts = {"usual": usual, "weather": best - usual, "calendar": 0.0, "recent": forecast - best}
    return pd.DataFrame(parts, request.hours) + 0.0
