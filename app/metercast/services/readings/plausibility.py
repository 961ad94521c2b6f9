"""Warns when new readings do not look like the meter's own."""

from datetime import timedelta

import numpy as np
import pandas as pd
from sqlalchemy.orm import Session

from metercast.parsing import MeterSeries
from metercast.services.core.lookup import timezone_of
from metercast.services.readings.series import load_readings
from metercast.storage.tables.meters import MeterRow

COMPARED_WITH = timedelta(days=400)
FEWEST_HOURS = 24
# Just under four, the factor by which 15-minute power is mistaken for energy.
FAR_FACTOR = 3.0
LEAST_LIKENESS = 0.9


def warnings_for(session: Session, meter: MeterRow, series: MeterSeries) -> list[str]:
    if meter.last_reading is None or len(series.hourly) < FEWEST_HOURS or series.unit != meter.unit:
        return []
    end = min(series.hourly.index[-1], meter.last_reading)
    history = load_readings(session, meter.id, end - COMPARED_WITH, end + COMPARED_WITH)
    if len(history) < FEWEST_HOURS:
        return []
    timezone = timezone_of(session, meter)
    found = (_level_warning(series, history), _shift_warning(series.hourly, history, timezone))
    return [warning for warning in found if warning]


def _level_warning(series: MeterSeries, history: pd.Series) -> str | None:
    """Against the range of the meter's weeks, since heating changes tenfold with the season."""
    weeks = history.abs().resample("7D").mean().dropna()
    level, usual = series.hourly.abs().mean(), history.abs().mean()
    if not usual or weeks.quantile(0.1) / FAR_FACTOR <= level <= weeks.quantile(0.9) * FAR_FACTOR:
        return None
    unit = series.unit.symbol
    return (
        f"These readings average {level:,.4g} {unit} an hour, but the meter has averaged "
        f"{usual:,.4g} {unit}. Check the unit, and that this is the right meter."
    )


def _shift_warning(new: pd.Series, history: pd.Series, timezone: str) -> str | None:
    own, usual = _profile(new, timezone), _profile(history, timezone)
    if own is None or usual is None:
        return None
    shifts = np.arange(-11, 13)
    likeness = np.array([own @ np.roll(usual, shift) for shift in shifts])
    shift, best = int(shifts[likeness.argmax()]), likeness.max()
    if best < LEAST_LIKENESS or 1 - likeness[shifts == 0][0] < 3 * (1 - best) + 0.01:
        return None
    return (
        f"The daily pattern comes {abs(shift)} hour{'s' * (abs(shift) > 1)} "
        f"{'later' if shift > 0 else 'earlier'} than in the meter's other readings. "
        "Check the file's clock, and whether its times mark the start or the end of an interval."
    )


def _profile(readings: pd.Series, timezone: str) -> np.ndarray | None:
    """The mean day, centred and of length one."""
    means = readings.groupby(pd.DatetimeIndex(readings.index).tz_convert(timezone).hour).mean()
    shape = means.to_numpy() - means.mean()
    size = np.linalg.norm(shape)
    return shape / size if len(shape) == 24 and size > 0.05 * means.abs().mean() else None
