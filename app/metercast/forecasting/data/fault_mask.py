"""Find the readings that a faulty meter made: dropouts, stuck runs and spikes.

Each is judged against the four weeks before it, so that what is usual for a meter (zero at
night, coarse steps, a daily burst) is never a fault.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import pandas as pd

from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats

WEEK = 168
DAYS_COMPARED = 28
FEWEST_DAYS_COMPARED = 5
# Zero for longer than this is followed as a shutdown while it lasts...
LONGEST_OPEN_DROPOUT = 4 * 24
# ...and for longer than this it was a season of rest, even once use is back.
LONGEST_DROPOUT = 21 * 24
LONGEST_STUCK = 60 * 24
LONGEST_SPIKE = 3


class FaultKind(StrEnum):
    ZERO = "zero"
    STUCK = "stuck"
    SPIKE = "spike"


@dataclass(frozen=True)
class Faults:
    """One flag for each hour of the readings.

    `unsettled` marks the hours after which a shorter series may be judged otherwise. Cut
    anywhere else, it gets the same flags as here.
    """

    hours: dict[FaultKind, Bools]
    unsettled: Bools

    @property
    def masked(self) -> Bools:
        return np.array(list(self.hours.values())).any(axis=0)  # type: ignore[return-value]


@dataclass(frozen=True)
class _Suspect:
    start: int
    end: int
    is_fault: bool
    settles_at: int


def find_faults(readings: pd.Series) -> Faults:
    """Judge readings that have a row for every hour, with NaN in the gaps."""
    # Whole UTC days keep the verdicts the same wherever the series begins.
    lead_in = pd.Timestamp(readings.index[0]).hour
    end = lead_in + len(readings)
    values = np.pad(readings.to_numpy(float), (lead_in, -end % 24), constant_values=np.nan)
    lowest = _typical(np.fmin.reduce(np.abs(values).reshape(-1, 24), axis=1))
    dead = np.abs(values) <= 0.02 * arrays.filled(lowest).repeat(24)
    suspects = {
        FaultKind.ZERO: _dropouts(values, dead),
        FaultKind.STUCK: _stuck_runs(values, dead),
        FaultKind.SPIKE: _spikes(values, dead),
    }
    hours = {kind: np.zeros(len(values), bool) for kind in FaultKind}
    unsettled = np.zeros(len(values), bool)
    for kind, found in suspects.items():
        for suspect in found:
            hours[kind][suspect.start : suspect.end] |= suspect.is_fault
            unsettled[suspect.start : suspect.settles_at] = True
    known = ~np.isnan(values)
    return Faults({k: (v & known)[lead_in:end] for k, v in hours.items()}, unsettled[lead_in:end])


def _compared(daily: Floats) -> Floats:
    """For each day, the days before it, or nothing if they are too few to judge by."""
    windows = arrays.windows_before(daily, DAYS_COMPARED)
    enough = (~np.isnan(windows)).sum(axis=1, keepdims=True) >= FEWEST_DAYS_COMPARED
    return np.where(enough, windows, np.nan)


def _typical(daily: Floats) -> Floats:
    return arrays.median(_compared(daily))


def _ceiling(values: Floats) -> Floats:
    """For each hour, the third highest daily peak before it: earlier spikes do not raise it."""
    peaks = np.fmax.reduce(values.reshape(-1, 24), axis=1)
    return -np.sort(-_compared(peaks), axis=1)[:, 2].repeat(24)


def _where_known(flags: Bools, values: Floats) -> Floats:
    return np.where(np.isnan(values), np.nan, flags)


def _is_weekly_habit(flags: Floats, start: int, end: int) -> bool:
    """Whether a run's first day was mostly flagged in the weeks before, too."""
    hours = np.arange(start, min(end, start + 24)) - WEEK * np.arange(1, 5)[:, None]
    return bool(arrays.mean(arrays.rows_at(flags, hours.ravel())) >= 0.5)


def _dropouts(values: Floats, dead: Bools) -> Iterator[_Suspect]:
    known = np.flatnonzero(~np.isnan(values))
    # A gap does not end a dropout.
    spans = [(known[first], known[end - 1] + 1) for first, end in arrays.runs(dead[known])]
    flags = _where_known(dead, values)
    daily = arrays.mean(flags.reshape(-1, 24))
    some_zeros = _where_known((daily > 0) & (daily < 1), daily)
    rarely_zero = (arrays.mean(_compared(some_zeros)) < 0.25) & (_typical(daily) == 0)
    for start, end in spans:
        if rarely_zero[start // 24]:
            longest = LONGEST_OPEN_DROPOUT if end > known[-1] else LONGEST_DROPOUT
            is_fault = end - start <= longest and not _is_weekly_habit(flags, start, end)
            yield _Suspect(start, end, is_fault, min(end, start + LONGEST_DROPOUT))


def _stuck_runs(values: Floats, dead: Bools) -> Iterator[_Suspect]:
    repeats = (values == arrays.shifted(values, 1)) & ~dead
    flags = _where_known(repeats, np.where(dead, np.nan, values))
    share = _typical(arrays.mean(flags.reshape(-1, 24)))
    # A meter that counts in coarse steps repeats itself by chance, so it takes a longer run.
    shortest = np.select([share < 0.1, share < 0.3, share < 0.6], [4, 12, 30], np.inf).tolist()
    for start, end in arrays.runs(repeats):
        if end - start >= shortest[start // 24]:
            is_fault = end - start <= LONGEST_STUCK and not _is_weekly_habit(flags, start, end)
            yield _Suspect(start, end, is_fault, min(end, start + LONGEST_STUCK))


def _spikes(values: Floats, dead: Bools) -> Iterator[_Suspect]:
    # Hours at a standstill say nothing of how high a working meter goes.
    moving = np.where(dead | (values == arrays.shifted(values, 1)), np.nan, values)
    high, low = _ceiling(moving), -_ceiling(-moving)
    margin = np.maximum(0.75 * (high - low), 0.4 * np.maximum(np.abs(high), np.abs(low)))
    outside = ((values > high + margin) | (values < low - margin)) & (margin > 0) & ~dead
    for start, end in arrays.runs(outside):
        yield _Suspect(start, end, end - start <= LONGEST_SPIKE, min(end, start + LONGEST_SPIKE))

    # A lone hour can stay within the meter's range and still tower over its neighbours.
    alive = np.where(dead, np.nan, values)
    rise = alive - np.maximum(arrays.shifted(alive, 1), arrays.shifted(alive, -1))
    towering = (rise > 3 * _ceiling(rise + 0 * moving)) & (rise > 0.75 * margin) & (margin > 0)
    for start, end in arrays.runs(towering):
        yield _Suspect(start, end, True, end)
