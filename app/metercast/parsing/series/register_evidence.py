"""What a running total beside the use shows about the use's times.

Between two reads, a register rises by the use in between. The rows that hold this use differ by
one, according to whether their times start or end their intervals. Another meter's load may merely
lead or lag this one's, so a register counts only if rounding explains all that it differs by.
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
_MAX_ERROR_RATIO_TO_HINT = 0.8
# Fewer rises than these could fit by chance, under a scale of their own or within the rounding.
_MIN_RISES_TO_FIT_SCALE = 12
_MIN_RISES_TO_ALLOW_ROUNDING = 20
# Use matches the rises from read to read if this share of them are within this tolerance.
_MIN_MATCHING_SHARE = 0.9
_MATCH_TOLERANCE = 0.01
# A register counts the same as a use if, in the stated units, they agree within this share.
_SAME_METER_TOLERANCE = 0.03
# Values are rounded to the coarsest of these steps that fits this share of them.
_ROUNDING_STEPS = 10.0 ** -np.arange(7)
_MIN_ROUNDED_SHARE = 0.25
# A dial's lag behind the summed use varies by one step of its rounding at most. In such steps:
# the variation that still fits, the one that no longer does, and how far the dial must have moved.
_MAX_FITTING_LAG_RANGE = 1.02
_MIN_MISFITTING_LAG_RANGE = 1.07
_MIN_DIAL_STEPS = 10
# Numbers that differ by less than this share are equal.
_EQUAL_TOLERANCE = 1e-6


class RegisterVerdict(Enum):
    """The strongest comes first."""

    PROVES_ENDS = auto()
    PROVES_STARTS = auto()
    HINTS_AT_ENDS = auto()
    SHOWS_NOTHING = auto()


class _Reads(NamedTuple):
    """A register's reads, shape (n_reads,), and the step that they are rounded to, in kWh or m3."""

    times: Ints
    values: Floats
    rounding: float


class _Rises(NamedTuple):
    """Over `span` reads: the register's rises, and the use in either way. Shape (n_rises,)."""

    span: int
    of_register: Floats
    as_ends: Floats
    as_starts: Floats


class _Fit(NamedTuple):
    """The rises are about `scale` times the use, and typically differ from that by `error`."""

    scale: float
    error: float
    matching_share: float


def weigh_registers(series: list[RawSeries]) -> RegisterVerdict:
    """Each register is tried with each use, as their names need not say which belong together."""
    registers = (_reads_in_motion(raw) for raw in series if raw.is_running_total)
    uses = [raw for raw in series if not raw.is_running_total]
    pairs = (
        (reads, use) for reads in registers if len(reads.times) for use in uses if use.values.any()
    )
    verdicts = {_weigh_pair(reads, use) for reads, use in islice(pairs, _MAX_PAIRS)}
    if {RegisterVerdict.PROVES_ENDS, RegisterVerdict.PROVES_STARTS} <= verdicts:
        # As an opening and a closing read in each row do.
        return RegisterVerdict.SHOWS_NOTHING
    return _strongest(verdicts)


def _strongest(verdicts: set[RegisterVerdict]) -> RegisterVerdict:
    return next((v for v in RegisterVerdict if v in verdicts), RegisterVerdict.SHOWS_NOTHING)


def _reads_in_motion(total: RawSeries) -> _Reads:
    """The first reads from where the register starts to move, without false zeros."""
    rows = np.flatnonzero((total.values > 0) | (total.values < 0))
    moves = np.flatnonzero(np.diff(total.values[rows]))
    rows = rows[moves[0] :][:_MAX_READS] if len(moves) else rows[:0]
    values, factor = total.values[rows], total.measure.factor
    return _Reads(snap_to_grid(total.times[rows])[0], values * factor, _rounding(values) * factor)


def _rounding(values: Floats) -> float:
    values = values[np.abs(values) > 0][:_MAX_READS]
    for step in _ROUNDING_STEPS:
        is_round = np.abs(values / step - np.round(values / step)) < _EQUAL_TOLERANCE
        if np.count_nonzero(is_round) > _MIN_ROUNDED_SHARE * len(values):
            return float(step)
    return 0.0


def _weigh_pair(reads: _Reads, use: RawSeries) -> RegisterVerdict:
    # The row of each read's own time is used before that read as an end, and after it as a start.
    rows_as_ends = np.searchsorted(use.times, reads.times, "right")
    rows_as_starts = np.searchsorted(use.times, reads.times, "left")
    values = use.values[: rows_as_ends.max()]
    used = np.append(0, np.nancumsum(values)) * use.measure.factor
    use_rounding = _rounding(values) * use.measure.factor
    # Shape (3, n_reads).
    totals = np.array([reads.values, used[rows_as_ends], used[rows_as_starts]])
    verdicts = {_weigh_lags(totals, reads.rounding)}
    for span in _SPANS_IN_READS:
        rises = totals[:, span:] - totals[:, :-span]
        # An idle tariff's register, and a steady load, tell nothing.
        tells = (rises[0] != 0) & ~np.isclose(rises[1], rises[2], rtol=_EQUAL_TOLERANCE)
        if tells.any():
            verdicts.add(_weigh_rises(_Rises(span, *rises[:, tells]), reads.rounding, use_rounding))
    return _strongest(verdicts)


def _weigh_lags(totals: Floats, rounding: float) -> RegisterVerdict:
    """This tells even where a dial is far coarser than the use, but needs a file without gaps."""
    if not 0 < _MIN_DIAL_STEPS * rounding <= np.ptp(totals[0]):
        return RegisterVerdict.SHOWS_NOTHING
    as_ends, as_starts = np.ptp(totals[1:] - totals[0], axis=1) / rounding
    if as_ends <= _MAX_FITTING_LAG_RANGE and as_starts >= _MIN_MISFITTING_LAG_RANGE:
        return RegisterVerdict.PROVES_ENDS
    if as_starts <= _MAX_FITTING_LAG_RANGE and as_ends >= _MIN_MISFITTING_LAG_RANGE:
        return RegisterVerdict.PROVES_STARTS
    return RegisterVerdict.SHOWS_NOTHING


def _weigh_rises(rises: _Rises, read_rounding: float, use_rounding: float) -> RegisterVerdict:
    as_ends, as_starts = (_fit(rises.of_register, use) for use in (rises.as_ends, rises.as_starts))
    favours_ends = as_ends.error < as_starts.error
    best, other = (as_ends, as_starts) if favours_ends else (as_starts, as_ends)

    rounding = (read_rounding + abs(best.scale) * use_rounding * np.sqrt(rises.span)) / 2
    is_rounded = best.error <= rounding and len(rises.as_ends) >= _MIN_RISES_TO_ALLOW_ROUNDING
    is_same_meter = is_rounded and abs(best.scale - 1) < _SAME_METER_TOLERANCE
    matches = best.matching_share > _MIN_MATCHING_SHARE and (rises.span == 1 or is_rounded)
    is_exact = is_rounded and best.error <= _EQUAL_TOLERANCE * np.abs(rises.of_register).min()

    is_far_better = best.error < _MAX_ERROR_RATIO_TO_PROVE * other.error
    if is_far_better and (is_same_meter or matches or is_exact):
        return RegisterVerdict.PROVES_ENDS if favours_ends else RegisterVerdict.PROVES_STARTS
    if favours_ends and is_same_meter and best.error < _MAX_ERROR_RATIO_TO_HINT * other.error:
        return RegisterVerdict.HINTS_AT_ENDS
    return RegisterVerdict.SHOWS_NOTHING


def _fit(rises: Floats, use: Floats) -> _Fit:
    """A scale covers a multiplier that is not stated, power for energy, and gas in kWh and m3."""
    scale, has_use = 1.0, use != 0
    if np.count_nonzero(has_use) >= _MIN_RISES_TO_FIT_SCALE:
        scale = float(np.median(rises[has_use] / use[has_use]))
    errors = np.abs(rises - scale * use)
    matches = errors <= _MATCH_TOLERANCE * np.abs(rises)
    return _Fit(scale, float(np.median(errors)), float(matches.mean()))
