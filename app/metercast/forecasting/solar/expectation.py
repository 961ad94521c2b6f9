"""A solar meter's point forecast: the array's profile, times its scale on the latest days.

Without a fitted profile, the same hours of the latest days stand in (persistence).
"""

from dataclasses import dataclass

import numpy as np

from metercast.domain.weather import IRRADIANCE
from metercast.forecasting.data.day_grid import DayGrid
from metercast.forecasting.data.profiles import MAX_RECENT_PROFILE_LEAD_DAYS, ReferenceDays, Samples
from metercast.forecasting.solar.response import ArrayResponse, daily_scale
from metercast.forecasting.solar.sky import Sky
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats, Ints


@dataclass(frozen=True)
class ScaleWindow:
    """A scale is the median of `days` days, moved by `latest_share` towards the latest ones."""

    days: int
    latest_share: float


# With the cloud known, a change of scale is the array's own. Without, it is mostly passing cloud.
WINDOW_WITH_IRRADIANCE = ScaleWindow(days=9, latest_share=0.6)
WINDOW_WITHOUT_IRRADIANCE = ScaleWindow(days=14, latest_share=0.4)
# Among the latest days, each counts this much against the day after it.
SCALE_DECAY_PER_DAY = 0.35
# The move towards the latest days keeps this share with each day of lead.
SCALE_FADE_PER_LEAD_DAY = 0.7
# A day with less than this share of a clear day's light says little about the array's scale.
MIN_LIGHT_SHARE = 0.1
# The ceiling has the highest scale of this many days.
CEILING_DAYS = 28

PERSISTENCE_DAYS = 14
PERSISTENCE_DECAY_PER_DAY = 0.8
# An hour's output per W/m² is shrunk towards the day's by this share of the mean irradiance.
HOURLY_GAIN_SHRINKAGE = 0.1
MAX_IRRADIANCE_WM2 = 1400
# Without a location, an hour is night if it usually gives at most this share of the best hour.
MAX_NIGHT_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class ExpectedGeneration:
    """Each array has shape (n_samples, 24), and is zero where it is `dark`.

    `with_irradiance` is NaN wherever the weather has none. `ceiling` is what a fine day gives.
    """

    with_irradiance: Floats
    without_irradiance: Floats
    ceiling: Floats
    dark: Bools

    @property
    def forecast(self) -> Floats:
        return arrays.fill_nan(self.with_irradiance, self.without_irradiance)


def expect_from_responses(
    generation: Floats,
    samples: Samples,
    sky: Sky,
    clear_sky_response: ArrayResponse,
    weather_response: ArrayResponse | None,
) -> ExpectedGeneration:
    """From `generation`, shape (n_days, 24), before each sample's origin."""
    clear_profile = clear_sky_response.profile(sky.clear_sky_yield, sky.utc_hour)
    clear_scale = daily_scale(generation, clear_profile)
    without_irradiance = _apply_scale(
        clear_profile, clear_scale, samples, WINDOW_WITHOUT_IRRADIANCE
    )
    max_scale = np.fmax.reduce(_latest_known(clear_scale, samples.origin, CEILING_DAYS))
    ceiling = max_scale[:, None] * clear_profile[samples.day]

    with_irradiance = _unknown(samples)
    if weather_response:
        profile = weather_response.profile(sky.weather_yield, sky.utc_hour)
        is_bright = np.nansum(profile, axis=1) >= MIN_LIGHT_SHARE * clear_profile.sum(axis=1)
        scale = daily_scale(np.where(is_bright[:, None], generation, np.nan), profile)
        with_irradiance = _apply_scale(profile, scale, samples, WINDOW_WITH_IRRADIANCE)
    return _complete(generation, samples, sky, with_irradiance, without_irradiance, ceiling)


def expect_from_recent_days(
    grid: DayGrid, generation: Floats, samples: Samples, sky: Sky | None, *, uses_irradiance: bool
) -> ExpectedGeneration:
    """From `generation`, shape (n_days, 24), without the array's response or a location.

    A `sky` only says when it is dark.
    """
    unknown = _unknown(samples)
    with_irradiance = _apply_hourly_gain(grid, generation, samples) if uses_irradiance else unknown
    return _complete(generation, samples, sky, with_irradiance, unknown, unknown)


def _complete(
    generation: Floats,
    samples: Samples,
    sky: Sky | None,
    with_irradiance: Floats,
    without_irradiance: Floats,
    ceiling: Floats,
) -> ExpectedGeneration:
    """Fill the gaps from the latest days, and set the night to zero."""
    recent = _latest_known(generation, samples.origin, PERSISTENCE_DAYS)
    median = arrays.median(recent, 0)
    median = arrays.fill_nan(median, arrays.fill_nan(arrays.mean(median))[:, None])
    highest = arrays.fill_nan(np.fmax.reduce(recent), median)
    if sky:
        dark = sky.dark[samples.day]
    else:
        mean = arrays.fill_nan(arrays.mean(recent, 0), median)
        dark = mean <= MAX_NIGHT_SHARE * mean.max(axis=1, keepdims=True)

    def zero_at_night(values: Floats) -> Floats:
        # Multiplying keeps NaN, by which the hours without irradiance are counted.
        return np.where(dark, 0 * values, values)

    return ExpectedGeneration(
        with_irradiance=zero_at_night(with_irradiance),
        without_irradiance=zero_at_night(arrays.fill_nan(without_irradiance, median)),
        ceiling=zero_at_night(arrays.fill_nan(ceiling, highest)),
        dark=dark,
    )


def _apply_scale(profile: Floats, scale: Floats, samples: Samples, window: ScaleWindow) -> Floats:
    """`profile` (n_days, 24) at the `scale` (n_days,) of the latest days: (n_samples, 24)."""
    recent = _latest_known(scale, samples.origin, window.days)
    median = arrays.median(recent, 0)
    latest = arrays.mean(recent, 0, SCALE_DECAY_PER_DAY ** np.arange(window.days)[:, None])
    latest_share = window.latest_share * SCALE_FADE_PER_LEAD_DAY**samples.lead
    expected_scale = median + latest_share * (latest - median)
    expected: Floats = expected_scale[:, None] * profile[samples.day]
    return expected


def _apply_hourly_gain(grid: DayGrid, generation: Floats, samples: Samples) -> Floats:
    """The irradiance, times what each hour has lately made of a W/m². Shape (n_samples, 24)."""
    irradiance = np.clip(grid.weather[IRRADIANCE], 0, MAX_IRRADIANCE_WM2)
    both_known = ~np.isnan(generation) & ~np.isnan(irradiance)
    weights = PERSISTENCE_DECAY_PER_DAY ** np.arange(PERSISTENCE_DAYS)[:, None, None]

    def recent_mean(values: Floats) -> Floats:
        paired = np.where(both_known, values, np.nan)
        return arrays.mean(_latest_known(paired, samples.origin, PERSISTENCE_DAYS), 0, weights)

    output, light = recent_mean(generation), recent_mean(irradiance)
    daily_gain = arrays.ratio(arrays.mean(output), arrays.mean(light))[:, None]
    # A dim hour says little, so it leans on the whole day.
    shrinkage = HOURLY_GAIN_SHRINKAGE * arrays.mean(light)[:, None]
    hourly_gain = arrays.ratio(output + shrinkage * daily_gain, light + shrinkage)
    expected: Floats = arrays.fill_nan(hourly_gain, daily_gain) * irradiance[samples.day]
    return expected


def _latest_known(daily: Floats, origin: Ints, count: int) -> Floats:
    """The last `count` days with a value before each origin, newest first.

    From shape (n_days, ...) to (count, n_samples, ...), with NaN where there are fewer.
    """
    is_known = np.isfinite(daily).reshape(len(daily), -1).sum(axis=1) > 0
    # The kind of day is nothing to a panel, so all days are in one group.
    group, n_groups = np.zeros(len(daily), int), 1
    days = ReferenceDays(group, is_known, n_groups, count, MAX_RECENT_PROFILE_LEAD_DAYS)
    newest = days.newest[0, origin]
    return arrays.rows_at(daily, np.where(newest >= 0, days.chain[:, newest], -1))


def _unknown(samples: Samples) -> Floats:
    return np.full((len(samples), 24), np.nan)
