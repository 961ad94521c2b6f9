"""The 80% prediction intervals of hours, days and longer sums, from the backtests' residuals.

They are normalised conformal intervals, shrunk towards a prior. A residual is divided by its day's
*error scale*: the use expected, times what usually makes a day harder to foresee. An interval is
symmetric, since the side on which last year's outlooks erred does not last.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from metercast.forecasting.data.profiles import YEAR_DAYS
from metercast.forecasting.outlook.backtests import (
    ORIGIN_SPACING_DAYS,
    OutlookBacktest,
    daily_residuals,
)
from metercast.forecasting.outlook.projection import Projection, Projector
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats, Ints

COVERAGE = 0.8
# The coming months hold surprises that the past year did not.
WIDTH_INFLATION = 1.08

# Errors grow as (1 + lead / GROWTH_UNIT_DAYS) to a power: faster with no last year to go by.
GROWTH_UNIT_DAYS = 3
GROWTH_POWER_WITH_LAST_YEAR = 0.19
GROWTH_POWER_WITHOUT_LAST_YEAR = 0.25
MAX_GROWTH_LEAD_DAYS = 2 * YEAR_DAYS
SPECIAL_DAY_FACTOR = 1.5

# The half-widths that are assumed with no residuals, and how many days of them they are worth.
PRIOR_DAILY_HALF_WIDTH = 0.075
PRIOR_HOURLY_HALF_WIDTH = 1.35 * PRIOR_DAILY_HALF_WIDTH
PRIOR_DAYS = 14
# The error of a mean over n days is assumed to be n to this power of a day's, on the strength of
# this many sums.
PRIOR_CANCELLATION_POWER = -0.06
PRIOR_SUMS = 4
# A backtest's window of days counts as a sum if this share of it was read.
MIN_WINDOW_SHARE_READ = 0.7
WINDOW_STEP_DAYS = 7

# The hours' relative widths are smoothed with this falloff per hour, and partly flattened.
HOURLY_SMOOTHING_FALLOFF = 0.5
HOURLY_FLAT_SHARE = 0.1


def error_scale(
    projector: Projector, origin: int, days: Ints, projection: Projection, forecast: Floats
) -> Floats:
    """Shape (n_days,), for a `forecast` of shape (n_days, 24)."""
    last_year = projector.training_days(origin)[-YEAR_DAYS:]
    level = (np.abs(forecast).mean(axis=1) + np.abs(projector.filled_load[last_year]).mean()) / 2
    power_change = GROWTH_POWER_WITH_LAST_YEAR - GROWTH_POWER_WITHOUT_LAST_YEAR
    power = GROWTH_POWER_WITHOUT_LAST_YEAR + power_change * projection.last_year_coverage
    growth = (1 + np.minimum(projection.lead, MAX_GROWTH_LEAD_DAYS) / GROWTH_UNIT_DAYS) ** power
    special_day_factor = np.where(projector.day_types.is_special(days), SPECIAL_DAY_FACTOR, 1)
    scale: Floats = level * growth * special_day_factor
    return scale


@dataclass(frozen=True, eq=False)
class OutlookCalibration:
    """Half-widths, and the daily residuals behind them, as multiples of the error scale."""

    hourly_half_width: Floats  # (2, 24): open days, then closed ones
    daily_half_width: float
    residuals: Floats  # (n_backtests, n_leads)

    @classmethod
    def fit(
        cls, projector: Projector, backtests: list[OutlookBacktest], forecasts: list[Floats]
    ) -> Self:
        n_leads = max((len(backtest.days) for backtest in backtests), default=0)
        residuals = np.full((len(backtests), n_leads), np.nan)
        hourly_blocks: list[Floats] = [np.empty((0, 24))]
        day_blocks: list[Ints] = [np.empty(0, int)]
        for row, (backtest, forecast) in enumerate(zip(backtests, forecasts, strict=True)):
            days, actual = backtest.days, backtest.actual
            scale = error_scale(projector, backtest.origin, days, backtest.projection, forecast)
            residuals[row, : len(days)] = arrays.ratio(daily_residuals(actual, forecast), scale)
            hourly_blocks.append(arrays.ratio(np.abs(actual - forecast), scale[:, None]))
            day_blocks.append(days)
        # One row for each day of each backtest. They overlap, so only distinct days are evidence.
        hourly_errors, day = np.concatenate(hourly_blocks), np.concatenate(day_blocks)
        n_days = len(np.unique(day[~np.isnan(hourly_errors).all(axis=1)]))

        is_closed = projector.day_types.is_closed[day]
        relative_width = _relative_width_by_hour(hourly_errors, is_closed)
        levelled_errors = hourly_errors / relative_width[is_closed.astype(int)]
        hourly = relative_width * _half_width(levelled_errors, n_days, PRIOR_HOURLY_HALF_WIDTH)
        daily = _half_width(residuals, n_days, PRIOR_DAILY_HALF_WIDTH)
        return cls(WIDTH_INFLATION * hourly, WIDTH_INFLATION * daily, residuals)

    def uncancelled_share(self, n_days: int) -> float:
        """The half-width of a sum of `n_days` days, as a share of their own ones added up."""
        if n_days == 1:
            return 1.0
        prior = float(n_days**PRIOR_CANCELLATION_POWER)
        n_backtests, n_leads = self.residuals.shape
        if n_leads < n_days:
            return prior
        windows = sliding_window_view(self.residuals, n_days, axis=1)[:, ::WINDOW_STEP_DAYS]
        windows = windows[(~np.isnan(windows)).mean(axis=2) >= MIN_WINDOW_SHARE_READ]
        errors_of_days = np.nansum(np.abs(windows))
        if not errors_of_days:
            return prior
        errors_of_sums = np.nansum(np.abs(np.nansum(windows, axis=1)))
        n_independent_sums = ORIGIN_SPACING_DAYS * n_backtests / n_days
        return _shrink(errors_of_sums / errors_of_days, n_independent_sums, prior, PRIOR_SUMS)


def _half_width(residuals: Floats, n_days: int, prior: float) -> float:
    errors = np.abs(residuals[~np.isnan(residuals)])
    if not errors.size:
        return prior
    return _shrink(float(np.quantile(errors, COVERAGE)), n_days, prior, PRIOR_DAYS)


def _shrink(estimate: float, evidence: float, prior: float, prior_evidence: float) -> float:
    return float((evidence * estimate + prior_evidence * prior) / (evidence + prior_evidence))


def _relative_width_by_hour(errors: Floats, is_closed: Bools) -> Floats:
    """How `errors`, shape (n_rows, 24), vary on open and on closed days, around 1: (2, 24)."""
    overall = float(arrays.fill_nan(arrays.mean(errors.ravel())))
    if not overall:
        return np.ones((2, 24))
    means = np.array([arrays.mean(errors[~is_closed], 0), arrays.mean(errors[is_closed], 0)])
    smooth = arrays.smooth_hours(arrays.fill_nan(means, overall), HOURLY_SMOOTHING_FALLOFF)
    return HOURLY_FLAT_SHARE + (1 - HOURLY_FLAT_SHARE) * smooth / overall
