"""Warns when new readings do not look like the meter's own."""

from datetime import timedelta

import numpy as np
import pandas as pd
from sqlalchemy.orm import Session

from metercast.parsing import MeterSeries
from metercast.services.core.lookup import timezone_of
from metercast.services.readings.series import load_readings
from metercast.storage.tables.meters import MeterRow

# The meter's stored readings this far on each side of the new ones' end are the reference.
HISTORY_WINDOW = timedelta(days=400)
MIN_HOURS_COMPARED = 24
# Just under four, the factor by which 15-minute power is mistaken for energy.
MAX_LEVEL_RATIO = 3.0
# The range of the meter's weekly means, as quantiles, which leaves out its odd weeks.
LOW_WEEK, HIGH_WEEK = 0.1, 0.9
# A clock error is suspected only if the new daily profile, once shifted, is this like the old.
MIN_SHIFTED_CORRELATION = 0.9
# And only if its mismatch (1 - correlation) without the shift is this many times that with it,
# plus the margin, which keeps two near-perfect matches from raising a warning.
MIN_MISMATCH_RATIO = 3
MISMATCH_MARGIN = 0.01
# A profile whose norm is no more than this share of the mean use is too flat to show a shift.
MIN_PROFILE_NORM_SHARE = 0.05


def plausibility_warnings(session: Session, meter: MeterRow, series: MeterSeries) -> list[str]:
    if (
        meter.last_reading is None
        or len(series.hourly) < MIN_HOURS_COMPARED
        or series.unit != meter.unit
    ):
        return []
    end = min(series.hourly.index[-1], meter.last_reading)
    history = load_readings(session, meter.id, end - HISTORY_WINDOW, end + HISTORY_WINDOW)
    if len(history) < MIN_HOURS_COMPARED:
        return []
    timezone = timezone_of(session, meter)
    found = (_level_warning(series, history), _shift_warning(series.hourly, history, timezone))
    return [warning for warning in found if warning]


def _level_warning(series: MeterSeries, history: pd.Series) -> str | None:
    """Against the range of the meter's weeks, since heating changes tenfold with the season."""
    weeks = history.abs().resample("7D").mean().dropna()
    level, usual = series.hourly.abs().mean(), history.abs().mean()
    low, high = weeks.quantile(LOW_WEEK), weeks.quantile(HIGH_WEEK)
    if not usual or low / MAX_LEVEL_RATIO <= level <= high * MAX_LEVEL_RATIO:
        return None
    unit = series.unit.symbol
    return (
        f"These readings average {level:,.4g} {unit} an hour, but the meter has averaged "
        f"{usual:,.4g} {unit}. Check the unit, and that this is the right meter."
    )


def _shift_warning(new: pd.Series, history: pd.Series, timezone: str) -> str | None:
    """By the circular cross-correlation of the two mean daily profiles."""
    own, usual = _unit_daily_profile(new, timezone), _unit_daily_profile(history, timezone)
    if own is None or usual is None:
        return None
    shifts = np.arange(-11, 13)
    correlations = np.array([own @ np.roll(usual, shift) for shift in shifts])
    shift, best = int(shifts[correlations.argmax()]), correlations.max()
    unshifted = correlations[shifts == 0][0]
    fits_without_shift = 1 - unshifted < MIN_MISMATCH_RATIO * (1 - best) + MISMATCH_MARGIN
    if best < MIN_SHIFTED_CORRELATION or fits_without_shift:
        return None
    return (
        f"The daily pattern comes {abs(shift)} hour{'s' * (abs(shift) > 1)} "
        f"{'later' if shift > 0 else 'earlier'} than in the meter's other readings. "
        "Check the file's clock, and whether its times mark the start or the end of an interval."
    )


def _unit_daily_profile(readings: pd.Series, timezone: str) -> np.ndarray | None:
    """The mean day, centred and of length one, shape (24,). None if it is flat or lacks hours."""
    means = readings.groupby(pd.DatetimeIndex(readings.index).tz_convert(timezone).hour).mean()
    shape = means.to_numpy() - means.mean()
    norm = np.linalg.norm(shape)
    has_pattern = norm > MIN_PROFILE_NORM_SHARE * means.abs().mean()
    return shape / norm if len(shape) == 24 and has_pattern else None
