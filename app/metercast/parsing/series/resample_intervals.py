"""Resample use or power per interval to hours, by summing. An hour needs all its intervals."""

import numpy as np

from metercast.domain.errors import UnreadableFileError
from metercast.numerics.types import Bools, Ints
from metercast.parsing.arrays import HOUR, MINUTE, mask_as_slice, remainder, run_starts
from metercast.parsing.context import ReadContext, quoted
from metercast.parsing.series.hourly_use import HourlyUse, hour_boundaries, sum_into_hours
from metercast.parsing.series.notes import (
    format_duration,
    format_local_time,
    note_skipped_rows,
    unusable_step_error,
)
from metercast.parsing.series.raw_series import RawSeries
from metercast.parsing.series.steps import infer_lengths

# A series is off the building's hours if more than this share of its intervals start between its
# steps, or this share run across an hour's end.
_MAX_MISALIGNED_SHARE = 0.9
_MIN_CROSSING_SHARE = 0.5

# Power counts as spot samples only with so many gaps, at most this share of them over an hour.
_MIN_SPOT_GAPS = 3
_MAX_SPOT_LONG_GAP_SHARE = 0.5
# It does if, of enough gaps, a smaller share than this match the step, or of its times the grid.
_MIN_GAPS_TO_BE_UNEVEN = 21
_MIN_EVEN_SHARE = 0.5
_MIN_ON_GRID_SHARE = 0.5
# About so many times are checked against the grid.
_MAX_GRID_CHECKS = 1009

_MAX_STEPS_LISTED = 4


def resample_intervals(raw: RawSeries, context: ReadContext) -> HourlyUse:
    lengths = _interval_lengths(raw)
    starts = raw.times - lengths if raw.is_end_stamped else raw.times
    has_length = (lengths > 0) & (lengths <= HOUR)
    fits_hour = has_length & (remainder(starts - context.hour_offset, HOUR) + lengths <= HOUR)
    may_be_spot_samples = raw.measure.is_rate and raw.lengths is None
    if may_be_spot_samples and _are_spot_samples(raw.times, lengths, fits_hour):
        context.add_finding("Step", "Uneven samples, each held until the next.", series=raw.name)
        return _integrate_spot_samples(raw, context.hour_offset)
    if not has_length.any():
        raise unusable_step_error(raw)
    crosses_hour = has_length & ~fits_hour
    if crosses_hour.any() and _is_off_grid(starts[has_length], lengths[has_length], context):
        raise UnreadableFileError(
            f"The intervals of {quoted(raw.name)} do not line up with the building's hours: one "
            f"starts at {format_local_time(starts[crosses_hour][0], context)}. "
            "Check the building's time zone, or export readings that start on the hour."
        )

    has_value = ~np.isnan(raw.values)
    usable = fits_hour & has_value
    candidates = mask_as_slice(usable.copy())
    usable[candidates] = ~_in_hour_with_overlap(starts[candidates], lengths[candidates], context)
    for skipped, why in (
        (~has_length, "of unknown length or longer than an hour"),
        (has_length & ~usable, "that overlap others or cross the hour"),
    ):
        note_skipped_rows(raw, has_value & skipped, why, context)
    context.add_finding("Step", f"{_describe_steps(lengths)}.", series=raw.name)
    amounts = raw.values * (raw.measure.factor * (lengths / HOUR if raw.measure.is_rate else 1))
    kept = mask_as_slice(usable)
    return sum_into_hours(starts[kept], lengths[kept], amounts[kept], context.hour_offset)


def _interval_lengths(raw: RawSeries) -> Ints:
    if raw.lengths is not None:
        return raw.lengths
    # With time reversed, ends are starts.
    return infer_lengths(-raw.times[::-1])[::-1] if raw.is_end_stamped else infer_lengths(raw.times)


def _is_off_grid(starts: Ints, lengths: Ints, context: ReadContext) -> bool:
    into_hour = (starts - context.hour_offset) % HOUR
    misaligned_share = (into_hour % lengths != 0).mean()
    crossing_share = (into_hour + lengths > HOUR).mean()
    return bool(misaligned_share > _MAX_MISALIGNED_SHARE or crossing_share >= _MIN_CROSSING_SHARE)


def _in_hour_with_overlap(starts: Ints, lengths: Ints, context: ReadContext) -> Bools:
    overlapping = starts[1:][np.diff(starts) < lengths[:-1]]
    if not len(overlapping):
        return np.zeros(len(starts), dtype=bool)
    offset = context.hour_offset
    return np.isin((starts - offset) // HOUR, (overlapping - offset) // HOUR)


def _describe_steps(lengths: Ints) -> str:
    steps = np.unique(lengths[run_starts(lengths)])
    shown = steps[(steps > 0) & (steps <= HOUR)][:_MAX_STEPS_LISTED]
    return " and ".join(format_duration(int(step)) for step in shown)


def _are_spot_samples(times: Ints, lengths: Ints, fits_hour: Bools) -> bool:
    """Whether power was logged at uneven or unround times, and not averaged over intervals."""
    gaps = np.diff(times)
    if len(gaps) < _MIN_SPOT_GAPS or (gaps > HOUR).mean() > _MAX_SPOT_LONG_GAP_SHARE:
        return False
    if len(gaps) >= _MIN_GAPS_TO_BE_UNEVEN and (gaps == lengths[:-1]).mean() < _MIN_EVEN_SHARE:
        return True
    some = slice(None, None, len(times) // _MAX_GRID_CHECKS + 1)
    on_grid = fits_hour[some] & (times[some] % np.gcd(lengths[some], 15 * MINUTE) == 0)
    return bool(on_grid.mean() < _MIN_ON_GRID_SHARE)


def _integrate_spot_samples(raw: RawSeries, hour_offset: int) -> HourlyUse:
    """A zero-order hold: each sample lasts until the next, if that comes within an hour."""
    times = raw.times
    edges = np.union1d(times, hour_boundaries(times[0], times[-1], hour_offset))
    sample_before = np.searchsorted(times, edges[:-1], "right") - 1
    rates = raw.values[sample_before + 1 if raw.is_end_stamped else sample_before]
    usable = (np.diff(times)[sample_before] <= HOUR) & ~np.isnan(rates)
    lengths = np.diff(edges)
    amounts = rates * raw.measure.factor * lengths / HOUR
    return sum_into_hours(edges[:-1][usable], lengths[usable], amounts[usable], hour_offset)
