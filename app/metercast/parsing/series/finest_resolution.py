"""Make one series of a meter that a file gives at several resolutions.

The finest counts, as it shows the peaks. A coarser one adds the hours that the finest lacks.
"""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from metercast.numerics.types import Bools, Ints
from metercast.parsing.arrays import HOUR
from metercast.parsing.columns.passes import usual_step
from metercast.parsing.context import ReadContext, quoted
from metercast.parsing.results import MeterSeries
from metercast.parsing.series.meter_series import to_meter_series
from metercast.parsing.series.notes import format_duration
from metercast.parsing.series.raw_series import RawSeries
from metercast.parsing.series.steps import infer_lengths
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.unit_table import without_units

# Two series are one meter if, in so many hours or more, they differ by at most this share.
_MIN_COMPARED_HOURS = 4
_MAX_DIFFERENCE_SHARE = 0.005
# Every pair is compared, so a file of more series than this keeps them all.
_MAX_COMPARED_SERIES = 60

_RESOLUTION = words.RESOLUTION | words.FILLER


@dataclass(frozen=True, eq=False)
class ResampledSeries:
    raw: RawSeries
    series: MeterSeries

    @classmethod
    def of(cls, raw: RawSeries, context: ReadContext) -> "ResampledSeries":
        return cls(raw, replace(to_meter_series(raw, context), source_unit=raw.measure.name))

    @property
    def form_rank(self) -> int:
        """Use per interval is preferred to a running total, and that to power."""
        return 2 if self.raw.measure.is_rate else int(self.raw.is_running_total)

    @cached_property
    def step(self) -> int:
        return usual_step(self.raw.times[~np.isnan(self.raw.values)])


def keep_finest_resolutions(
    found: list[ResampledSeries], context: ReadContext
) -> list[ResampledSeries]:
    if not 1 < len(found) <= _MAX_COMPARED_SERIES:
        return found
    kept = dict(enumerate(found))
    finest_first = sorted((at for at in kept if found[at].step), key=lambda at: found[at].step)
    for coarse_at in finest_first:
        coarse = found[coarse_at]
        for at in finest_first:
            fine = found[at]
            if at not in kept or fine.step >= coarse.step or not _is_same_meter(fine, coarse):
                continue
            if merged := _merge(kept[at], coarse, context):
                context.skip(
                    f"{quoted(coarse.series.name)}, every {format_duration(coarse.step)}: the same "
                    f"meter as that every {format_duration(fine.step)}, which counts wherever "
                    "it has readings."
                )
                kept[at] = merged
                del kept[coarse_at]
                break
    return list(kept.values())


def _is_same_meter(fine: ResampledSeries, coarse: ResampledSeries) -> bool:
    """By their hours or, if they are called resolutions, by their names."""
    one, other = fine.series, coarse.series
    if (one.unit, one.is_export) != (other.unit, other.is_export):
        return False
    hours, other_hours = one.hourly.align(other.hourly, join="inner")
    if len(hours) < _MIN_COMPARED_HOURS:
        return False
    is_called_resolution = all(words.RESOLUTION(each.raw.description) for each in (fine, coarse))
    if is_called_resolution and _subject(one.name) == _subject(other.name):
        return True
    agrees = (hours - other_hours).abs().sum() <= _MAX_DIFFERENCE_SHARE * hours.abs().sum()
    return bool(agrees and (hours.nunique() > 1 or one.name == other.name))


def _subject(name: str) -> str:
    without_step = re.sub(r"\d+ ?(?=min|h\b)", " ", without_units(name))
    return _RESOLUTION.removed_from(without_step)


def _merge(
    fine: ResampledSeries, coarse: ResampledSeries, context: ReadContext
) -> ResampledSeries | None:
    """None if the coarser has further hours, in a form that cannot be joined to the finer."""
    lacking = coarse.series.hourly.index.difference(fine.series.hourly.index)
    # A meter goes by the name of its preferred form, whichever form gives its readings.
    name = min(fine, coarse, key=lambda each: each.form_rank).raw.name
    if lacking.empty:
        return ResampledSeries(replace(fine.raw, name=name), replace(fine.series, name=name))
    if fine.raw.is_running_total and coarse.raw.is_running_total:
        raw = _joined_reads(fine.raw.dropna(), coarse.raw.dropna())
    elif fine.raw.is_running_total or coarse.raw.is_running_total:
        raw = None
    else:
        hours = pd.DatetimeIndex(lacking).as_unit("s").to_numpy("datetime64[s]").astype(np.int64)
        raw = _joined_intervals(fine.raw, coarse.raw, hours, context.hour_offset)
    if raw is None:
        return None
    raw = replace(raw, name=name)
    return ResampledSeries.of(raw, context.unheard())


def _joined_reads(fine: RawSeries, coarse: RawSeries) -> RawSeries | None:
    """None unless both show the same dial."""
    reads = coarse.values * coarse.measure.factor / fine.measure.factor
    _, in_fine, in_coarse = np.intersect1d(fine.times, coarse.times, return_indices=True)
    is_same_dial = len(in_fine) and np.allclose(fine.values[in_fine], reads[in_coarse], rtol=1e-9)
    if not is_same_dial or fine.serials is not None:
        return None
    return _in_time_order(
        fine, replace(coarse, values=reads).take(~np.isin(coarse.times, fine.times))
    )


def _joined_intervals(fine: RawSeries, coarse: RawSeries, hours: Ints, offset: int) -> RawSeries:
    """The coarse intervals of the `hours`, shape (n_hours,), and the fine ones of all others."""

    def lies_in_hours(raw: RawSeries) -> Bools:
        return np.isin(raw.times - (raw.times - offset) % HOUR, hours)

    fine, coarse = _with_starts_and_lengths(fine), _with_starts_and_lengths(coarse)
    fine, coarse = fine.take(~lies_in_hours(fine)), coarse.take(lies_in_hours(coarse))
    assert coarse.lengths is not None
    # As a rate and as an amount, an interval's value differs by its length in hours.
    to_form = (coarse.lengths / HOUR) ** (coarse.measure.is_rate - fine.measure.is_rate)
    values = coarse.values * to_form * coarse.measure.factor / fine.measure.factor
    return _in_time_order(fine, replace(coarse, values=values))


def _with_starts_and_lengths(raw: RawSeries) -> RawSeries:
    lengths = raw.lengths
    if lengths is None:
        # With time reversed, ends are starts.
        order = -1 if raw.is_end_stamped else 1
        lengths = infer_lengths(order * raw.times[::order])[::order]
    starts = raw.times - lengths if raw.is_end_stamped else raw.times
    return replace(raw, times=starts, lengths=lengths, is_end_stamped=False).take(lengths > 0)


def _in_time_order(fine: RawSeries, coarse: RawSeries) -> RawSeries:
    lengths = None
    if fine.lengths is not None and coarse.lengths is not None:
        lengths = np.append(fine.lengths, coarse.lengths)
    times, values = np.append(fine.times, coarse.times), np.append(fine.values, coarse.values)
    joined = replace(fine, times=times, values=values, lengths=lengths, serials=None)
    return joined.take(np.argsort(times, kind="stable"))
