"""The readings that may be learnt from, once faults are masked and users' marks are applied."""

from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from metercast.domain.errors import NoHistoryError
from metercast.domain.site import Site
from metercast.forecasting.data.false_start import FalseStart, FalseStarts
from metercast.forecasting.data.fault_mask import WEEK_HOURS, find_faults
from metercast.forecasting.inputs import HISTORY_NEEDED, Inputs, SubMeter, in_periods, in_utc
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats

# A new normal's level is measured over its first hours, against the same hours of earlier weeks.
NEW_NORMAL_HOURS = 2 * WEEK_HOURS
NEW_NORMAL_REFERENCE_WEEKS = 4
# The ridge penalty on the slope of the change in level, per mean square of the earlier load.
NEW_NORMAL_SLOPE_PENALTY = 0.1
# What HISTORY_NEEDED holds beyond the longest look back.
SPARE_HISTORY = timedelta(days=5)


@dataclass(frozen=True, eq=False)
class CleanReadings:
    """A meter's cleaned series. Each array has shape (n_hours,).

    Attributes:
        hours: Every hour from the first reading after any false start to the latest.
        values: NaN where a reading is missing, excluded or masked.
        present: Whether there was a reading, usable or not.
        masked: Whether it was taken for a meter fault.
        unsettled: Whether a series that ended at this hour might have been cleaned otherwise.
        false_start: The first readings, where they were left out.
        false_starts: What was left out at earlier times.
    """

    hours: pd.DatetimeIndex
    values: Floats
    present: Bools
    masked: Bools
    unsettled: Bools
    false_start: FalseStart | None = None
    false_starts: FalseStarts | None = None

    @property
    def notes(self) -> list[str]:
        return [self.false_start.note] if self.false_start else []

    def latest(self, before: pd.Timestamp) -> tuple[int, int]:
        """The positions of the latest reading and of the latest usable one, or -1."""
        end = int(self.hours.searchsorted(before))
        return _last_true(self.present[:end]), _last_true(~np.isnan(self.values[:end]))

    def is_settled_at(self, start: pd.Timestamp) -> bool:
        """Whether cleaning only the readings before `start` would have given the same."""
        latest, latest_usable = self.latest(start)
        return (
            latest_usable >= 0
            and not self.unsettled[latest]
            and timedelta(hours=latest - latest_usable) <= SPARE_HISTORY
            and (self.false_starts is None or self.false_starts.at(start) == self.false_start)
        )


@dataclass(frozen=True, eq=False)
class CleanSubMeter:
    """A sub-meter that is cleaned on first use, since most models never read it."""

    meter: SubMeter
    site: Site
    before: pd.Timestamp

    @cached_property
    def readings(self) -> CleanReadings | None:
        """None if it has no usable reading."""
        inputs = Inputs(self.meter.readings, self.site, excluded=self.meter.excluded)
        try:
            return clean_readings(inputs, self.before)
        except NoHistoryError:
            return None

    def is_settled_at(self, start: pd.Timestamp) -> bool:
        return self.readings is None or self.readings.is_settled_at(start)


def clean_readings(
    inputs: Inputs, before: pd.Timestamp, extra_history: timedelta = timedelta()
) -> CleanReadings:
    """Clean the last `HISTORY_NEEDED + extra_history` of the readings before `before`.

    Raises `NoHistoryError` if none is usable.
    """
    readings = _finite_readings(inputs.readings, before)
    window_start = readings.index[-1] - HISTORY_NEEDED - extra_history
    false_starts = FalseStarts(inputs)
    if false_start := false_starts.at(before):
        window_start = false_start.end
    readings = readings.iloc[readings.index.searchsorted(window_start) :]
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
    # A suspected fault stays unsettled through gaps and excluded hours, until the next reading.
    at_readings = pd.Series(faults.unsettled, dtype=float).where(readings.notna().to_numpy())
    unsettled = (at_readings.ffill() > 0).to_numpy(copy=True)
    for change in sorted(int(hours.searchsorted(in_utc(start))) for start, _ in inputs.new_normal):
        if change < len(values):
            values[:change] = _rescale_to_new_normal(values, change)
            unsettled[: change + NEW_NORMAL_HOURS] = True
    return CleanReadings(hours, values, present, masked, unsettled, false_start, false_starts)


def _finite_readings(readings: pd.Series, before: pd.Timestamp) -> pd.Series:
    if len(readings):
        readings = readings.iloc[: readings.index.searchsorted(before)].astype(float)
        readings = readings[np.isfinite(readings.to_numpy())]
    if readings.empty:
        raise NoHistoryError(
            f"There are no readings before {before:%Y-%m-%d %H:%M} UTC. Upload a file of this "
            "meter's hourly or finer readings: three weeks make a start, and a year is best."
        )
    return readings


def _last_true(flags: Bools) -> int:
    return len(flags) - 1 - int(flags[::-1].argmax()) if flags.any() else -1


def _rescale_to_new_normal(values: Floats, change: int) -> Floats:
    """`values[:change]` under the linear map that best matches them to the values after it."""
    old, new = values[:change], values[change : change + NEW_NORMAL_HOURS]
    weeks_back = np.arange(1, NEW_NORMAL_REFERENCE_WEEKS + 1)[:, None]
    same_hours = change + np.arange(len(new)) % WEEK_HOURS - WEEK_HOURS * weeks_back
    usual = arrays.median(arrays.rows_at(values, same_hours), axis=0)
    paired = ~np.isnan(usual + new)
    if not paired.any():
        return old
    usual, increase = usual[paired], (new - usual)[paired]

    # A ridge regression of the increase on the usual load: with one slope, it is a division. The
    # penalty damps the slope until the new readings span both quiet and busy hours.
    centred = usual - usual.mean()
    denominator = centred @ centred + NEW_NORMAL_SLOPE_PENALTY * np.mean(usual**2)
    # Below -1, the daily pattern would turn upside down.
    slope = max(centred @ increase / denominator, -1.0) if denominator else 0.0
    rescaled: Floats = old + increase.mean() + slope * (old - usual.mean())
    goes_negative = (old[-52 * WEEK_HOURS :] < 0).any() or (new < 0).any()
    return rescaled if goes_negative else np.maximum(rescaled, 0)
