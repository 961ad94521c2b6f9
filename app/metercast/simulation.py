"""Made-up buildings for the demo. An hour's value never depends on the period asked for."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from metercast.domain.calendar import DateRange, DayCategory
from metercast.domain.site import Site
from metercast.domain.weather import HUMIDITY, IRRADIANCE, TEMPERATURE

Floats = NDArray[np.float64]

FAULT_CYCLE_DAYS = 36
_OPENNESS = {DayCategory.WORKING: 1.0, DayCategory.REDUCED: 0.55, DayCategory.CLOSED: 0.0}


@dataclass(frozen=True)
class Climate:
    mean_c: float
    yearly_swing_c: float
    daily_swing_c: float


@dataclass(frozen=True)
class Load:
    """A meter's use in an hour: a base, more while open, and more for each degree of weather."""

    base: float
    while_open: float
    opens: float = 7.5
    closes: float = 18.5
    per_degree_hot: float = 0.0
    per_degree_cold: float = 0.0
    noise: float = 0.03


def simulate_weather(
    hours: pd.DatetimeIndex, site: Site, climate: Climate, seed: int
) -> pd.DataFrame:
    local = hours.tz_convert(site.timezone)
    clock, latitude = local.hour.to_numpy() + 0.5, np.radians(site.latitude or 45.0)
    year = 2 * np.pi * local.day_of_year.to_numpy() / 365.25
    season = -np.cos(year - 0.35) * np.sign(latitude)
    daytime = np.cos(2 * np.pi * (clock - 15) / 24)
    temperature = climate.mean_c + climate.yearly_swing_c * season + climate.daily_swing_c * daytime
    temperature += 2.5 * _drift(hours, seed, every=72) + 0.6 * _drift(hours, seed + 1, every=9)
    tilt = -0.409 * np.cos(year + 0.17)
    sun = np.sin(latitude) * np.sin(tilt)
    sun += np.cos(latitude) * np.cos(tilt) * np.cos(2 * np.pi * (clock - 12.5) / 24)
    clear = np.clip(0.7 + 0.25 * _drift(hours, seed + 2, every=20), 0.15, 1)
    columns = {
        TEMPERATURE: temperature,
        HUMIDITY: np.clip(92 - 30 * clear - 12 * daytime, 20, 100),
        IRRADIANCE: 1000 * np.maximum(sun, 0) * clear,
    }
    return pd.DataFrame(columns, hours).round(1)


def simulate_use(weather: pd.DataFrame, site: Site, load: Load, seed: int) -> pd.Series:
    hours = pd.DatetimeIndex(weather.index)
    local = hours.tz_convert(site.timezone)
    clock = local.hour.to_numpy() + 0.5
    ramp = 1 / (1 + np.exp(-2 * (clock - load.opens))) / (1 + np.exp(1.2 * (clock - load.closes)))
    activity = ramp * _by_day(local, lambda day: _OPENNESS[site.calendar.category(day)])
    temperature = weather[TEMPERATURE].to_numpy()
    comfort = load.per_degree_hot * np.maximum(temperature - 20, 0)
    comfort += load.per_degree_cold * np.maximum(15 - temperature, 0)
    use = load.base + load.while_open * activity + comfort * (0.25 + 0.75 * activity)
    use *= 1 + load.noise * (_drift(hours, seed, every=1) + _drift(hours, seed + 1, every=40))
    return pd.Series(np.maximum(use, 0).round(2), hours)


def with_faults(
    use: pd.Series, site: Site, load: Load, first_night: date, spared: tuple[DateRange, ...] = ()
) -> pd.Series:
    """Every 12 days the plant runs all night or the meter sticks. Now and then it sends nothing."""
    local = pd.DatetimeIndex(use.index).tz_convert(site.timezone)
    day = _by_day(local, lambda each: (each - first_night).days % FAULT_CYCLE_DAYS)
    hour = 24 * day + local.hour.to_numpy()
    # From noon to noon, so that no night is cut in two.
    days = local + pd.Timedelta(hours=12)
    is_spared = _by_day(days, lambda each: any(span.covers(each) for span in spared)) > 0

    def during(days_in: int, first_hour: int, hours: int) -> NDArray[np.bool_]:
        since = hour - (24 * days_in + first_hour)
        return np.asarray((since >= 0) & (since < hours) & ~is_spared)

    faulty = use + 0.8 * load.while_open * (during(0, 20, 10) | during(24, 22, 8))
    faulty[during(12, 14, 12)] = round(load.base + 0.4 * load.while_open, 2)
    return pd.Series(faulty[~during(30, 6, 7)].round(2))


def _by_day(local: pd.DatetimeIndex, value_of: Callable[[date], float]) -> Floats:
    values = {day: value_of(day) for day in set(local.date)}
    return np.array([values[day] for day in local.date], dtype=float)


def _drift(hours: pd.DatetimeIndex, seed: int, *, every: int) -> Floats:
    """Noise with a fresh draw every so many hours, and straight lines between the draws."""
    position = hours.as_unit("s").astype("int64").to_numpy() / 3600 / every
    first, last = int(position[0]) // 1000, int(position[-1] + 1) // 1000
    blocks = [
        np.random.default_rng([seed, block]).normal(size=1000) for block in range(first, last + 1)
    ]
    draws = np.concatenate(blocks)
    return np.asarray(np.interp(position, 1000 * first + np.arange(len(draws)), draws))
