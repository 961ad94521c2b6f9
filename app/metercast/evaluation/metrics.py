"""Forecast accuracy metrics: MAE, RMSE, MAPE, R², interval coverage and skill."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from metercast.evaluation.reductions import (
    finite_or_none,
    mean_or_none,
    percent_true,
    ratio_or_none,
)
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
    """The metrics over the positions that have both an actual and a forecast.

    The arguments are matched by position, not by index, and NaN means missing. `lower` and `upper`
    are the prediction interval, for the coverage. `last_week` is the use a week before, for the
    skill. A metric that cannot be worked out is None.
    """
    given = (actual, forecast, lower, upper, last_week)
    columns = np.broadcast_arrays(*(np.asarray(column, dtype=float) for column in given))
    return _measure(*columns)


def percentage_bias(actual: Floats, forecast: Floats) -> Floats:
    """Each hour's bias percentage error (BPE), or NaN where nothing was used.

    It is 100 · (actual − forecast) / actual.
    """
    return 100 * (actual - forecast) / np.where(actual != 0, actual, np.nan)


def band_coverage(actual: Floats, lower: Floats, upper: Floats) -> Coverage:
    """How often `actual` fell inside its prediction interval, ends included, and on each side.

    The arrays have one shape. Positions at which any of them is not finite are left out.
    """
    known = np.isfinite(actual) & np.isfinite(lower) & np.isfinite(upper)
    actual, lower, upper = actual[known], lower[known], upper[known]
    below = actual < lower
    above = ~below & (actual > upper)
    return Coverage(
        hours=actual.size,
        inside_pct=percent_true(~below & ~above),
        below_pct=percent_true(below),
        above_pct=percent_true(above),
        mean_width=mean_or_none(upper - lower),
    )


def _measure(
    actual: Floats, forecast: Floats, lower: Floats, upper: Floats, last_week: Floats
) -> Metrics:
    # An infinite forecast counts, and leaves the metrics that it spoils undefined.
    paired = np.isfinite(actual) & ~np.isnan(forecast)
    actual, forecast, last_week = actual[paired], forecast[paired], last_week[paired]
    residuals = actual - forecast
    bpe = percentage_bias(actual, forecast)[actual != 0]
    mse = mean_or_none(residuals**2)
    rmse = None if mse is None else mse**0.5
    # The variance of equal values can round to just above zero.
    unexplained_share = ratio_or_none(mse, float(actual.var())) if _varies(actual) else None
    has_last_week = np.isfinite(last_week)
    last_week_mae = mean_or_none(np.abs(actual - last_week)[has_last_week])
    relative_mae = ratio_or_none(mean_or_none(np.abs(residuals[has_last_week])), last_week_mae)
    return Metrics(
        hours=actual.size,
        zero_hours=actual.size - bpe.size,
        mae=mean_or_none(np.abs(residuals)),
        rmse=rmse,
        bias=mean_or_none(residuals),
        mape=mean_or_none(np.abs(bpe)),
        mdape=finite_or_none(np.median(np.abs(bpe))) if bpe.size else None,
        mbpe=mean_or_none(bpe),
        nrmse=ratio_or_none(rmse, abs(mean_or_none(actual) or 0)),
        r2=None if unexplained_share is None else 1 - unexplained_share,
        pearson_r=_pearson_r(actual, forecast),
        coverage_pct=band_coverage(actual, lower[paired], upper[paired]).inside_pct,
        last_week_mae=last_week_mae,
        skill=None if relative_mae is None else 1 - relative_mae,
    )


def _varies(values: Floats) -> bool:
    return values.size > 1 and bool(values.min() < values.max())


def _pearson_r(x: Floats, y: Floats) -> float | None:
    if not (_varies(x) and _varies(y)):
        return None
    covariance = mean_or_none((x - x.mean()) * (y - y.mean()))
    correlation = ratio_or_none(covariance, finite_or_none(x.std() * y.std()))
    return None if correlation is None else max(-1.0, min(1.0, correlation))
