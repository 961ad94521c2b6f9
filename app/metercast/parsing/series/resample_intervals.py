"""Turn use or power per interval into complete hours."""

from dataclasses import dataclass

import numpy as np

from metercast.domain import wording
from metercast.domain.errors import UnreadableFileError
from metercast.numerics.types import Bools, Floats, Ints
from metercast.parsing.arrays import (
    DAY,
    HOUR,
    MINUTE,
    commonest,
    distinct,
    latest_where,
    remainder,
    run_starts,
    span_of,
)
from metercast.parsing.context import Context, quoted
from metercast.parsing.files.archives import ASK_THE_UTILITY
from metercast.parsing.results import Fragment
from metercast.parsing.series.raw_series import Track, local_time

_DIVIDES_AN_HOUR = np.append(False, HOUR % np.arange(1, HOUR + 2) == 0)
_STEPS = np.array([1, 2, 3, 5, 6, 10, 12, 15, 20, 30, 60]) * MINUTE


@dataclass(frozen=True, eq=False)
class Hours:
    starts: Ints
    values: Floats
    fragments: tuple[Fragment, ...] = ()


def snap(times: Ints) -> tuple[Ints, bool]:
    """Times without a logger's jitter, and whether they are inclusive ends such as 00:14:59."""
    if len(times) < 2 or not remainder(times, 5 * MINUTE).any():
        return times, False
    gaps = np.diff(distinct(times))
    if not len(gaps) or np.median(gaps) < 50:
        return times, False
    step = int(_STEPS[np.abs(np.log(_STEPS / np.median(gaps))).argmin()])
    # Half and quarter hours are round times too: India's hours start at half past in UTC.
    grid = 15 * MINUTE if step >= 30 * MINUTE else step
    rounded = (times + grid // 2) // grid * grid
    is_near = np.abs(times - rounded) <= min(max(step / 7, 10), 150)
    if is_near.mean() < 0.95:
        return times, False
    early = rounded - times
    return np.where(is_near, rounded, times), bool(np.isin(early, (1, MINUTE)).all())


def _run_sizes(values: Ints) -> Ints:
    sizes = np.diff(run_starts(values), append=len(values))
    return sizes.repeat(sizes)


def infer_lengths(starts: Ints) -> Ints:
    """How long each interval lasts, or 0 if that is unknown or over an hour.

    A step counts once it has held for a while, so that a gap is not taken for a longer interval.
    """
    gaps = np.diff(starts)
    if len(gaps) and (gaps == gaps[0]).all():
        return np.full(len(starts), gaps[0] * (HOUR % gaps[0] == 0))
    fits = _DIVIDES_AN_HOUR.take(gaps, mode="clip")
    if not fits.any() or (gaps <= HOUR).mean() < 0.05:
        return np.zeros(len(starts), np.int64)
    held = _run_sizes(gaps)
    position = np.arange(len(gaps))
    at_edge = (position < held[0]) | (position >= len(gaps) - held[-1])
    needed = np.where(gaps <= commonest(gaps[fits]), 3, np.where(at_edge, 8, 12))
    sure = fits & (held >= needed)
    if not sure.any():
        sure = gaps == gaps[fits].min()

    steps, sure = np.append(gaps, 2 * HOUR), np.append(sure, False)
    before = steps[latest_where(sure)]
    after = steps[::-1][np.where((last := latest_where(sure[::-1])) < 0, 0, last)][::-1]
    lengths: Ints = np.minimum(before, after)
    ends_a_run = np.roll(sure, 1) & ~sure & (steps >= before)
    lengths[ends_a_run] = before[ends_a_run]

    # Daily totals may stand before or after the finer readings.
    is_daily = gaps >= 23 * HOUR
    coarse = (is_daily & (_run_sizes(is_daily.astype(int)) >= 3)) | ((gaps > HOUR) & (held >= 8))
    lengths[np.append(coarse, coarse[-1])] = 0
    return lengths


def add_up(starts: Ints, lengths: Ints, amounts: Floats, offset: int) -> Hours:
    """Sorted intervals that do not overlap, each within one hour."""
    if not len(starts):
        return Hours(starts, amounts)
    hours = (starts - offset) // HOUR
    firsts = run_starts(hours)
    complete = np.add.reduceat(lengths, firsts) == HOUR
    spare = np.flatnonzero((~complete).repeat(np.diff(firsts, append=len(hours))))
    ends = starts[spare] + lengths[spare]
    parts = starts[spare].tolist(), ends.tolist(), amounts[spare].tolist()
    sums = np.add.reduceat(amounts, firsts)[complete]
    return Hours(
        hours[firsts[complete]] * HOUR + offset, sums.round(9), tuple(map(Fragment, *parts))
    )


def hours_of_intervals(track: Track, context: Context) -> Hours:
    times, name = track.times, quoted(track.name)
    lengths = track.lengths
    if lengths is None:
        lengths = infer_lengths(-times[::-1])[::-1] if track.marks_end else infer_lengths(times)
    starts = times - lengths if track.marks_end else times
    known = (lengths > 0) & (lengths <= HOUR)
    within = known & (remainder(starts - context.hour_offset, HOUR) + lengths <= HOUR)
    if track.measure.is_rate and track.lengths is None and _is_sampled(times, lengths, within):
        context.found("Step", "Uneven samples, each held until the next.", series=track.name)
        return _hours_of_samples(track, context.hour_offset)
    if not known.any():
        raise UnreadableFileError(too_coarse(track))
    if (known & ~within).any() and _is_off_grid(starts[known], lengths[known], context):
        raise UnreadableFileError(
            f"The intervals of {name} do not line up with the building's hours: one starts at "
            f"{local_time(starts[known & ~within][0], context)}. "
            "Check the building's time zone, or export readings that start on the hour."
        )

    valued = ~np.isnan(track.values)
    usable = within & valued
    kept = span_of(usable.copy())
    usable[kept] = ~_overlapping(starts[kept], lengths[kept], context.hour_offset)
    kept = span_of(usable)
    note_rows(track, valued & ~known, "of unknown length or longer than an hour", context)
    note_rows(track, valued & known & ~usable, "that overlap others or cross the hour", context)
    steps = np.unique(lengths[run_starts(lengths)])
    told = " and ".join(
        duration(int(length)) for length in steps[(steps > 0) & (steps <= HOUR)][:4]
    )
    context.found("Step", f"{told}.", series=track.name)
    amounts = track.values * (
        track.measure.factor * (lengths / HOUR if track.measure.is_rate else 1)
    )
    return add_up(starts[kept], lengths[kept], amounts[kept], context.hour_offset)


def _is_off_grid(starts: Ints, lengths: Ints, context: Context) -> bool:
    into_hour = (starts - context.hour_offset) % HOUR
    return bool(
        (into_hour % lengths != 0).mean() > 0.9 or (into_hour + lengths > HOUR).mean() >= 0.5
    )


def note_rows(track: Track, rows: Bools, why: str, context: Context) -> None:
    if rows.any():
        first = local_time(track.times[rows][0], context)
        amount = wording.count(int(rows.sum()), "reading")
        context.skip(f"{quoted(track.name)}: {amount} {why}, the first at {first}.")


def _overlapping(starts: Ints, lengths: Ints, offset: int) -> Bools:
    early = starts[1:][np.diff(starts) < lengths[:-1]]
    if not len(early):
        return np.zeros(len(starts), dtype=bool)
    return np.isin((starts - offset) // HOUR, (early - offset) // HOUR)


def _is_sampled(times: Ints, lengths: Ints, within: Bools) -> bool:
    gaps = np.diff(times)
    if len(gaps) < 3 or (gaps > HOUR).mean() > 0.5:
        return False
    is_uneven = len(gaps) > 20 and (gaps == lengths[:-1]).mean() < 0.5
    some = slice(None, None, len(times) // 1009 + 1)
    on_grid = within[some] & (times[some] % np.gcd(lengths[some], 15 * MINUTE) == 0)
    return bool(is_uneven or on_grid.mean() < 0.5)


def _hours_of_samples(track: Track, offset: int) -> Hours:
    times = track.times
    boundaries = np.arange(times[0] + (offset - times[0]) % HOUR, times[-1], HOUR)
    edges = np.union1d(times, boundaries)
    sample = np.searchsorted(times, edges[:-1], "right") - 1
    rates = track.values[sample + track.marks_end]
    usable = (np.diff(times)[sample] <= HOUR) & ~np.isnan(rates)
    lengths = np.diff(edges)
    amounts = rates * track.measure.factor * lengths / HOUR
    return add_up(edges[:-1][usable], lengths[usable], amounts[usable], offset)


def duration(seconds: int) -> str:
    for size, noun in ((DAY, "day"), (HOUR, "hour"), (MINUTE, "minute")):
        if seconds >= size and (seconds % size == 0 or size == DAY):
            return wording.count(round(seconds / size), noun)
    return wording.count(seconds, "second")


def too_coarse(track: Track) -> str:
    name, gaps = quoted(track.name), np.diff(track.times)
    if track.lengths is not None and track.lengths.any():
        gaps = np.maximum(track.lengths, np.median(gaps) if len(gaps) else 0)
    if not len(gaps):
        return f"{name} has a single reading, so its interval is unknown. Export a longer period."
    usual = int(np.median(gaps))
    if usual <= HOUR:
        return (
            f"The readings of {name} come at uneven times, or at a step that does not divide an "
            "hour. Export them every 5, 15, 30 or 60 minutes, or as a running total."
        )
    kind = "monthly totals" if usual >= 27 * DAY else f"one reading every {duration(usual)}"
    return f"{name} holds {kind}, and a forecast needs every hour. {ASK_THE_UTILITY}"
