"""A physical (PVWatts) forecast for an array without readings, from its size and orientation."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from metercast.domain.errors import InvalidInputError
from metercast.domain.hours import hour_range
from metercast.domain.site import Site
from metercast.domain.weather import IRRADIANCE, TEMPERATURE
from metercast.forecasting.data.horizon import validate_start
from metercast.forecasting.postprocess.interval_frames import points_and_day_totals
from metercast.forecasting.results import Forecast
from metercast.forecasting.solar import notes
from metercast.forecasting.solar.sun import Plane, Sun
from metercast.numerics import arrays
from metercast.numerics.types import Floats

MAX_PEAK_KW = 1_000_000
# PVWatts' defaults: 14% lost on the way to the inverter, and 4% in it.
SYSTEM_EFFICIENCY = 0.86 * 0.96
# Without irradiance: the forecast and its bounds, as shares of a clear sky's output.
UNKNOWN_SKY_FORECAST = 0.7
UNKNOWN_SKY_LOWER = 0.1
UNKNOWN_SKY_UPPER = 1.4
# With it, the interval's half-width is a share of the forecast, for what is unknown about the
# array, plus a share of a clear sky's output, for the error of the weather.
ARRAY_ERROR_SHARE = 0.3
WEATHER_ERROR_SHARE = 0.2
# Part of the hours' errors cancels in a day's total, and this share remains.
DAILY_ERROR_SHARE = 0.8


@dataclass(frozen=True)
class Array:
    """Solar panels with a peak power of `peak_kw`, all facing one way.

    `tilt` is in degrees from flat, and `azimuth` clockwise from north: 180 faces south.
    Raises `InvalidInputError` for a value out of range.
    """

    peak_kw: float
    tilt: float
    azimuth: float

    def __post_init__(self) -> None:
        if not 0 < self.peak_kw <= MAX_PEAK_KW:
            raise InvalidInputError(
                f"Give the array's peak power in kW, above 0 and up to {MAX_PEAK_KW:,}."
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
    """Forecast the array's generation for `hours` hours from `start`, in kWh as positive numbers.

    `weather` is indexed by hour, and may have `irradiance_wm2` and `temperature_c`. Hours without
    irradiance get a partly cloudy sky and a wider interval. Raises `InvalidInputError` if the site
    has no location, if `start` is not on a full hour, or if `hours` is out of range.
    """
    if site.latitude is None or site.longitude is None:
        raise InvalidInputError(
            "A solar forecast without readings needs the sun's position. "
            "Set the building's location."
        )
    index = hour_range(validate_start(start, hours, site.timezone), hours)
    sun = Sun.over(site.latitude, site.longitude, index)
    air = _weather_column(weather, TEMPERATURE, index)
    irradiance = _weather_column(weather, IRRADIANCE, index)

    def output(clear_sky_index: Floats) -> Floats:
        per_kw = sun.specific_yield([Plane(array.tilt, array.azimuth)], clear_sky_index, air)[:, 0]
        kwh: Floats = array.peak_kw * np.minimum(SYSTEM_EFFICIENCY * per_kw, 1)
        return kwh

    with_irradiance, clear_sky = output(sun.clear_sky_index(irradiance)), output(np.ones(hours))
    has_irradiance = ~np.isnan(with_irradiance)
    values = arrays.fill_nan(with_irradiance, UNKNOWN_SKY_FORECAST * clear_sky)

    half_width = ARRAY_ERROR_SHARE * values + WEATHER_ERROR_SHARE * clear_sky
    unknown_sky_offsets = np.array([UNKNOWN_SKY_LOWER, UNKNOWN_SKY_UPPER]) - UNKNOWN_SKY_FORECAST
    offsets = np.where(
        has_irradiance[:, None],
        np.outer(half_width, [-1, 1]),
        np.outer(clear_sky, unknown_sky_offsets),
    )
    offsets = np.minimum(offsets, array.peak_kw - values[:, None])
    points, days = points_and_day_totals(
        index, site.timezone, values, offsets, DAILY_ERROR_SHARE * offsets
    )
    on_sunshine = notes.on_sunshine(has_irradiance, sun.dark, notes.PARTLY_CLOUDY_SKY)
    return Forecast(
        points=points,
        days=days,
        method=notes.ARRAY_METHOD,
        notes=(notes.NO_READINGS, *on_sunshine),
        latest_reading=None,
        weather_hours=int(has_irradiance.sum()),
    )


def _weather_column(weather: pd.DataFrame | None, name: str, hours: pd.DatetimeIndex) -> Floats:
    if weather is None or name not in weather or weather.empty:
        return np.full(len(hours), np.nan)
    values = weather[name].reindex(hours).to_numpy(float, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)
