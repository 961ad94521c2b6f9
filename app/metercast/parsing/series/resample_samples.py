"""Resample to hours by the time-weighted mean of samples, of which some may be missing.

This is for water flow and the heat derived from it. Other power goes through `resample_intervals`,
which never scales up an hour that is partly covered.
"""

import numpy as np

from metercast.domain import wording
from metercast.numerics.types import Floats, Ints
from metercast.parsing.arrays import HOUR, sorted_unique
from metercast.parsing.context import ReadContext, quoted
from metercast.parsing.results import Fragment, Intervals
from metercast.parsing.series.hourly_use import SUM_DECIMALS, HourlyUse
from metercast.parsing.series.notes import (
    format_duration,
    format_local_time,
    note_skipped_rows,
    unusable_step_error,
)
from metercast.parsing.series.raw_series import RawSeries
from metercast.parsing.series.steps import infer_lengths

# Samples must cover this share of an hour.
_MIN_COVERED_SHARE = 0.5
# An hourly logger may run a little late. A sample of this length touches up to three hours.
_MAX_SAMPLE_LENGTH = HOUR * 11 // 10
_MAX_HOURS_PER_SAMPLE = 3
# A logger has a steady step if this share of its gaps match it.
_MIN_STEADY_SHARE = 0.75
# A gap of more than so many times this quantile of all gaps is an outage, which no sample outlasts.
_OUTAGE_FACTOR = 3
_OUTAGE_QUANTILE = 0.95


def resample_samples(raw: RawSeries, context: ReadContext) -> HourlyUse:
    """Each sample counts for as long as it lasts. Negative and empty ones are dropped."""
    lengths, is_on_grid = _sample_lengths(raw, context)
    starts = raw.times - lengths if raw.is_end_stamped else raw.times
    note_skipped_rows(raw, raw.values < 0, "below zero", context)
    kept = (raw.values >= 0) & (lengths > 0) & (lengths <= _MAX_SAMPLE_LENGTH)
    kept_seconds = lengths * kept
    amounts = np.where(kept, raw.values, 0) * raw.measure.factor
    amounts *= kept_seconds / HOUR if raw.measure.is_rate else 1

    first, end = int(starts.min()), int((starts + lengths).max())
    hours = _hours_touched(starts, context.hour_offset)
    covered_seconds = _share_among_hours(hours, starts, lengths, kept_seconds)
    sums = _share_among_hours(hours, starts, lengths, amounts)
    starts_in_file = hours.clip(first, end)
    seconds_in_file = (hours + HOUR).clip(first, end) - starts_in_file
    # The file before or after this one has the rest of an hour at either end.
    is_cut = (seconds_in_file < HOUR) & is_on_grid
    wanted_seconds = np.where(is_cut, seconds_in_file, HOUR)
    is_covered = (covered_seconds >= _MIN_COVERED_SHARE * wanted_seconds) & (seconds_in_file > 0)
    values = sums / np.maximum(covered_seconds, 1) * wanted_seconds
    if (sparse := ~is_covered & (covered_seconds > 0)).any():
        context.skip(
            f"{quoted(raw.name)}: {wording.count(int(sparse.sum()), 'hour')} with too few samples, "
            f"the first at {format_local_time(hours[sparse.argmax()], context)}."
        )
    ends_in_file, is_part = starts_in_file + seconds_in_file, is_covered & is_cut
    cut_hours = (each[is_part].tolist() for each in (starts_in_file, ends_in_file, values))
    # The samples do not add up to an hour that lacks some, so the hours stand for them.
    intervals = Intervals(
        np.where(is_cut, starts_in_file, hours)[is_covered],
        wanted_seconds[is_covered],
        values[is_covered],
    )
    is_complete = is_covered & ~is_cut
    return HourlyUse(
        hours[is_complete],
        values[is_complete].round(SUM_DECIMALS),
        tuple(map(Fragment, *cut_hours)),
        (intervals,),
    )


def _hours_touched(starts: Ints, hour_offset: int) -> Ints:
    """The start of each hour that a sample can reach into, in order."""
    own_hours = sorted_unique(starts - (starts - hour_offset) % HOUR)
    return sorted_unique(np.add.outer(own_hours, HOUR * np.arange(_MAX_HOURS_PER_SAMPLE)).ravel())


def _share_among_hours(hours: Ints, starts: Ints, lengths: Ints, amounts: Floats | Ints) -> Floats:
    """Each amount goes to the hours that its interval touches, in proportion.

    `hours` and the result have shape (n_hours,), and the other arguments (n_samples,).
    """
    totals = np.zeros(len(hours))
    first_hour = np.searchsorted(hours, starts, "right") - 1
    for hours_later in range(_MAX_HOURS_PER_SAMPLE):
        hour = first_hour + hours_later
        hour_start = hours[hour]
        overlap = np.minimum(starts + lengths, hour_start + HOUR) - np.maximum(starts, hour_start)
        shares = amounts * overlap.clip(min=0) / np.maximum(lengths, 1)
        totals += np.bincount(hour, shares, len(totals))
    return totals


def _sample_lengths(raw: RawSeries, context: ReadContext) -> tuple[Ints, bool]:
    """How long each sample lasts, and whether they come at a steady step that fits the hours."""
    # With time reversed, ends are starts.
    direction = -1 if raw.is_end_stamped else 1
    starts = direction * raw.times[::direction]
    gaps = np.diff(starts)
    steps = gaps if raw.lengths is None else raw.lengths
    if not len(steps) or not 0 < np.median(steps) <= _MAX_SAMPLE_LENGTH:
        raise unusable_step_error(raw)
    step = int(np.median(steps))
    lengths = infer_lengths(starts) if raw.lengths is None else raw.lengths[::direction]
    is_steady = not len(gaps) or (gaps == lengths[:-1]).mean() >= _MIN_STEADY_SHARE
    if raw.lengths is None and not is_steady:
        long_gap = np.quantile(gaps, _OUTAGE_QUANTILE, method="lower")
        is_outage = gaps > min(_OUTAGE_FACTOR * long_gap, _MAX_SAMPLE_LENGTH)
        lengths = np.append(np.where(is_outage, step, gaps), step)
    lengths = np.append(np.minimum(lengths[:-1], gaps), lengths[-1])[::direction]
    is_on_grid = is_steady and HOUR % step == 0 and (raw.times[0] - context.hour_offset) % step == 0
    text = f"{format_duration(step)}." if is_on_grid else "Samples, each held until the next."
    context.add_finding("Step", text, series=raw.name)
    return lengths, bool(is_on_grid)
