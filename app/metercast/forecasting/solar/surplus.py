"""Load against generation, and when to run a load that can be moved."""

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


@dataclass(frozen=True, eq=False)
class Balance:
    """`hours` has `load`, `generation`, `used_on_site`, `surplus` and `shortfall`, in kWh.

    The totals are over the hours that have both a load and a generation. The shares run from
    0 to 1, and are None where there is nothing to share.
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
        return self.used_on_site / self.generation if self.generation else None

    @property
    def share_of_load_covered(self) -> float | None:
        return self.used_on_site / self.load if self.load else None


@dataclass(frozen=True)
class BestStart:
    """Of the `energy_kwh` that the load takes, the surplus gives `covered_kwh`."""

    start: pd.Timestamp
    end: pd.Timestamp
    energy_kwh: float
    covered_kwh: float
    usual_start: pd.Timestamp
    usual_covered_kwh: float

    @property
    def gained_kwh(self) -> float:
        return self.covered_kwh - self.usual_covered_kwh


def logged_sign(generation: Floats) -> int:
    """-1 where generation is logged as negative. Cubes keep a long standby draw from deciding."""
    return -1 if np.nansum(generation**3) < 0 else 1


def balance(load: pd.Series, generation: pd.Series) -> Balance:
    """`load` is all that the building uses, not its net draw. Generation may have either sign."""
    both = pd.concat({"load": load, "generation": generation}, axis=1, sort=True).astype(float)
    both = both.where(np.isfinite(both))
    if (both["load"] < 0).any():
        raise InvalidInputError(
            "The load is below zero in some hours, so its meter already has the generation taken "
            "off. Choose a meter that measures all that the building uses."
        )
    made = (logged_sign(both["generation"].to_numpy()) * both["generation"]).clip(lower=0) + 0.0
    used = np.minimum(both["load"], made)
    hours = both.assign(
        generation=made, used_on_site=used, surplus=made - used, shortfall=both["load"] - used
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
    """The run starts at or after `earliest`, and is over by `latest`.

    An hour's surplus is taken as even over the hour. Of equally good starts, the one nearest
    the usual start wins, so that nothing is moved for no gain.
    """
    if not (power_kw > 0 and math.isfinite(power_kw)):
        raise InvalidInputError("Give the load's power in kW, as a number above zero.")
    if not 1 / 60 <= duration_hours <= MAX_HOURS:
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
    begins = pd.to_datetime(surplus.index, utc=True)
    usable = np.clip(surplus.to_numpy(float, na_value=np.nan), 0, power_kw)

    def shares(start: pd.Timestamp, end: pd.Timestamp) -> Floats:
        """How much of each hour lies in the period."""
        ends, starts = (np.clip(((t - begins) / HOUR).to_numpy(), 0, 1) for t in (end, start))
        return np.where(np.isnan(usable), 0, ends - starts)

    for start, end in ((first, last + duration), (usual_start, usual_start + duration)):
        if shares(start, end).sum() < (end - start).total_seconds() / 3600 - 1e-9:
            raise InvalidInputError(
                "The forecast of the surplus does not cover all of the load's hours. "
                "Choose hours within the forecast."
            )

    def covered(start: pd.Timestamp) -> float:
        return float(shares(start, start + duration) @ np.nan_to_num(usable))

    # What is covered changes its slope only where the run's start or end meets a full hour.
    turns = {first, last, usual_start, *begins, *(begins - duration)}
    permitted = sorted(start for start in turns if first <= start <= last)
    best = max(permitted, key=lambda s: (round(covered(s), 9), -abs(s - usual_start)))
    energy = power_kw * duration.total_seconds() / 3600
    return BestStart(
        best, best + duration, energy, covered(best), usual_start, covered(usual_start)
    )
