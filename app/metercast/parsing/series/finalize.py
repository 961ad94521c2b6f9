"""From raw series to meter series: hourly, with tariffs added up and each meter only once."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from metercast.domain import wording
from metercast.domain.errors import UnreadableFileError
from metercast.domain.units import Unit
from metercast.parsing import limits
from metercast.parsing.arrays import DAY, HOUR, hourly_series
from metercast.parsing.context import ReadContext, printable, quoted, quoted_list
from metercast.parsing.results import MeterSeries
from metercast.parsing.series.hourly_use import HourlyUse
from metercast.parsing.series.notes import format_local_time
from metercast.parsing.series.partial_hours import complete_hours
from metercast.parsing.series.raw_series import RawSeries
from metercast.parsing.series.resample_intervals import resample_intervals
from metercast.parsing.series.resample_running_totals import resample_running_total
from metercast.parsing.series.resample_samples import resample_samples
from metercast.parsing.series.tariff_registers import (
    combine_tariff_registers,
    is_export,
    is_generation,
)
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.unit_table import without_units

# A series without a complete hour is kept for its fragments only if it spans at most this long.
_MAX_FRAGMENTS_ONLY_SPAN = DAY
# Another form of a meter's series is redundant if the preferred one has this share of its hours.
_MIN_REDUNDANT_HOUR_SHARE = 0.9

# Words that say in which form a meter is given, and not which meter it is.
_FORM_WORDS = (
    words.USE
    | words.POWER
    | words.VALUE
    | words.RUNNING_TOTAL
    | words.MAYBE_RUNNING_TOTAL
    | words.FILLER
    | words.START
    | words.END
)


@dataclass(frozen=True, eq=False)
class _Resampled:
    raw: RawSeries
    series: MeterSeries

    @property
    def form_rank(self) -> int:
        """Use per interval is preferred to a running total, and that to power."""
        return 2 if self.raw.measure.is_rate else int(self.raw.is_running_total)


def finalize_series(series: list[RawSeries], context: ReadContext) -> tuple[MeterSeries, ...]:
    limits.check_limit(len(series), limits.MAX_SERIES, "series")
    resampled = context.read_each(
        combine_tariff_registers(series, context),
        lambda raw, own_context: _Resampled(raw, to_meter_series(raw, own_context)),
        lambda raw: quoted(raw.name),
    )
    return _join_or_number_namesakes(_drop_redundant_forms(resampled, context), context)


def to_meter_series(raw: RawSeries, context: ReadContext) -> MeterSeries:
    hourly = _resample(raw, context)
    if not len(hourly.starts) and (
        not hourly.fragments or np.ptp(raw.times) > _MAX_FRAGMENTS_ONLY_SPAN
    ):
        raise UnreadableFileError(
            f"No hour of {quoted(raw.name)} is complete. Export every interval of the period."
        )
    _note_incomplete_hours(hourly, raw.name, context)
    text = raw.description or raw.name
    return MeterSeries(
        raw.name,
        raw.measure.unit or Unit.KWH,
        hourly_series(hourly.starts, hourly.values),
        hourly.fragments,
        is_export=is_export(text) or is_generation(text),
        is_generation=is_generation(text) and not is_export(text),
        is_tap_water_heat=raw.is_tap_water_heat,
    )


def _resample(raw: RawSeries, context: ReadContext) -> HourlyUse:
    if raw.is_running_total:
        return resample_running_total(raw, context)
    return resample_samples(raw, context) if raw.is_averaged else resample_intervals(raw, context)


def _note_incomplete_hours(hourly: HourlyUse, name: str, context: ReadContext) -> None:
    offset = context.hour_offset
    hours = {(f.start - offset) // HOUR for f in hourly.fragments if f.end > f.start}
    if hours:
        first = format_local_time(min(hours) * HOUR + offset, context)
        amount = wording.count(len(hours), "incomplete hour")
        context.skip(f"{quoted(name)}: {amount}, from {first}. A later file can complete an hour.")


def _drop_redundant_forms(resampled: list[_Resampled], context: ReadContext) -> list[MeterSeries]:
    """Of one meter's use, running total and power, the first that covers the period is enough."""
    forms_by_meter: dict[object, list[_Resampled]] = {}
    for form in resampled:
        subject = _FORM_WORDS.removed_from(without_units(form.series.name))
        meter = subject, form.series.unit, form.series.is_export
        forms_by_meter.setdefault(meter, []).append(form)
    dropped = []
    for forms in forms_by_meter.values():
        best = min(forms, key=lambda form: form.form_rank)
        redundant = [
            form.series
            for form in forms
            if form.form_rank > best.form_rank and _covers(best.series, form.series)
        ]
        if redundant:
            names = quoted_list([series.name for series in redundant])
            context.skip(f"{names}: the same meter as {quoted(best.series.name)}, in another form.")
        dropped += redundant
    return [form.series for form in resampled if form.series not in dropped]


def _covers(series: MeterSeries, other: MeterSeries) -> bool:
    n_shared_hours = other.hourly.index.isin(series.hourly.index).sum()
    return bool(n_shared_hours >= _MIN_REDUNDANT_HOUR_SHARE * len(other.hourly))


def _join_or_number_namesakes(
    found: list[MeterSeries], context: ReadContext
) -> tuple[MeterSeries, ...]:
    """Series of one name are joined if they cover different periods, and else numbered."""
    by_name: dict[str, MeterSeries] = {}
    for series in found:
        base_name = printable(series.name)
        name, number = base_name, 1
        while (namesake := by_name.get(name)) and not _can_be_joined(namesake, series):
            number += 1
            name = f"{base_name} ({number})"
        if namesake:
            fragments = namesake.fragments + series.fragments
            seams = complete_hours(fragments, context.site.timezone)
            hourly = pd.concat([namesake.hourly, series.hourly, seams])
            hourly = hourly[~hourly.index.duplicated()].sort_index()
            series = replace(series, hourly=hourly, fragments=fragments)
        by_name[name] = replace(series, name=name)
    return tuple(by_name.values())


def _can_be_joined(one: MeterSeries, other: MeterSeries) -> bool:
    if one.unit != other.unit or one.hourly.empty or other.hourly.empty:
        return False
    hours, other_hours = one.hourly.index, other.hourly.index
    return bool(hours[-1] < other_hours[0] or other_hours[-1] < hours[0])
