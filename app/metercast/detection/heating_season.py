"""Tell heating that follows its season from a faulty meter.

Heating is known by the rolling correlation of daily use with the temperature.
"""

from dataclasses import dataclass

import numpy as np

from metercast.detection.day_grid import DetectionGrid, lags
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats

SEASON_DAYS = 112
# A meter heats if the correlation is below this. Days above the limit count as at the limit,
# since use falls no further there.
MAX_HEATING_CORRELATION = -0.6
HEATING_LIMIT_C = 18.0
# Above this, heating may stop.
WARM_WEATHER_C = 13.0
# A mild or cold spell is this far from the median temperature of the last days.
SPELL_DEPARTURE_C = 2.5
SPELL_REFERENCE_DAYS = 14
# The season is ending when the last days' use is below this share of its mean.
DWINDLED_SHARE = 0.35
DWINDLED_DAYS = 3


@dataclass(frozen=True, eq=False)
class HeatingSeason:
    """Masks of shape (n_hours,). Without a temperature, only `has_dwindled` can be true.

    `may_stop` and `may_fire` are the hours in which heating may well go off, or come on hard.
    `has_dwindled` judges the days before an hour, so it says nothing once a meter is dead.
    """

    may_stop: Bools
    may_fire: Bools
    has_dwindled: Bools
    is_cold: Bools


def infer_heating_season(grid: DetectionGrid, use: Floats) -> HeatingSeason:
    """From `use` of shape (n_days, 24)."""
    daily_use, daily_temperature = arrays.mean(np.abs(use)), grid.daily_mean(grid.temperature)
    correlation = _rolling_correlation(daily_use, np.minimum(daily_temperature, HEATING_LIMIT_C))
    is_heating = (correlation < MAX_HEATING_CORRELATION)[grid.day]

    recent_temperature = arrays.median(lags(daily_temperature, SPELL_REFERENCE_DAYS))
    departure = grid.temperature - recent_temperature[grid.day]
    is_warm = (grid.temperature > WARM_WEATHER_C) | (departure > SPELL_DEPARTURE_C)

    season_use = arrays.mean(lags(daily_use, SEASON_DAYS))
    latest_use = arrays.mean(lags(daily_use, DWINDLED_DAYS))
    return HeatingSeason(
        may_stop=is_heating & is_warm,
        may_fire=is_heating & (departure < -SPELL_DEPARTURE_C),
        has_dwindled=(latest_use < DWINDLED_SHARE * season_use)[grid.day],
        is_cold=grid.temperature < WARM_WEATHER_C,
    )


def _rolling_correlation(x: Floats, y: Floats) -> Floats:
    """For each day, Pearson's r over those days of the season before it that have both values."""
    has_both = np.isfinite(x) & np.isfinite(y)

    def centred_windows(daily: Floats) -> Floats:
        windows = lags(np.where(has_both, daily, np.nan), SEASON_DAYS)
        return windows - arrays.mean(windows)[:, None]

    dx, dy = centred_windows(x), centred_windows(y)
    return arrays.ratio(arrays.mean(dx * dy), np.sqrt(arrays.mean(dx**2) * arrays.mean(dy**2)))
