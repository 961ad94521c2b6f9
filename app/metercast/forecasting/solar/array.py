"""The forecast of an array that has no readings, from its size and orientation."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from metercast.domain.errors import InvalidInputError
from metercast.domain.hours import hour_range
from metercast.domain.site import Site
from metercast.domain.weather import IRRADIANCE, TEMPERATURE
from metercast.forecasting.data.horizon import checked_start
from metercast.forecasting.postprocess.interval_frames import points_and_day_totals
from metercast.forecasting.results import Forecast
from metercast.forecasting.solar import notes
from metercast.forecasting.solar.sun import Sun
from metercast.numerics import arrays
from metercast.numerics.types import Floats

LARGEST_PEAK_KW = 1_000_000
# PVWatts' defaults: 14% lost on the way to the inverter, and 4% in it.
DELIVERED = 0.86 * 0.96
# The forecast, lower and upper bound of an unknown sky, as shares of a typical clear one.
UNKNOWN_SKY = (0.7, 0.1, 1.4)
# How far the band of a known sky reaches: shares of the forecast, and of a clear sky's output.
ARRAY_DOUBT = 0.3
SKY_DOUBT = 0.2
DAILY_SHARE_OF_REACH = 0.8


@dataclass(frozen=True)
class Array:
    """`tilt` is in degrees from flat, and `azimuth` clockwise from north: 180 faces south."""

    peak_kw: float
    tilt: float
    azimuth: float

    def __post_init__(self) -> None:
        if not 0 < self.peak_kw <= LARGEST_PEAK_KW:
            raise InvalidInputError(
                f"Give the array's peak power in kW, above 0 and up to {LARGEST_PEAK_KW:,}."
            )
        if not 0 <= self.tilt <= 90:
            raise InvalidInputError("Give the panels' tilt in degrees, from 0 (flat) to 90.")
        if not 0 <= self.azimuth <= 360:
            raise InvalidInputError(
                "Give the direction that the panels face in degrees from 0 to 360: "
                "0 is north, 90 east, 180 south and 270 west."
            )


def forecast_array(
    array: Array, site: Site, weather: pd.DataFrame | None, *, start: datetime, hours: int
) -> Forecast:
    """Generation in kWh, as positive numbers."""
    if site.latitude is None or site.longitude is None:
        raise InvalidInputError(
            "A solar forecast without readings needs the sun's position. "
            "Set the building's location."
        )
    index = hour_range(checked_start(start, hours, site.timezone), hours)
    sun = Sun.over(site.latitude, site.longitude, index)
    air, irradiance = (_column(weather, name, index) for name in (TEMPERATURE, IRRADIANCE))

    def output(clearness: Floats) -> Floats:
        per_kw = sun.yields([(array.tilt, array.azimuth)], clearness, air)[:, 0]
        made: Floats = array.peak_kw * np.minimum(DELIVERED * per_kw, 1)
        return made

    seen, clear = output(sun.clearness(irradiance)), output(np.ones(hours))
    known = ~np.isnan(seen)
    usual, *bounds = UNKNOWN_SKY
    values = arrays.filled(seen, usual * clear)
    reach = np.where(
        known[:, None],
        np.outer(ARRAY_DOUBT * values + SKY_DOUBT * clear, [-1, 1]),
        np.outer(clear, np.array(bounds) - usual),
    )
    reach = np.minimum(reach, array.peak_kw - values[:, None])
    points, days = points_and_day_totals(
        index, site.timezone, values, reach, DAILY_SHARE_OF_REACH * reach
    )
    lit = ~sun.dark
    on_sunshine = notes.on_sunshine(int(known[lit].sum()), int(lit.sum()), "a partly cloudy sky")
    return Forecast(
        points=points,
        days=days,
        method=notes.FROM_ARRAY,
        notes=(notes.NO_READINGS, *on_sunshine),
        latest_reading=None,
        weather_hours=int(known.sum()),
    )


def _column(weather: pd.DataFrame | None, name: str, hours: pd.DatetimeIndex) -> Floats:
    if weather is None or name not in weather or weather.empty:
        return np.full(len(hours), np.nan)
    values = weather[name].reindex(hours).to_numpy(float, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)
