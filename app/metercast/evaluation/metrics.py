"""How far a forecast is from what was used."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from metercast.evaluation.arrays import finite, mean, percent, ratio
from metercast.numerics.types import Floats


@dataclass(frozen=True)
class Metrics:
    """A negative `bias` or `mbpe` means that the forecast is too high. None means undefined.

    `mape`, `mdape` and `mbpe` are percentages, and leave out the `zero_hours`, which used nothing.
    `skill` is the share of the error of repeating last week that the forecast avoids.
    """

    hours: int
    zero_hours: int
    mae: float | None
    rmse: float | None
    bias: float | None
    mape: float | None
    mdape: float | None
    mbpe: float | None
    nrmse: float | None
    r2: float | None
    pearson_r: float | None
    coverage_pct: float | None
    last_week_mae: float | None
    skill: float | None


@dataclass(frozen=True)
class Coverage:
    """Where use fell, over the hours that have a band."""

    hours: int
    inside_pct: float | None
    below_pct: float | None
    above_pct: float | None
    mean_width: float | None
    nominal_pct: float = 80


@np.errstate(over="ignore", invalid="ignore")
def measure(
    actual: ArrayLike,
    forecast: ArrayLike,
    *,
    lower: ArrayLike = np.nan,
    upper: ArrayLike = np.nan,
    last_week: ArrayLike = np.nan,
) -> Metrics:
    """The metrics over the positions that have both an actual and a forecast."""
    given = (actual, forecast, lower, upper, last_week)
    columns = np.broadcast_arrays(*(np.asarray(column, dtype=float) for column in given))
    paired = np.isfinite(columns[0]) & ~np.isnan(columns[1])
    used, expected, low, high, week_before = (column[paired] for column in columns)
    error = used - expected
    bpe = percentage_bias(used, expected)[used != 0]
    mse = mean(error**2)
    rmse = None if mse is None else mse**0.5
    # The variance of equal values can round to just above zero.
    unexplained = ratio(mse, float(used.var())) if _varies(used) else None
    repeatable = np.isfinite(week_before)
    last_week_mae = mean(np.abs(used - week_before)[repeatable])
    against_last_week = ratio(mean(np.abs(error[repeatable])), last_week_mae)
    return Metrics(
        hours=used.size,
        zero_hours=used.size - bpe.size,
        mae=mean(np.abs(error)),
        rmse=rmse,
        bias=mean(error),
        mape=mean(np.abs(bpe)),
        mdape=finite(np.median(np.abs(bpe))) if bpe.size else None,
        mbpe=mean(bpe),
        nrmse=ratio(rmse, abs(mean(used) or 0)),
        r2=None if unexplained is None else 1 - unexplained,
        pearson_r=_correlation(used, expected),
        coverage_pct=band_coverage(used, low, high).inside_pct,
        last_week_mae=last_week_mae,
        skill=None if against_last_week is None else 1 - against_last_week,
    )


def percentage_bias(actual: Floats, forecast: Floats) -> Floats:
    """Each hour's BPE, or NaN where nothing was used."""
    return 100 * (actual - forecast) / np.where(actual != 0, actual, np.nan)


def band_coverage(actual: Floats, lower: Floats, upper: Floats) -> Coverage:
    banded = np.isfinite(actual) & np.isfinite(lower) & np.isfinite(upper)
    used, low, high = actual[banded], lower[banded], upper[banded]
    below = used < low
    above = ~below & (used > high)
    inside = ~below & ~above
    return Coverage(used.size, percent(inside), percent(below), percent(above), mean(high - low))


def _varies(values: Floats) -> bool:
    return values.size > 1 and bool(values.min() < values.max())


def _correlation(first: Floats, second: Floats) -> float | None:
    if not (_varies(first) and _varies(second)):
        return None
    covariance = mean((first - first.mean()) * (second - second.mean()))
    correlation = ratio(covariance, finite(first.std() * second.std()))
    return None if correlation is None else max(-1.0, min(1.0, correlation))
