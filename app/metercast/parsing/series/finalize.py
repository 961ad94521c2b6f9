"""From tracks to the finished series: hourly, with tariffs added up and no double of another."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from metercast.domain import wording
from metercast.domain.errors import UnreadableFileError
from metercast.domain.units import Unit
from metercast.numerics.types import Ints
from metercast.parsing import limits
from metercast.parsing.arrays import HOUR, hourly_series
from metercast.parsing.context import Context, listed, printable, quoted
from metercast.parsing.results import MeterSeries
from metercast.parsing.series.partial_hours import complete_hours
from metercast.parsing.series.raw_series import Track, local_time
from metercast.parsing.series.resample_intervals import Hours, hours_of_intervals, too_coarse
from metercast.parsing.series.resample_running_totals import LONGEST_STEP, hours_of_total
from metercast.parsing.series.resample_samples import hours_of_samples
from metercast.parsing.series.tariff_registers import add_registers, is_export, is_generation
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.unit_table import without_units

_SAYS_HOW = words.USE | words.POWER | words.VALUE | words.DIAL | words.MAYBE_DIAL | words.FILLER


@dataclass(frozen=True, eq=False)
class _Finished:
    track: Track
    series: MeterSeries


def finish(tracks: list[Track], context: Context) -> tuple[MeterSeries, ...]:
    limits.check_limit(len(tracks), limits.MAX_SERIES, "series")
    finished = context.read_each(
        add_registers(tracks, context),
        lambda track, trial: _Finished(track, to_series(track, trial)),
        lambda track: quoted(track.name),
    )
    return _named_apart([one.series for one in _without_doubles(finished, context)], context)


def to_series(track: Track, context: Context) -> MeterSeries:
    of_parts = hours_of_samples if track.is_averaged else hours_of_intervals
    hours = _of_total(track, context) if track.is_total else of_parts(track, context)
    if not len(hours.starts) and (not hours.fragments or np.ptp(track.times) > 24 * HOUR):
        raise UnreadableFileError(
            f"No hour of {quoted(track.name)} is complete. Export every interval of the period."
        )
    partial = {(f.start - context.hour_offset) // HOUR for f in hours.fragments if f.end > f.start}
    if partial:
        first = local_time(min(partial) * HOUR + context.hour_offset, context)
        amount = wording.count(len(partial), "incomplete hour")
        context.skip(
            f"{quoted(track.name)}: {amount}, from {first}. A later file can complete an hour."
        )
    text = track.description or track.name
    return MeterSeries(
        track.name,
        track.measure.unit or Unit.KWH,
        hourly_series(hours.starts, hours.values),
        hours.fragments,
        is_export=is_export(text) or is_generation(text),
        is_generation=is_generation(text) and not is_export(text),
    )


def _of_total(track: Track, context: Context) -> Hours:
    gaps = np.diff(track.times)
    if len(gaps) > 1 and (gaps > LONGEST_STEP).all():
        raise UnreadableFileError(too_coarse(track))
    hours, incidents = hours_of_total(_without_daily_restarts(track, context), context.hour_offset)

    def when(times: Ints) -> str:
        more = f" and {wording.count(len(times) - 1, 'more time')}" if len(times) > 1 else ""
        return local_time(times[0], context) + more

    name = quoted(track.name)
    if len(incidents.false_reads):
        context.skip(
            f"{name}: a false read, off the total's course, at {when(incidents.false_reads)}."
        )
    if len(incidents.breaks):
        context.skip(
            f"{name}: the total restarts or leaps at {when(incidents.breaks)}, which leaves a gap."
        )
    if len(incidents.rollovers):
        text = f"The dial passed its highest number at {when(incidents.rollovers)}."
        context.found("Rollover", text, series=track.name)
    if len(incidents.swaps):
        context.found(
            "Meter swap", f"Another meter took over at {when(incidents.swaps)}.", series=track.name
        )
    return hours


def _without_daily_restarts(track: Track, context: Context) -> Track:
    """A total for "today" starts from zero after its read at midnight, so no use is unknown."""
    read = track.take(~np.isnan(track.values))
    falls = np.flatnonzero(np.diff(read.values) < 0)
    at_midnight = (local_time(time, context).endswith("00:00") for time in read.times[falls])
    if len(falls) < 2 or not all(at_midnight):
        return track
    carried = np.zeros(len(read.values))
    carried[falls + 1] = read.values[falls]
    context.found("Restarts", "The total starts from zero each midnight.", series=track.name)
    return replace(read, values=read.values + np.cumsum(carried))


def _without_doubles(finished: list[_Finished], context: Context) -> list[_Finished]:
    """Of one meter's use, running total and power, the first that covers the period is enough."""

    def rank(one: _Finished) -> int:
        return 2 if one.track.measure.is_rate else int(one.track.is_total)

    alike: dict[object, list[_Finished]] = {}
    for one in finished:
        subject = (_SAYS_HOW | words.START | words.END).removed_from(without_units(one.series.name))
        alike.setdefault((subject, one.series.unit, one.series.is_export), []).append(one)
    doubles = []
    for group in alike.values():
        best = min(group, key=rank)
        covered = best.series.hourly.index
        spare = [
            one
            for one in group
            if rank(one) > rank(best)
            and one.series.hourly.index.isin(covered).sum() >= 0.9 * len(one.series.hourly)
        ]
        if spare:
            names = listed([one.series.name for one in spare])
            context.skip(f"{names}: the same meter as {quoted(best.series.name)}, in another form.")
        doubles += spare
    return [one for one in finished if one not in doubles]


def _named_apart(found: list[MeterSeries], context: Context) -> tuple[MeterSeries, ...]:
    """Series of one name are joined if they cover different hours, and else numbered."""
    named: dict[str, MeterSeries] = {}
    for series in found:
        plain = printable(series.name)
        name, number = plain, 1
        while (earlier := named.get(name)) and not _continues(earlier, series):
            number += 1
            name = f"{plain} ({number})"
        if earlier:
            fragments = earlier.fragments + series.fragments
            seams = complete_hours(fragments, context.site.timezone)
            hourly = pd.concat([earlier.hourly, series.hourly, seams])
            hourly = hourly[~hourly.index.duplicated()].sort_index()
            series = replace(series, hourly=hourly, fragments=fragments)
        named[name] = replace(series, name=name)
    return tuple(named.values())


def _continues(earlier: MeterSeries, later: MeterSeries) -> bool:
    if earlier.unit != later.unit or earlier.hourly.empty or later.hourly.empty:
        return False
    first, second = earlier.hourly.index, later.hourly.index
    return bool(first[-1] < second[0] or second[-1] < first[0])
