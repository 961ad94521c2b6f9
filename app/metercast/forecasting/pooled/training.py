"""Train a pool: the mean of its members' regression coefficients, read one member at a time.

Every member counts alike, whatever its size. A mean also lets each be left out exactly.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from metercast.domain.errors import NoHistoryError
from metercast.forecasting.data.cleaning import clean_readings
from metercast.forecasting.data.day_grid import build_day_grid
from metercast.forecasting.data.profiles import MIN_HOURS_IN_MOSTLY_READ_DAY, YEAR_DAYS
from metercast.forecasting.inputs import Inputs, in_utc
from metercast.forecasting.pooled.pool import MIN_MEMBERS, Pool, is_valid_size
from metercast.forecasting.pooled.shape import LoadShape, ShapeFeatures, fit_coefficients
from metercast.forecasting.pooled.sizing import fit_sizing
from metercast.forecasting.threads import use_one_thread
from metercast.numerics.types import Floats

MIN_MEMBER_DAYS = 28
# An hour counts as at most this many times its member's mean.
MAX_RELATIVE_LOAD = 20
# The intervals are calibrated on this many days of this many members, which bounds the memory.
CALIBRATION_DAYS_PER_MEMBER = 60
MAX_CALIBRATION_MEMBERS = 200


@dataclass(frozen=True, eq=False)
class Member:
    """A meter for a pool to learn from.

    `size` is a floor area or a number of units, of the same kind throughout a pool. A member
    without one adds to the pool's shape, but not to its use per size.
    """

    inputs: Inputs
    size: float | None = None


@dataclass(frozen=True, eq=False)
class _MemberFit:
    """All that is kept of a member. The last two fields are a sample of its days."""

    shape: LoadShape
    mean_load: float
    features: ShapeFeatures
    relative_load: Floats  # (n_days, 24), as multiples of `mean_load`


@dataclass
class _RunningMean:
    total: Floats = field(default_factory=lambda: np.zeros(()))
    count: int = 0

    def add(self, values: Floats | None) -> None:
        if values is not None:
            self.total, self.count = self.total + values, self.count + 1

    def mean(self, left_out: Floats | None = None) -> Floats:
        if left_out is None:
            return self.total / self.count
        return (self.total - left_out) / (self.count - 1)


def train_pool(members: Iterable[Member], *, before: datetime) -> Pool:
    """Learn a pool from each member's last year of readings before `before`.

    `members` is read once and one at a time, so it may be a generator. Those with under
    `FEWEST_MEMBER_DAYS` days of readings, or with no use on balance, are left out. Raises
    `NoHistoryError` if fewer than `FEWEST_MEMBERS` remain.
    """
    use_one_thread()
    cutoff = in_utc(before)
    by_season, with_weather = _RunningMean(), _RunningMean()
    calibration: list[_MemberFit] = []
    log_use_per_size = []
    for member in members:
        if not (fit := _fit_member(member.inputs, cutoff)):
            continue
        by_season.add(fit.shape.by_season)
        with_weather.add(fit.shape.with_weather)
        if is_valid_size(member.size):
            log_use_per_size.append(math.log(fit.mean_load) - math.log(member.size))
        if len(calibration) < MAX_CALIBRATION_MEMBERS:
            calibration.append(fit)
    if by_season.count < MIN_MEMBERS:
        raise NoHistoryError(
            f"A forecast from similar buildings needs {MIN_MEMBERS} other meters, each with "
            f"{MIN_MEMBER_DAYS} days of readings. Upload readings for this meter or for others."
        )

    def mean_shape(left_out: LoadShape | None = None) -> LoadShape:
        season = by_season.mean(left_out.by_season if left_out else None)
        if with_weather.count < MIN_MEMBERS:
            return LoadShape(season, None)
        return LoadShape(season, with_weather.mean(left_out.with_weather if left_out else None))

    sizing = None
    if len(log_use_per_size) >= MIN_MEMBERS:
        out_of_fold = [mean_shape(left_out=fit.shape).predict(fit.features) for fit in calibration]
        actual = [fit.relative_load for fit in calibration]
        sizing = fit_sizing(np.array(log_use_per_size), np.vstack(actual), np.vstack(out_of_fold))
    return Pool(by_season.count, mean_shape(), sizing)


def _fit_member(inputs: Inputs, before: pd.Timestamp) -> _MemberFit | None:
    try:
        readings = clean_readings(inputs, before)
    except NoHistoryError:
        return None
    if inputs.weather is not None and len(inputs.weather):
        inputs = replace(inputs, weather=inputs.weather.loc[: before - timedelta(seconds=1)])
    grid = build_day_grid(inputs, readings, readings.hours[-1])
    days = np.flatnonzero(np.isfinite(grid.load).sum(axis=1) >= MIN_HOURS_IN_MOSTLY_READ_DAY)
    days = days[days > days.max(initial=0) - YEAR_DAYS]
    if len(days) < MIN_MEMBER_DAYS:
        return None
    mean_load = float(np.nanmean(grid.load[days]))
    if not mean_load > 0:
        return None

    features = ShapeFeatures.of(grid)[days]
    relative_load = np.clip(grid.load[days] / mean_load, 0, MAX_RELATIVE_LOAD)
    has_weather = features.has_weather.sum() >= MIN_MEMBER_DAYS
    shape = LoadShape(
        fit_coefficients(features.by_season, relative_load),
        fit_coefficients(features.with_weather, relative_load) if has_weather else None,
    )
    sample = np.linspace(0, len(days) - 1, CALIBRATION_DAYS_PER_MEMBER).astype(int)
    return _MemberFit(shape, mean_load, features[sample], relative_load[sample])
