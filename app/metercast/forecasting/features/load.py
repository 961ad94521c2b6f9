"""Features of past load: lags, the profile's latest residuals, and the analogue days.

All are in the meter's own unit. `profile` is that of the samples, shape (n_samples, 24).
"""

import numpy as np

from metercast.forecasting.data.profiles import History, Samples
from metercast.forecasting.features.analogue_days import AnalogueSummary
from metercast.forecasting.features.feature import CoefficientPrior, Feature
from metercast.numerics import arrays
from metercast.numerics.types import Floats

# The weight of the next hour, when a single day and when the profile is smoothed over the day.
DAY_SMOOTHING = 0.6
PROFILE_SMOOTHING = 0.3
# The time constant with which the last reading fades into the day.
PERSISTENCE_HOURS = 4
# The clipped residuals are held to this many times the mean absolute residual.
RESIDUAL_CLIP = 1.5


def lag_features(history: History, samples: Samples, profile: Floats) -> list[Feature]:
    """How earlier days and the last hour differ from the `profile`, shape (n_samples, 24)."""
    load, labels = history.load, history.labels
    day, last_day = samples.day, samples.origin - 1

    # The same weekday, in the latest week that was read.
    week_before = day - 7 * (1 + samples.lead // 7)
    was_same_kind = labels.kind[np.maximum(week_before, 0)] == labels.kind[day]
    last_week = (arrays.rows_at(load, week_before) - profile) * was_same_kind[:, None]

    last_of_kind = arrays.rows_at(load, history.newest_same_kind(samples)) - profile
    last_3_days = arrays.median(arrays.rows_at(load, last_day - np.arange(3)[:, None]), 0)
    # On the building's own dates, the days just before say little.
    is_not_overridden = (labels.kind == labels.ordinary_kind)[day] | labels.holiday[day]
    last_hour = load[last_day, 23:]
    return [
        Feature("same weekday", history.weekday_profile(samples) - profile),
        Feature("last week", last_week),
        Feature("last day of the kind", last_of_kind),
        Feature(
            "last day of the kind, smoothed",
            arrays.smooth_hours(arrays.fill_nan(last_of_kind), DAY_SMOOTHING),
            CoefficientPrior(fresh=0.05, stale=0.05),
        ),
        Feature(
            "median of the last 3 days",
            (last_3_days - profile) * is_not_overridden[:, None],
            CoefficientPrior(fresh=0.05, stale=0.05),
        ),
        Feature(
            "smoothed profile",
            arrays.smooth_hours(profile, PROFILE_SMOOTHING) - profile,
            CoefficientPrior(fresh=0.1, stale=0.25),
        ),
        Feature(
            "step at midnight",
            last_hour - profile[:, :1],
            CoefficientPrior(fresh=0.05, stale=0.03),
        ),
        Feature(
            "persistence of the last hour",
            np.exp(-np.arange(24) / PERSISTENCE_HOURS) * (last_hour - profile),
            CoefficientPrior(fresh=0.3, stale=0.0),
        ),
    ]


def residual_features(history: History, samples: Samples) -> list[Feature]:
    """The profile's residuals on the last day read, and over the last week."""
    kind, last_day = history.labels.kind, samples.origin - 1
    residual = history.residual[last_day]
    was_same_kind = (kind[last_day] == kind[samples.day])[:, None]
    limit = RESIDUAL_CLIP * history.mean_abs_residual[samples.origin]
    evening = _mean_over_hours(residual[:, 20:])
    last_hour = arrays.fill_nan(residual[:, 23:], evening)
    return [
        Feature("residual", residual),
        Feature("residual, if of the same kind", residual * was_same_kind, for_trees=False),
        Feature("residual, clipped", np.clip(residual, -limit, limit), for_trees=False),
        Feature(
            "residual, smoothed", arrays.smooth_hours(arrays.fill_nan(residual), DAY_SMOOTHING)
        ),
        Feature(
            "residual over the day",
            _mean_over_hours(residual),
            CoefficientPrior(fresh=0.05, stale=0.03),
        ),
        Feature("residual over the evening", evening, CoefficientPrior(fresh=0.05, stale=0.02)),
        Feature("residual at 22:00", residual[:, 22:23]),
        Feature("residual at 23:00", last_hour),
        Feature(
            "residual at 23:00, clipped",
            np.clip(last_hour, -limit[:, 23:], limit[:, 23:]),
            for_trees=False,
        ),
        Feature(
            "residual over the week",
            history.week_mean_residual[samples.origin],
            CoefficientPrior(fresh=0.04, stale=0.04),
        ),
    ]


def analogue_features(
    by_weather: AnalogueSummary, by_load: AnalogueSummary, profile: Floats
) -> list[Feature]:
    """How the analogue days differ from the profile, and the last day read from their own.

    `profile` has shape (n_samples, 24).
    """
    return [
        Feature(
            "weather analogues, mean",
            by_weather.mean - profile,
            CoefficientPrior(fresh=0.15, stale=0.2),
        ),
        Feature(
            "weather analogues, median",
            by_weather.median - profile,
            CoefficientPrior(fresh=0.05, stale=0.1),
        ),
        Feature(
            "weather analogues, last day",
            by_weather.last_day_gap,
            CoefficientPrior(fresh=0.05, stale=0.0),
        ),
        Feature(
            "weather analogues, last evening",
            _mean_over_hours(by_weather.last_day_gap[:, 21:]),
            CoefficientPrior(fresh=0.1, stale=0.02),
        ),
        Feature(
            "load analogues, mean",
            by_load.mean - profile,
            CoefficientPrior(fresh=0.2, stale=0.1),
        ),
        Feature(
            "load analogues, median",
            by_load.median - profile,
            CoefficientPrior(fresh=0.05, stale=0.02),
        ),
        Feature("load analogues, last day", by_load.last_day_gap),
        Feature(
            "load analogues, last evening",
            _mean_over_hours(by_load.last_day_gap[:, 21:]),
            CoefficientPrior(fresh=0.12, stale=0.02),
        ),
    ]


def _mean_over_hours(values: Floats) -> Floats:
    """From shape (n_samples, n_hours) to (n_samples, 1)."""
    return arrays.mean(values)[:, None]
