"""Add forecasts up, with a prediction interval by conformal calibration on the sum's own errors.

The parts' intervals say which hours are uncertain, and widen when their readings are old. How far
the parts' errors cancel or go together is what only the sum's own errors can say.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

LOWER_QUANTILE, UPPER_QUANTILE = 0.1, 0.9
NOMINAL_COVERAGE = 0.8
MIN_CALIBRATION_DAYS = 10
MIN_HOURS_PER_CALIBRATION_DAY = 12


def sum_forecasts(parts: Sequence[pd.DataFrame], signs: Sequence[int]) -> pd.DataFrame:
    """From each part's `actual`, `forecast`, `lower` and `upper` on the same hours.

    An hour that a part lacks is missing. `scale` is the interval's half-width were the parts'
    errors independent, and `lower` and `upper` are its ends if they all erred together.
    """
    actual, forecast, lower, upper = (
        np.array([part[name].to_numpy(float) for part in parts])
        for name in ("actual", "forecast", "lower", "upper")
    )
    sign = np.array(signs)[:, None]
    columns = {
        "actual": (sign * actual).sum(axis=0),
        "forecast": (sign * forecast).sum(axis=0),
        "lower": np.minimum(sign * lower, sign * upper).sum(axis=0),
        "upper": np.maximum(sign * lower, sign * upper).sum(axis=0),
        "scale": np.sqrt((((upper - lower) / 2) ** 2).sum(axis=0)),
    }
    return pd.DataFrame(columns, parts[0].index)


@dataclass(frozen=True)
class SumCalibration:
    """The interval's ends for an hour and for a day, in multiples of the sum's `scale`."""

    hourly: tuple[float, float]
    daily: tuple[float, float]
    days: int


def calibrate_sum(past: Sequence[pd.DataFrame], timezone: str) -> SumCalibration | None:
    """From sums of past forecasts. None if they have too few days with an actual."""
    scored = [frame[frame["scale"] > 0].dropna() for frame in past]
    totals = pd.concat([day_totals(frame, timezone) for frame in scored])
    totals = totals[totals["hours"] >= MIN_HOURS_PER_CALIBRATION_DAY]
    n_days = totals.index.nunique()
    if n_days < MIN_CALIBRATION_DAYS:
        return None
    return SumCalibration(
        hourly=_residual_quantiles(pd.concat(scored), n_days),
        daily=_residual_quantiles(totals, n_days),
        days=n_days,
    )


def with_interval(summed: pd.DataFrame, ends: tuple[float, float] | None) -> pd.DataFrame:
    """Without calibrated `ends`, the interval stays that of all the parts erring together."""
    if ends is None:
        return summed
    lower, upper = (summed["forecast"] + end * summed["scale"] for end in ends)
    # Where no part can go below zero, nor can the sum.
    return summed.assign(lower=lower.mask(summed["lower"] >= 0, lower.clip(lower=0)), upper=upper)


def day_totals(summed: pd.DataFrame, timezone: str) -> pd.DataFrame:
    days = summed.groupby(pd.DatetimeIndex(summed.index).tz_convert(timezone).date)
    return days.sum().assign(hours=days["forecast"].count())


def _residual_quantiles(summed: pd.DataFrame, n_days: int) -> tuple[float, float]:
    """Of the scaled residuals, widened if need be so that the interval holds the forecast."""
    residuals = (summed["actual"] - summed["forecast"]) / summed["scale"]
    # A finite-sample correction, in which a day counts as one independent residual.
    correction = NOMINAL_COVERAGE / (n_days + 1) / 2
    levels = [LOWER_QUANTILE - correction, UPPER_QUANTILE + correction]
    low, high = np.quantile(residuals, levels).tolist()
    return min(low, 0.0), max(high, 0.0)
