"""Turn one raw series into a meter series, and join two that cover different periods."""

from dataclasses import replace

import numpy as np
import pandas as pd

from metercast.domain import wording
from metercast.domain.errors import UnreadableFileError
from metercast.domain.units import Unit
from metercast.parsing.arrays import DAY, HOUR, hourly_series
from metercast.parsing.context import ReadContext, quoted
from metercast.parsing.results import MeterSeries
from metercast.parsing.series.hourly_use import HourlyUse
from metercast.parsing.series.notes import format_local_time
from metercast.parsing.series.partial_hours import complete_hours
from metercast.parsing.series.raw_series import RawSeries
from metercast.parsing.series.resample_intervals import resample_intervals
from metercast.parsing.series.resample_running_totals import resample_running_total
from metercast.parsing.series.resample_samples import resample_samples
from metercast.parsing.series.tariff_registers import (
    is_export,
    is_generation,
)

# A series without a complete hour is kept for its fragments only if it spans at most this long.
_MAX_FRAGMENTS_ONLY_SPAN = DAY


def to_meter_series(raw: RawSeries, context: ReadContext) -> MeterSeries:
    hourly = _resample(raw, context)
    # Posted readings are kept even so, since the next post may bring what they lack.
    if not (len(hourly.starts) or context.is_posted) and (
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
        parts=hourly.parts,
        site_clock=raw.site_clock,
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


def join_series(earlier: MeterSeries, later: MeterSeries, timezone: str) -> MeterSeries:
    fragments = earlier.fragments + later.fragments
    hourly = pd.concat([earlier.hourly, later.hourly, complete_hours(fragments, timezone)])
    hourly = hourly[~hourly.index.duplicated()].sort_index()
    is_tap_water_heat = earlier.is_tap_water_heat and later.is_tap_water_heat
    return replace(
        later,
        hourly=hourly,
        fragments=fragments,
        is_tap_water_heat=is_tap_water_heat,
        parts=earlier.parts + later.parts,
        site_clock=later.site_clock if later.site_clock == earlier.site_clock else None,
    )
