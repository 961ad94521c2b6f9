"""Solar panels: the light on the array, times what the array has lately made of it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from metercast.domain.hours import HOUR, hour_range
from metercast.domain.weather import IRRADIANCE
from metercast.forecasting import arrays, notes
from metercast.forecasting.arrays import Floats
from metercast.forecasting.banded import banded
from metercast.forecasting.cleaning import clean_readings
from metercast.forecasting.days import DayGrid, lay_out
from metercast.forecasting.estimator import LEAD_GROUPS, TRIAL_DAYS, Trials, joined, past_cases
from metercast.forecasting.history import OLDEST_RECENT, YEAR, Cases, History
from metercast.forecasting.inputs import Inputs
from metercast.forecasting.request import Request
from metercast.forecasting.results import Forecast
from metercast.forecasting.solar import ranges, wording
from metercast.forecasting.solar.expectation import Expected, expect
from metercast.forecasting.solar.response import FEWEST_DAYS, HALF_LIFE_DAYS, Response, Sky
from metercast.forecasting.solar.surplus import logged_sign
from metercast.forecasting.threads import use_one_thread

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
    def fit(cls, history: History, end: int) -> tuple[Self, Trials]:
        grid, year = history.grid, slice(max(end - YEAR, 0), end)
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
        cases = joined([past_cases(history, end, leads) for leads in LEAD_GROUPS])
        cases = cases[cases.day >= end - TRIAL_DAYS]
        tried = model._expect(grid, cases, sky)
        effect = model.sign * (tried.best - tried.blind)
        return model, Trials(cases, model.sign * tried.best, effect)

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
            return wording.WITH_SUNSHINE if self.uses_weather else wording.CLEAR_SKY
        return wording.RECENT_SUNSHINE if self.uses_weather else wording.RECENT_DAYS

    @property
    def settings(self) -> dict[str, Any]:
        return {"training_days": YEAR, "half_life_days": HALF_LIFE_DAYS}

    def fallback(self, lead: int) -> tuple[str, str] | None:
        if self.clear:
            return None
        if lead > OLDEST_RECENT:
            return self.method, wording.TOO_OLD
        return self.method, wording.NO_LOCATION if self.enough_days else wording.TOO_FEW_DAYS

    def predict(self, history: History, cases: Cases) -> Floats:
        sky = _sky(history.grid, int(cases.anchor.min()) - LOOK_BACK_DAYS)
        return self.sign * self._expect(history.grid, cases, sky).best

    def whole_forecast(
        self, inputs: Inputs, start: pd.Timestamp, hours: int, explain: bool = False
    ) -> Forecast:
        """A building's band, notes and changes of level do not fit panels, so it makes its own."""
        use_one_thread()
        readings = clean_readings(inputs, start)
        grid = lay_out(inputs, readings, start + hours * HOUR)
        request = Request.locate(grid, readings, hour_range(start, hours))
        model = self if self.enough_days else replace(self, sign=logged_sign(grid.load))
        if self.clear and None in (grid.site.latitude, grid.site.longitude):
            model = replace(self, clear=None, seen=None)
        ahead, values, hourly, daily = model._estimate(grid, request)
        points, days = banded(request.hours, grid.timezone, values, hourly, daily, model.sign)

        lit, known = request.pick(1.0 - ahead.dark) > 0, ~np.isnan(request.pick(ahead.seen))
        fallback = model.fallback(int(request.cases.lead[-1]))
        sentences = [fallback[1]] if fallback else []
        age = start - readings.hours[request.latest_usable] - HOUR
        sentences += notes.on_readings(age, readings.masked[: request.latest + 1])
        given = np.isfinite(grid.weather[IRRADIANCE].flat[request.slots])
        if model.enough_days and given.any() and not known.any():
            sentences.append(wording.SUNSHINE_NOT_LEARNT)
        elif model.enough_days:
            assumed = "a sky as clear as on recent days"
            sentences += wording.on_sunshine(int(known[lit].sum()), int(lit.sum()), assumed)
        return Forecast(
            points=points,
            days=days,
            method=replace(model, uses_weather=bool(known.any())).method,
            notes=tuple(sentences),
            latest_reading=readings.hours[request.latest],
            weather_hours=int(known.sum()),
            parts=_parts(points["forecast"], ahead, request, model.sign) if explain else None,
        )

    def _estimate(self, grid: DayGrid, request: Request) -> tuple[Expected, Floats, Floats, Floats]:
        """What was expected at midnight, then each hour's value and the reaches of its band."""
        anchor, cases = request.anchor, request.cases
        sky, generation = _sky(grid, anchor - LOOK_BACK_DAYS), self._generation(grid)
        if np.isfinite(generation[:anchor]).sum() < 24:
            # On a meter's first day, today's hours cannot be spared.
            cases = Cases(cases.anchor + 1, cases.day)
        ahead = self._expect(grid, cases, sky)
        past = np.arange(max(anchor - ranges.TRIAL_DAYS, FEWEST_DAYS), anchor)
        # Half of the trials are of the first day ahead, and half of the second.
        tried = self._expect(grid, Cases(past - (anchor - past) % 2, past), sky)
        days_ahead = cases.day - request.slots[0] // 24
        reaches = ranges.reaches(ahead, cases.lead, days_ahead, tried, generation[past])
        hourly, daily = map(request.pick, reaches)
        values = ahead.best
        values[0] *= _today_so_far(generation[anchor], values[0])
        return ahead, request.pick(values), hourly, daily

    def _generation(self, grid: DayGrid) -> Floats:
        """Positive, and without the inverter's standby draw."""
        return np.maximum(self.sign * grid.load, 0)

    def _expect(self, grid: DayGrid, cases: Cases, sky: Sky | None) -> Expected:
        generation = self._generation(grid)
        return expect(grid, generation, cases, sky, self.clear, self.seen, self.uses_weather)


def _sky(grid: DayGrid, first: int) -> Sky | None:
    latitude, longitude = grid.site.latitude, grid.site.longitude
    return None if latitude is None or longitude is None else Sky(grid, latitude, longitude, first)


def _today_so_far(made: Floats, expected: Floats) -> float:
    """The factor that the hours read today suggest for the rest of it."""
    read, caution = ~np.isnan(made), TELLING_SHARE * expected.sum()
    factor = arrays.ratio(made[read].sum() + caution, expected[read].sum() + caution)
    return float(np.minimum(arrays.filled(factor, 1), 2))


def _parts(forecast: pd.Series, ahead: Expected, request: Request, sign: int) -> pd.DataFrame:
    usual, best = sign * request.pick(ahead.blind), sign * request.pick(ahead.best)
    parts = {"usual": usual, "weather": best - usual, "calendar": 0.0, "recent": forecast - best}
    return pd.DataFrame(parts, request.hours) + 0.0
