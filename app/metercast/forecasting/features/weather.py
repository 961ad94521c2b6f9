"""Weather features: lagged temperatures, degree hours, humidity and sunshine.

The profile already holds the weather of its reference days, so most features are a day's
*departure* from the weather of those days. All are in degrees, or units of about that weight.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from metercast.domain.weather import HUMIDITY, IRRADIANCE, TEMPERATURE
from metercast.forecasting.data.day_grid import DayGrid
from metercast.forecasting.data.profiles import SAME_KIND_DAYS, SAME_WEEKDAY_DAYS, History, Samples
from metercast.forecasting.features.feature import MAX_SCALED_LOAD, Feature
from metercast.numerics import arrays
from metercast.numerics.types import Floats, Ints

MIN_AIR_C, MAX_AIR_C = -90, 70
# Where the hinges lie.
COOLING_BASE_C = 18
HEATING_BASE_C = 12
HOT_ABOVE_C = 24
COLD_BELOW_C = 6
MUGGY_ABOVE_HPA = 12
# How slowly each quantity follows the weather outside.
INDOORS_HALF_LIFE_HOURS = 6
WALLS_HALF_LIFE_HOURS = 36
MUGGINESS_HALF_LIFE_HOURS = 2
STORED_SUN_HALF_LIFE_HOURS = 6
# The amounts that weigh about as much as one degree.
HUMIDITY_PCT_PER_DEGREE = 5
IRRADIANCE_W_M2_PER_DEGREE = 30
# The air is also compared with that of the last days read, and with that of some hours later.
RECENT_AIR_DAYS = 3
LOOK_AHEAD_HOURS = 3

# About the weight of each reference day in the profile: two thirds by kind, a third by weekday.
SAME_KIND_WEIGHTS = 0.19 * 0.75 ** np.arange(SAME_KIND_DAYS)
SAME_WEEKDAY_WEIGHTS = np.full(SAME_WEEKDAY_DAYS, 1 / (3 * SAME_WEEKDAY_DAYS))


class WeatherSeries(NamedTuple):
    """Each has shape (n_days, 24) or (n_samples, 24).

    `indoors` and `walls` are the air's temperature after a short and a long thermal lag.
    """

    indoors: Floats
    indoors_cooling: Floats
    indoors_heating: Floats
    air: Floats
    air_cooling: Floats
    air_heating: Floats
    walls: Floats
    walls_cooling: Floats
    walls_heating: Floats
    hot: Floats
    cold: Floats
    daily_mean: Floats
    humidity: Floats
    mugginess: Floats
    sun: Floats
    stored_sun: Floats


class WeatherDeparture(NamedTuple):
    """The mean weather of each sample's reference days, and its own day's difference from that."""

    reference: WeatherSeries
    difference: WeatherSeries


def cooling_degrees(temperature: Floats) -> Floats:
    return np.maximum(temperature - COOLING_BASE_C, 0)


def heating_degrees(temperature: Floats) -> Floats:
    return np.maximum(HEATING_BASE_C - temperature, 0)


class WeatherFeatures:
    """The weather features of one history. Unless `uses_weather`, they are all missing."""

    def __init__(self, history: History, uses_weather: bool) -> None:
        self._history = history
        series = _derive_series(
            history.grid if uses_weather else history.grid.without_weather_from(0)
        )
        self.indoors, self._air = series.indoors, series.air
        self._recent_air = arrays.mean_before(series.air, RECENT_AIR_DAYS)
        # Shape (n_days, n_series, 24), so that one product averages them all.
        self._stacked = np.stack(series, axis=1, dtype=np.float32)
        self._mixer = arrays.RowAverager(self._stacked)

    def departure(self, samples: Samples) -> WeatherDeparture:
        history = self._history
        reference_days = [
            _chains_from(history.same_kind.chain, history.newest_same_kind(samples)),
            _chains_from(history.same_weekday.chain, history.newest_same_weekday(samples)),
        ]
        weights = np.concatenate([SAME_KIND_WEIGHTS, SAME_WEEKDAY_WEIGHTS])
        reference = self._mixer.mean(np.concatenate(reference_days).T, weights)
        difference = self._stacked[samples.day] - reference
        return WeatherDeparture(
            WeatherSeries(*reference.swapaxes(0, 1)), WeatherSeries(*difference.swapaxes(0, 1))
        )

    def of_target_day(
        self, samples: Samples, difference: WeatherSeries, scaled_profile: Floats
    ) -> list[Feature]:
        """From the weather of the day to forecast. `scaled_profile` has shape (n_samples, 24)."""
        air = self._air[samples.day]
        later_air = air[:, np.minimum(np.arange(24) + LOOK_AHEAD_HOURS, 23)]
        clipped_profile = np.clip(scaled_profile, -MAX_SCALED_LOAD, MAX_SCALED_LOAD)
        return [
            Feature("indoors", difference.indoors),
            Feature("indoors, cooling", difference.indoors_cooling),
            Feature("indoors, heating", difference.indoors_heating),
            Feature("air", difference.air),
            Feature("air, cooling", difference.air_cooling),
            Feature("air, heating", difference.air_heating),
            Feature("walls", difference.walls),
            Feature("walls, cooling", difference.walls_cooling, for_trees=False),
            Feature("walls, heating", difference.walls_heating, for_trees=False),
            Feature("hot", difference.hot, for_trees=False),
            Feature("cold", difference.cold, for_trees=False),
            Feature("daily mean", difference.daily_mean),
            Feature("humidity", difference.humidity),
            Feature("mugginess", difference.mugginess),
            Feature("sun", difference.sun),
            Feature("stored sun", difference.stored_sun),
            Feature("indoors × profile", difference.indoors * clipped_profile),
            Feature("air, against the last days", air - self._recent_air[samples.origin]),
            Feature("air, over the next hours", later_air - air),
        ]

    def of_last_hour(self, samples: Samples) -> list[Feature]:
        """From the hour before the origin, whose weather explains part of the latest residuals."""
        last_day = samples.origin - 1
        past = self.departure(Samples(last_day, last_day)).difference
        return [
            Feature("last indoors", past.indoors[:, 23:]),
            Feature("last indoors, cooling", past.indoors_cooling[:, 23:], for_trees=False),
            Feature("last indoors, heating", past.indoors_heating[:, 23:], for_trees=False),
        ]


def _derive_series(grid: DayGrid) -> WeatherSeries:
    air = np.clip(grid.weather[TEMPERATURE], MIN_AIR_C, MAX_AIR_C)
    humidity, sun = grid.weather[HUMIDITY], grid.weather[IRRADIANCE]
    indoors, walls = _ewma(air, INDOORS_HALF_LIFE_HOURS), _ewma(air, WALLS_HALF_LIFE_HOURS)
    # The Magnus formula.
    vapour_hpa = humidity / 100 * 6.1 * np.exp(17.6 * air / (243 + air))
    return WeatherSeries(
        indoors=indoors,
        indoors_cooling=cooling_degrees(indoors),
        indoors_heating=heating_degrees(indoors),
        air=air,
        air_cooling=cooling_degrees(air),
        air_heating=heating_degrees(air),
        walls=walls,
        walls_cooling=cooling_degrees(walls),
        walls_heating=heating_degrees(walls),
        hot=np.maximum(indoors - HOT_ABOVE_C, 0),
        cold=np.maximum(COLD_BELOW_C - indoors, 0),
        daily_mean=arrays.mean(air)[:, None].repeat(24, axis=1),
        humidity=humidity / HUMIDITY_PCT_PER_DEGREE,
        mugginess=_ewma(np.maximum(vapour_hpa - MUGGY_ABOVE_HPA, 0), MUGGINESS_HALF_LIFE_HOURS),
        sun=sun / IRRADIANCE_W_M2_PER_DEGREE,
        stored_sun=_ewma(sun, STORED_SUN_HALF_LIFE_HOURS) / IRRADIANCE_W_M2_PER_DEGREE,
    )


def _ewma(values: Floats, half_life_hours: int) -> Floats:
    """The exponentially weighted mean of the hours so far, missing where the hour itself is."""
    means = pd.Series(values.ravel()).ewm(halflife=half_life_hours).mean().to_numpy()
    return np.where(np.isnan(values), np.nan, means.reshape(values.shape))


def _chains_from(chain: Ints, newest: Ints) -> Ints:
    """The reference days from each `newest` back, shape (count, n_samples). -1 means none."""
    return np.where(newest >= 0, chain[:, newest], -1)
