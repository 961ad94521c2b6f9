"""Warns when new readings do not look like the meter's own."""

from datetime import timedelta

import numpy as np
import pandas as pd
from sqlalchemy.orm import Session

from metercast.domain.units import Unit
from metercast.parsing import MeterSeries
from metercast.services.core.lookup import timezone_of
from metercast.storage.hourly import READINGS
from metercast.storage.tables.meters import MeterRow

# The meter's stored readings this far on each side of the new ones' end are the reference.
HISTORY_WINDOW = timedelta(days=400)
MIN_HOURS_COMPARED = 24
# Just under four, the factor by which 15-minute power is mistaken for energy.
MAX_LEVEL_RATIO = 3.0
# The range of the meter's weekly means, as quantiles, which leaves out its odd weeks.
LOW_WEEK, HIGH_WEEK = 0.1, 0.9
# Less than a day of readings is held against the range of the hours around it, as quantiles, and
# may lie above or below that by these factors.
HISTORY_WINDOW_FOR_FEW_HOURS = timedelta(days=28)
LOW_HOUR, HIGH_HOUR = 0.05, 0.95
MAX_RATIO_ABOVE_HOURS, MAX_RATIO_BELOW_HOURS = 10.0, 100.0
# A clock error is suspected only if the new daily profile, once shifted, is this like the old.
MIN_SHIFTED_CORRELATION = 0.9
# And only if its mismatch (1 - correlation) without the shift is this many times that with it,
# plus the margin, which keeps two near-perfect matches from raising a warning.
MIN_MISMATCH_RATIO = 3
MISMATCH_MARGIN = 0.01
# A profile whose norm is no more than this share of the mean use is too flat to show a shift.
MIN_PROFILE_NORM_SHARE = 0.05


def plausibility_warnings(session: Session, meter: MeterRow, series: MeterSeries) -> list[str]:
    return warnings_about_hours(session, meter, series.hourly) if series.unit == meter.unit else []


def warnings_about_hours(session: Session, meter: MeterRow, hourly: pd.Series) -> list[str]:
    """`hourly` is in the meter's unit, and not stored yet."""
    if meter.last_reading is None or hourly.empty:
        return []
    are_few = len(hourly) < MIN_HOURS_COMPARED
    window = HISTORY_WINDOW_FOR_FEW_HOURS if are_few else HISTORY_WINDOW
    end = min(hourly.index[-1], meter.last_reading)
    history = READINGS.read(session, meter.id, end - window, end + window)["value"]
    if len(history) < MIN_HOURS_COMPARED:
        return []
    level, usual = hourly.abs().mean(), history.abs().mean()
    found = []
    if usual and not (_fits_hours if are_few else _fits_weeks)(level, history.abs()):
        unit = Unit(meter.unit).symbol
        found.append(
            f"These readings average {_rounded(level)} {unit} an hour, but the meter has averaged "
            f"{_rounded(usual)} {unit}. Check the unit, and that this is the right meter."
        )
    if not are_few and (shift := _shift_warning(hourly, history, timezone_of(session, meter))):
        found.append(shift)
    return found


def _fits_weeks(level: float, sizes: pd.Series) -> bool:
    """Against the range of the meter's weeks, since heating changes tenfold with the season."""
    low, high = sizes.resample("7D").mean().dropna().quantile([LOW_WEEK, HIGH_WEEK])
    return bool(low / MAX_LEVEL_RATIO <= level <= high * MAX_LEVEL_RATIO)


def _fits_hours(level: float, sizes: pd.Series) -> bool:
    """A few hours of nothing are an outage, and no sign of a wrong unit."""
    hours = sizes.to_numpy()
    low, high = np.quantile(hours, LOW_HOUR), np.quantile(hours[hours > 0], HIGH_HOUR)
    return not level or bool(low / MAX_RATIO_BELOW_HOURS <= level <= high * MAX_RATIO_ABOVE_HOURS)


def _rounded(level: float) -> str:
    return f"{level:,.0f}" if level >= 1_000 else f"{level:.4g}"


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
