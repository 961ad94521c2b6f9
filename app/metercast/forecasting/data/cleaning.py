"""The readings that may be learnt from, once faults and users' verdicts are applied."""

from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from metercast.domain.errors import NoHistoryError
from metercast.domain.site import Site
from metercast.forecasting.data.fault_mask import WEEK, find_faults
from metercast.forecasting.inputs import HISTORY_NEEDED, Inputs, SubMeter, in_periods, in_utc
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats

NEW_NORMAL_HOURS = 2 * WEEK
# What HISTORY_NEEDED holds beyond the longest look back.
SPARE_HISTORY = timedelta(days=5)


@dataclass(frozen=True, eq=False)
class CleanReadings:
    """Arrays over `hours`, which run without a gap from the first reading to the latest."""

    hours: pd.DatetimeIndex
    values: Floats
    present: Bools
    masked: Bools
    unsettled: Bools

    def latest(self, before: pd.Timestamp) -> tuple[int, int]:
        """The positions of the latest reading and of the latest usable one, or -1."""
        end = int(self.hours.searchsorted(before))
        return _last(self.present[:end]), _last(~np.isnan(self.values[:end]))

    def holds_at(self, start: pd.Timestamp) -> bool:
        """Whether cleaning only the readings before `start` would have given the same."""
        latest, usable = self.latest(start)
        return (
            usable >= 0
            and not self.unsettled[latest]
            and timedelta(hours=latest - usable) <= SPARE_HISTORY
        )


@dataclass(frozen=True, eq=False)
class CleanSubMeter:
    """It is cleaned on first use, since most models never look."""

    meter: SubMeter
    site: Site
    before: pd.Timestamp

    @cached_property
    def readings(self) -> CleanReadings | None:
        own = Inputs(self.meter.readings, self.site, excluded=self.meter.excluded)
        try:
            return clean_readings(own, self.before)
        except NoHistoryError:
            return None

    def holds_at(self, start: pd.Timestamp) -> bool:
        return self.readings is None or self.readings.holds_at(start)


def clean_readings(
    inputs: Inputs, before: pd.Timestamp, extra_history: timedelta = timedelta()
) -> CleanReadings:
    readings = inputs.readings
    if len(readings):
        readings = readings.iloc[: readings.index.searchsorted(before)].astype(float)
        readings = readings[np.isfinite(readings.to_numpy())]
    if readings.empty:
        raise NoHistoryError(
            f"There are no readings before {before:%Y-%m-%d %H:%M} UTC. Upload a file of this "
            "meter's hourly or finer readings: three weeks make a start, and a year is best."
        )
    oldest = readings.index[-1] - HISTORY_NEEDED - extra_history
    readings = readings.iloc[readings.index.searchsorted(oldest) :]
    hours = pd.date_range(readings.index[0], readings.index[-1], freq="h")
    readings = readings.reindex(hours)
    present = readings.notna().to_numpy()
    readings = readings.mask(in_periods(hours, inputs.excluded))

    faults = find_faults(readings)
    masked = faults.masked & ~in_periods(hours, inputs.trusted + inputs.new_normal)
    values = np.where(masked, np.nan, readings.to_numpy())
    if np.isnan(values).all():
        raise NoHistoryError(
            "Every reading is marked as a fault or as not to be learnt from. Take back one of "
            "those marks, or upload more readings."
        )
    # A verdict waits for the next usable reading, which an excluded hour is not.
    unsettled = pd.Series(faults.unsettled, dtype=float).where(readings.notna().to_numpy())
    waiting = (unsettled.ffill() > 0).to_numpy(copy=True)
    for change in sorted(int(hours.searchsorted(in_utc(start))) for start, _ in inputs.new_normal):
        if change < len(values):
            values[:change] = _at_new_level(values, change)
            waiting[: change + NEW_NORMAL_HOURS] = True
    return CleanReadings(hours, values, present, masked, waiting)


def _last(flags: Bools) -> int:
    return len(flags) - 1 - int(flags[::-1].argmax()) if flags.any() else -1


def _at_new_level(values: Floats, change: int) -> Floats:
    """The readings before a lasting change, moved and stretched to match those after it."""
    old, new = values[:change], values[change : change + NEW_NORMAL_HOURS]
    same_hours = change + np.arange(len(new)) % WEEK - WEEK * np.arange(1, 5)[:, None]
    usual = arrays.median(arrays.rows_at(values, same_hours), axis=0)
    both = ~np.isnan(usual + new)
    if not both.any():
        return old
    usual, gain = usual[both], (new - usual)[both]
    centred = usual - usual.mean()
    # The stretch is damped until the new readings span both quiet and busy hours.
    evidence = centred @ centred + 0.1 * np.mean(usual**2)
    stretch = max(centred @ gain / evidence, -1.0) if evidence else 0.0
    moved: Floats = old + gain.mean() + stretch * (old - usual.mean())
    return moved if (old[-52 * WEEK :] < 0).any() or (new < 0).any() else np.maximum(moved, 0)
