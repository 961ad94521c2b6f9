"""A site's weather, and what solar panels make of it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from metercast.domain.site import Site
from metercast.domain.weather import HUMIDITY, IRRADIANCE, TEMPERATURE
from metercast.simulation.series import Floats, drift, season

_PV_AFTER_LOSSES = 0.88
_PV_LOSS_PER_DEGREE = 0.004
_PV_DEGREES_PER_WM2 = 0.03


@dataclass(frozen=True)
class Climate:
    """The mean temperature, and how far the seasons and the hours swing either side of it."""

    mean_c: float
    yearly_swing_c: float
    daily_swing_c: float


def simulate_weather(
    hours: pd.DatetimeIndex, site: Site, climate: Climate, seed: int
) -> pd.DataFrame:
    """Temperature, humidity and irradiance for those hours."""
    local = hours.tz_convert(site.timezone)
    summer = season(local.day_of_year.to_numpy(), site)
    daytime = np.cos(2 * np.pi * (local.hour.to_numpy() + 0.5 - 15) / 24)
    temperature = climate.mean_c + climate.yearly_swing_c * summer + climate.daily_swing_c * daytime
    temperature += 2.5 * drift(hours, seed, every=72) + 0.6 * drift(hours, seed + 1, every=9)
    clear = np.clip(0.7 + 0.25 * drift(hours, seed + 2, every=20), 0.15, 1)
    columns = {
        TEMPERATURE: temperature,
        HUMIDITY: np.clip(92 - 30 * clear - 12 * daytime, 20, 100),
        IRRADIANCE: 1000 * np.maximum(_sun_height(local, site), 0) * clear,
    }
    return pd.DataFrame(columns, hours).round(1)


def simulate_pv(weather: pd.DataFrame, peak_kw: float, seed: int) -> pd.Series:
    """The output of level panels in kWh, positive. They lose some as they warm up."""
    hours, sunlight = pd.DatetimeIndex(weather.index), weather[IRRADIANCE].to_numpy()
    cells = weather[TEMPERATURE].to_numpy() + _PV_DEGREES_PER_WM2 * sunlight
    output = peak_kw * _PV_AFTER_LOSSES * sunlight / 1000 * (1 - _PV_LOSS_PER_DEGREE * (cells - 25))
    output *= 1 + 0.04 * drift(hours, seed, every=1)
    return pd.Series(output.clip(0, peak_kw).round(2), hours)


def _sun_height(local: pd.DatetimeIndex, site: Site) -> Floats:
    """The sine of the sun's elevation in the middle of each hour."""
    year = 2 * np.pi * local.day_of_year.to_numpy() / 365.25
    if site.longitude is None:
        from_noon = local.hour.to_numpy() - 12.0
    else:
        utc = local.tz_convert("UTC")
        equation_of_time = -0.128 * np.sin(year - 0.05) - 0.165 * np.sin(2 * year + 0.35)
        from_noon = utc.hour.to_numpy() + utc.minute.to_numpy() / 60 - 11.5
        from_noon += site.longitude / 15 + equation_of_time
    latitude, tilt = np.radians(site.latitude or 45.0), -0.409 * np.cos(year + 0.17)
    turn = np.cos(2 * np.pi * from_noon / 24)
    return np.asarray(np.sin(latitude) * np.sin(tilt) + np.cos(latitude) * np.cos(tilt) * turn)
