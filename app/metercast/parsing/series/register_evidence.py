"""What a running total beside the use shows about the use's times.

Between two reads, a register rises by the use in between. The rows that hold this use differ by
one, according to whether their times start or end their intervals.
"""

from enum import Enum, auto
from itertools import islice
from typing import NamedTuple

import numpy as np

from metercast.numerics.types import Floats, Ints
from metercast.parsing.series.raw_series import RawSeries
from metercast.parsing.series.steps import snap_to_grid

# The work is bounded by so many pairs of a register and a use, and so many reads of each register.
_MAX_PAIRS = 200
_MAX_READS = 1000
# Rises are taken over so many reads. Over the longer spans, a register's rounding matters less.
_SPANS_IN_READS = (1, 8, 32)
# A boundary is proven if its typical error is below this share of the other's, and else hinted at.
_MAX_ERROR_RATIO_TO_PROVE = 0.35
_MAX_ERROR_RATIO_TO_HINT = 0.75
_MIN_RISES_TO_HINT = 40
# Fewer rises than this could fit by chance, unless the fit is exact and in the stated units.
_MIN_RISES_TO_FIT_SCALE = 12
_EXACT_TOLERANCE = 0.01
# A register counts the same as a use if, in the stated units, they agree within this share.
_SAME_METER_TOLERANCE = 0.05
# Sums that differ by less than this share are equal.
_EQUAL_SUM_TOLERANCE = 1e-6


class RegisterVerdict(Enum):
    PROVES_ENDS = auto()
    PROVES_STARTS = auto()
    HINTS_AT_ENDS = auto()
    SHOWS_NOTHING = auto()


class _Reads(NamedTuple):
    """A register's reads in kWh or m3. Shape (n_reads,)."""

    times: Ints
    values: Floats


class _Fit(NamedTuple):
    """The rises are about `scale` times the use. `error` is the median of what that leaves."""

    scale: float
    error: float


def weigh_registers(series: list[RawSeries]) -> RegisterVerdict:
    """Each register is tried with each use, as their names need not say which belong together."""
    registers = (_reads_in_motion(raw) for raw in series if raw.is_running_total)
    uses = [raw for raw in series if not raw.is_running_total]
    pairs = (
        (reads, use)
        for reads in registers
        if len(reads.times) > 1
        for use in uses
        if use.values.any()
    )
    verdicts = {_weigh_pair(reads, use) for reads, use in islice(pairs, _MAX_PAIRS)}
    if {RegisterVerdict.PROVES_ENDS, RegisterVerdict.PROVES_STARTS} <= verdicts:
        # As an opening and a closing read in each row do.
        return RegisterVerdict.SHOWS_NOTHING
    return next((v for v in RegisterVerdict if v in verdicts), RegisterVerdict.SHOWS_NOTHING)


def _reads_in_motion(total: RawSeries) -> _Reads:
    """The first reads from where the register starts to move, without false zeros."""
    rows = np.flatnonzero((total.values > 0) | (total.values < 0))
    moves = np.flatnonzero(np.diff(total.values[rows]))
    rows = rows[moves[0] :][:_MAX_READS] if len(moves) else rows[:0]
    return _Reads(snap_to_grid(total.times[rows])[0], total.values[rows] * total.measure.factor)


def _weigh_pair(reads: _Reads, use: RawSeries) -> RegisterVerdict:
    # The row of each read's own time is used before that read as an end, and after it as a start.
    rows_as_ends = np.searchsorted(use.times, reads.times, "right")
    rows_as_starts = np.searchsorted(use.times, reads.times, "left")
    used = np.append(0, np.nancumsum(use.values[: rows_as_ends.max()])) * use.measure.factor
    # Shape (3, n_reads): the register, and the use so far in either way.
    totals = np.array([reads.values, used[rows_as_ends], used[rows_as_starts]])
    verdict = RegisterVerdict.SHOWS_NOTHING
    for span in _SPANS_IN_READS:
        found = _weigh_rises(*(totals[:, span:] - totals[:, :-span]))
        if found in (RegisterVerdict.PROVES_ENDS, RegisterVerdict.PROVES_STARTS):
            return found
        if found is RegisterVerdict.HINTS_AT_ENDS:
            verdict = found
    return verdict


def _weigh_rises(rises: Floats, use_as_ends: Floats, use_as_starts: Floats) -> RegisterVerdict:
    """All have shape (n_rises,). An idle tariff's register, and a steady load, tell nothing."""
    tells = (rises != 0) & ~np.isclose(use_as_ends, use_as_starts, rtol=_EQUAL_SUM_TOLERANCE)
    rises = rises[tells]
    if not len(rises):
        return RegisterVerdict.SHOWS_NOTHING
    as_ends, as_starts = _fit(rises, use_as_ends[tells]), _fit(rises, use_as_starts[tells])
    if as_starts.error < _MAX_ERROR_RATIO_TO_PROVE * as_ends.error:
        return (
            RegisterVerdict.PROVES_STARTS
            if _rules_out_chance(as_starts, rises)
            else RegisterVerdict.SHOWS_NOTHING
        )
    is_far_better = as_ends.error < _MAX_ERROR_RATIO_TO_PROVE * as_starts.error
    if is_far_better and _rules_out_chance(as_ends, rises):
        return RegisterVerdict.PROVES_ENDS
    is_same_meter = abs(as_ends.scale - 1) < _SAME_METER_TOLERANCE
    is_better = as_ends.error < _MAX_ERROR_RATIO_TO_HINT * as_starts.error
    if is_same_meter and is_better and len(rises) >= _MIN_RISES_TO_HINT:
        return RegisterVerdict.HINTS_AT_ENDS
    return RegisterVerdict.SHOWS_NOTHING


def _fit(rises: Floats, use: Floats) -> _Fit:
    """A scale covers a multiplier that is not stated, power for energy, and gas in kWh and m3."""
    scale, has_use = 1.0, use != 0
    if len(rises) >= _MIN_RISES_TO_FIT_SCALE and has_use.any():
        scale = float(np.median(rises[has_use] / use[has_use]))
    return _Fit(scale, float(np.median(np.abs(rises - scale * use))))


def _rules_out_chance(fit: _Fit, rises: Floats) -> bool:
    is_exact = fit.error <= _EXACT_TOLERANCE * np.median(np.abs(rises))
    return bool(is_exact or len(rises) >= _MIN_RISES_TO_HINT)
