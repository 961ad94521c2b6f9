"""Train a pool, one member at a time. Every member counts alike, whatever its size."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from metercast.domain.errors import NoHistoryError
from metercast.forecasting.data.cleaning import clean_readings
from metercast.forecasting.data.day_grid import build_day_grid
from metercast.forecasting.data.profiles import YEAR_DAYS
from metercast.forecasting.inputs import Inputs, in_utc
from metercast.forecasting.pooled.pool import FEWEST_MEMBERS, Pool, Sizing
from metercast.forecasting.pooled.shape import Days, Shape, regress
from metercast.forecasting.postprocess.prediction_intervals import INTERVAL_QUANTILES
from metercast.forecasting.threads import use_one_thread
from metercast.numerics import arrays
from metercast.numerics.types import Floats

FEWEST_MEMBER_DAYS = 28
HIGHEST_MULTIPLE = 20
# The band is calibrated on this many days of this many members, which bounds the memory.
TRIAL_DAYS = 60
MOST_TRIED = 200
# Buildings of one type easily differ by a factor of two, whatever a few of them happen to show.
PRIOR_LOG_SPREAD = 0.7
PRIOR_MEMBERS = 4
# A use per size further than this from the median is likely to be a wrong size or unit.
FURTHEST_LOG = math.log(10)
_STEPS = (np.arange(100) + 0.5) / 100


@dataclass(frozen=True, eq=False)
class Member:
    """`size` is a floor area or a number of units, of the same kind throughout a pool."""

    inputs: Inputs
    size: float | None = None


@dataclass(frozen=True, eq=False)
class _Lesson:
    """All that is kept of a member: `use` is a sample of its days, as multiples of `mean`."""

    shape: Shape
    mean: float
    days: Days
    use: Floats


@dataclass
class _Mean:
    total: Floats = field(default_factory=lambda: np.zeros(()))
    count: int = 0

    def add(self, values: Floats | None) -> None:
        if values is not None:
            self.total, self.count = self.total + values, self.count + 1

    def without(self, values: Floats | None = None) -> Floats:
        if values is None:
            return self.total / self.count
        return (self.total - values) / (self.count - 1)


def train_pool(members: Iterable[Member], *, before: datetime) -> Pool:
    """Members with under four weeks of readings before `before`, or with no use, are left out."""
    use_one_thread()
    moment = in_utc(before)
    by_season, with_weather = _Mean(), _Mean()
    tried: list[_Lesson] = []
    log_use_per_size = []
    for member in members:
        if not (lesson := _learn(member.inputs, moment)):
            continue
        by_season.add(lesson.shape.by_season)
        with_weather.add(lesson.shape.with_weather)
        if member.size is not None and 0 < member.size < math.inf:
            log_use_per_size.append(math.log(lesson.mean) - math.log(member.size))
        if len(tried) < MOST_TRIED:
            tried.append(lesson)
    if by_season.count < FEWEST_MEMBERS:
        raise NoHistoryError(
            f"A forecast from similar buildings needs {FEWEST_MEMBERS} other meters, each with "
            f"{FEWEST_MEMBER_DAYS} days of readings. Upload readings for this meter or for others."
        )

    def pooled(left_out: Shape | None = None) -> Shape:
        season = by_season.without(left_out.by_season if left_out else None)
        if with_weather.count < FEWEST_MEMBERS:
            return Shape(season, None)
        return Shape(season, with_weather.without(left_out.with_weather if left_out else None))

    if len(log_use_per_size) < FEWEST_MEMBERS:
        return Pool(by_season.count, pooled(), None)
    unseen = np.vstack([pooled(lesson.shape).on(lesson.days) for lesson in tried])
    actual = np.vstack([lesson.use for lesson in tried])
    return Pool(by_season.count, pooled(), _sizing(np.array(log_use_per_size), actual, unseen))


def _learn(inputs: Inputs, before: pd.Timestamp) -> _Lesson | None:
    try:
        readings = clean_readings(inputs, before)
    except NoHistoryError:
        return None
    if inputs.weather is not None and len(inputs.weather):
        inputs = replace(inputs, weather=inputs.weather.loc[: before - timedelta(seconds=1)])
    grid = build_day_grid(inputs, readings, readings.hours[-1])
    read = np.flatnonzero(np.isfinite(grid.load).sum(axis=1) >= 12)
    read = read[read > read.max(initial=0) - YEAR_DAYS]
    if len(read) < FEWEST_MEMBER_DAYS or not (mean := float(np.nanmean(grid.load[read]))) > 0:
        return None
    days, use = Days.of(grid)[read], np.clip(grid.load[read] / mean, 0, HIGHEST_MULTIPLE)
    has_weather = np.isfinite(days.with_weather).all(axis=1).sum() >= FEWEST_MEMBER_DAYS
    shape = Shape(
        regress(days.by_season, use), regress(days.with_weather, use) if has_weather else None
    )
    sample = np.linspace(0, len(read) - 1, TRIAL_DAYS).astype(int)
    return _Lesson(shape, mean, days[sample], use[sample])


def _sizing(logs: Floats, actual: Floats, unseen: Floats) -> Sizing:
    """The band joins two errors of a member left out: in its use per size, and in its shape."""
    count, middle = len(logs), np.median(logs)
    logs = np.clip(logs, middle - FURTHEST_LOG, middle + FURTHEST_LOG)
    missed = logs - (logs.sum() - logs) / (count - 1)
    evidence = count - 1 + PRIOR_MEMBERS
    variance = ((count - 1) * np.mean(missed**2) + PRIOR_MEMBERS * PRIOR_LOG_SPREAD**2) / evidence
    levels = np.exp(np.sqrt(variance) * stdtrit(evidence, _STEPS))

    def band(multiples: Floats) -> tuple[float, float]:
        lower, upper = np.quantile(
            np.outer(np.nanquantile(multiples, _STEPS), levels), INTERVAL_QUANTILES
        )
        return min(float(lower), 1.0), max(float(upper), 1.0)

    by_day = arrays.mean(actual) / arrays.mean(unseen + 0 * actual)
    # A mean, since the median would be one member's own figure.
    return Sizing(count, float(np.exp(logs.mean())), band(actual / unseen), band(by_day))
