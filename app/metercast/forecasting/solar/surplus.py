"""Self-consumption of solar generation, and load shifting: when to run a movable load."""

import math
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from metercast.domain.errors import InvalidInputError
from metercast.domain.hours import HOUR
from metercast.forecasting.data.horizon import MAX_HOURS
from metercast.forecasting.inputs import in_utc
from metercast.numerics.types import Floats

MIN_DURATION_HOURS = 1 / 60
# These two keep rounding noise from refusing a period, and from settling a tie.
COVERAGE_TOLERANCE_HOURS = 1e-9
RANKING_DECIMALS = 9


@dataclass(frozen=True, eq=False)
class Balance:
    """A building's load against its generation, by hour and in total, in kWh.

    `hours` has `load`, `generation`, `used_on_site`, `surplus` and `shortfall`. The totals are over
    the hours that have both a load and a generation, and `hours_missing` counts the others.
    """

    hours: pd.DataFrame
    load: float
    generation: float
    used_on_site: float
    surplus: float
    shortfall: float
    hours_missing: int

    @property
    def share_used_on_site(self) -> float | None:
        """The self-consumption, from 0 to 1. None without any generation."""
        return self.used_on_site / self.generation if self.generation else None

    @property
    def share_of_load_covered(self) -> float | None:
        """The self-sufficiency, from 0 to 1. None without any load."""
        return self.used_on_site / self.load if self.load else None


@dataclass(frozen=True)
class BestStart:
    """The best run of a movable load, beside the run at its usual start.

    Of the `energy_kwh` that the load takes, the surplus gives `covered_kwh`.
    """

    start: pd.Timestamp
    end: pd.Timestamp
    energy_kwh: float
    covered_kwh: float
    usual_start: pd.Timestamp
    usual_covered_kwh: float

    @property
    def gained_kwh(self) -> float:
        """How much more of the surplus the best run takes than the usual one."""
        return self.covered_kwh - self.usual_covered_kwh


def generation_sign(generation: Floats) -> int:
    """-1 where generation is logged as negative. Cubes keep a long standby draw from deciding."""
    return -1 if np.nansum(generation**3) < 0 else 1


def balance(load: pd.Series, generation: pd.Series) -> Balance:
    """Set hourly `generation` against hourly `load`, both in kWh and indexed by time.

    `load` is all that the building uses, not its net draw. Generation may have either sign.
    Raises `InvalidInputError` if the load is below zero in any hour.
    """
    both = pd.concat({"load": load, "generation": generation}, axis=1, sort=True).astype(float)
    both = both.where(np.isfinite(both))
    if (both["load"] < 0).any():
        raise InvalidInputError(
            "The load is below zero in some hours, so its meter already has the generation taken "
            "off. Choose a meter that measures all that the building uses."
        )
    sign = generation_sign(both["generation"].to_numpy())
    # Adding zero turns -0.0 into 0.0.
    output = (sign * both["generation"]).clip(lower=0) + 0.0
    used = np.minimum(both["load"], output)
    hours = both.assign(
        generation=output, used_on_site=used, surplus=output - used, shortfall=both["load"] - used
    )
    complete = hours.dropna()
    totals = {name: float(complete[name].sum()) for name in hours.columns}
    return Balance(hours, **totals, hours_missing=len(hours) - len(complete))


def best_start(
    surplus: pd.Series,
    *,
    power_kw: float,
    duration_hours: float,
    earliest: datetime,
    latest: datetime,
    usual: datetime | None = None,
) -> BestStart:
    """Find when a load of `power_kw` takes the most from an hourly `surplus`, in kWh.

    The run starts at or after `earliest`, and is over by `latest`. An hour's surplus is taken as
    even over the hour. Of equally good starts, the one nearest `usual` (by default `earliest`)
    wins, so that nothing is moved for no gain.

    Raises `InvalidInputError` if the power or duration is out of range, if the run does not fit
    its permitted hours, or if `surplus` does not cover those and the usual run.
    """
    if not (power_kw > 0 and math.isfinite(power_kw)):
        raise InvalidInputError("Give the load's power in kW, as a number above zero.")
    if not MIN_DURATION_HOURS <= duration_hours <= MAX_HOURS:
        raise InvalidInputError(
            f"Give how long the load runs, from one minute to {MAX_HOURS} hours."
        )
    duration = pd.Timedelta(seconds=round(3600 * duration_hours))
    first, last = in_utc(earliest), in_utc(latest) - duration
    if last < first:
        raise InvalidInputError(
            "The load runs for longer than its permitted hours. Widen them, or shorten the run."
        )
    usual_start = first if usual is None else in_utc(usual)
    hour_starts = pd.to_datetime(surplus.index, utc=True)
    usable_kwh = np.clip(surplus.to_numpy(float, na_value=np.nan), 0, power_kw)

    def overlap(start: pd.Timestamp, end: pd.Timestamp) -> Floats:
        """How much of each hour lies in the period, or 0 for an hour without a surplus figure."""
        before_start = np.clip(((start - hour_starts) / HOUR).to_numpy(), 0, 1)
        before_end = np.clip(((end - hour_starts) / HOUR).to_numpy(), 0, 1)
        return np.where(np.isnan(usable_kwh), 0, before_end - before_start)

    def is_forecast(start: pd.Timestamp, end: pd.Timestamp) -> bool:
        length_hours = (end - start).total_seconds() / 3600
        return bool(overlap(start, end).sum() >= length_hours - COVERAGE_TOLERANCE_HOURS)

    if not (
        is_forecast(first, last + duration) and is_forecast(usual_start, usual_start + duration)
    ):
        raise InvalidInputError(
            "The forecast of the surplus does not cover all of the load's hours. "
            "Choose hours within the forecast."
        )

    def covered_kwh(start: pd.Timestamp) -> float:
        return float(overlap(start, start + duration) @ np.nan_to_num(usable_kwh))

    def preference(start: pd.Timestamp) -> tuple[float, pd.Timedelta]:
        return round(covered_kwh(start), RANKING_DECIMALS), -abs(start - usual_start)

    # What is covered is piecewise linear in the start, so the best start lies at a breakpoint:
    # where the run's start or end meets a full hour.
    breakpoints = {first, last, usual_start, *hour_starts, *(hour_starts - duration)}
    best = max(sorted(start for start in breakpoints if first <= start <= last), key=preference)
    return BestStart(
        start=best,
        end=best + duration,
        energy_kwh=power_kw * duration.total_seconds() / 3600,
        covered_kwh=covered_kwh(best),
        usual_start=usual_start,
        usual_covered_kwh=covered_kwh(usual_start),
    )
