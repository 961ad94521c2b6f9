"""From raw series to meter series: hourly, with tariffs added up and each meter only once."""

from dataclasses import replace

from metercast.parsing import limits
from metercast.parsing.context import ReadContext, printable, quoted, quoted_list
from metercast.parsing.results import MeterSeries
from metercast.parsing.series.finest_resolution import ResampledSeries, keep_finest_resolutions
from metercast.parsing.series.meter_series import join_series
from metercast.parsing.series.raw_series import RawSeries
from metercast.parsing.series.tariff_registers import (
    combine_tariff_registers,
)
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.unit_table import without_units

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


def finalize_series(series: list[RawSeries], context: ReadContext) -> tuple[MeterSeries, ...]:
    limits.check_limit(len(series), limits.MAX_SERIES, "series")
    resampled = context.read_each(
        combine_tariff_registers(series, context),
        ResampledSeries.of,
        lambda raw: quoted(raw.name),
    )
    resampled = keep_finest_resolutions(resampled, context)
    return _join_or_number_namesakes(_drop_redundant_forms(resampled, context), context)


def _drop_redundant_forms(
    resampled: list[ResampledSeries], context: ReadContext
) -> list[MeterSeries]:
    """Of one meter's use, running total and power, the first that covers the period is enough."""
    forms_by_meter: dict[object, list[ResampledSeries]] = {}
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
            series = join_series(namesake, series, context.site.timezone)
        by_name[name] = replace(series, name=name)
    return tuple(by_name.values())


def _can_be_joined(one: MeterSeries, other: MeterSeries) -> bool:
    if one.unit != other.unit or one.hourly.empty or other.hourly.empty:
        return False
    hours, other_hours = one.hourly.index, other.hourly.index
    return bool(hours[-1] < other_hours[0] or other_hours[-1] < hours[0])
