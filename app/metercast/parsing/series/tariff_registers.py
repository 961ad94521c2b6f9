"""Which way a register counts, and the tariff registers that make up one supply."""

import re
from dataclasses import replace
from functools import reduce

import numpy as np
import pandas as pd

from metercast.numerics.types import Floats, Ints
from metercast.parsing.context import ReadContext, quoted, quoted_list
from metercast.parsing.series.raw_series import RawSeries
from metercast.parsing.series.repair_running_totals import repair_running_total
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.unit_table import without_units

# Registers take turns if at most this share of the times at which one counts have a second.
_MAX_SIMULTANEOUS_SHARE = 0.3
# If a smaller share of the times have a value in every register, each is blank outside its hours.
_MIN_ALL_FILLED_SHARE = 0.5
# The sum must be known at this share of the times of the fullest register.
_MIN_KNOWN_SUM_SHARE = 0.5

_IMPORT = words.Words("import net netto")
# "A-" or "-A" is active energy that is exported.
_EXPORT_CODE = re.compile(r"\bA-(?!\w)|(?<!\w)-A\b")
# A "Production hall" generates nothing.
_CONSUMER = words.Words("hall line area office floor plant consum*")
_TARIFF_OR_TOTAL = words.TARIFF | words.Words("total")
# The OBIS codes 1.8.1, 1.8.2 and so on are the tariffs of 1.8.0.
_OBIS_TARIFF = re.compile(r"\b([12]\.8)\.[1-9]\b")


def is_export(text: str) -> bool:
    return (words.EXPORT(text) or _EXPORT_CODE.search(text) is not None) and not _IMPORT(text)


def is_generation(text: str) -> bool:
    return words.GENERATION(text) and not _CONSUMER(text)


def combine_tariff_registers(series: list[RawSeries], context: ReadContext) -> list[RawSeries]:
    """Replace registers by their sum, or drop them if the file has that too.

    Tariff registers share a name but for the tariff, and take turns to count.
    """
    supplies: dict[object, list[RawSeries]] = {}
    for raw in series:
        subject = _TARIFF_OR_TOTAL.removed_from(without_units(raw.name))
        form = raw.measure.family, raw.is_running_total, raw.is_end_stamped
        supplies.setdefault((subject, form, is_export(raw.description)), []).append(raw)
    for supply in supplies.values():
        registers = [raw for raw in supply if words.TARIFF(raw.name)]
        if len({raw.name for raw in registers}) < 2 or not (summed := _sum_registers(registers)):
            continue
        names = quoted_list([raw.name for raw in registers])
        if whole := next((raw for raw in supply if raw not in registers), None):
            context.skip(f"{names}: tariff registers, which {quoted(whole.name)} includes.")
        else:
            context.add_finding("Tariffs", f"{names} are added up as {quoted(summed.name)}.")
            series = [summed if raw is registers[0] else raw for raw in series]
        series = [raw for raw in series if raw not in registers]
    return series


def _sum_registers(registers: list[RawSeries]) -> RawSeries | None:
    """None if they do not take turns, or have too few times in common."""
    first = registers[0]
    times = reduce(np.union1d, (raw.times for raw in registers))
    # Shape (n_registers, n_times).
    values = np.array([_values_at(times, raw, first.measure.factor) for raw in registers])
    is_filled = ~np.isnan(values)
    n_counting = ((np.diff(values) if first.is_running_total else values) > 0).sum(axis=0)
    if (n_counting > 1).sum() > _MAX_SIMULTANEOUS_SHARE * (n_counting > 0).sum():
        return None
    is_known = is_filled.all(axis=0)
    if not first.is_running_total and is_known.mean() < _MIN_ALL_FILLED_SHARE:
        is_known = is_filled.any(axis=0)
    if is_known.sum() < is_filled.sum(axis=1).max() * _MIN_KNOWN_SUM_SHARE:
        return None
    return replace(
        first,
        name=_supply_name(registers),
        times=times,
        values=np.where(is_known, np.nansum(values, axis=0), np.nan),
        lengths=None if first.lengths is None else _lengths_at(times, registers),
        serials=None,
    )


def _values_at(times: Ints, raw: RawSeries, target_factor: float) -> Floats:
    """In the unit that has `target_factor`, and NaN where the register has no value."""
    own_times, values = raw.times, raw.values
    if raw.is_running_total:
        # It is repaired first, as a sum would hide its rollover.
        total = repair_running_total(raw)
        own_times, values = total.times, total.continuous_reads()
    by_time = pd.Series(values * raw.measure.factor / target_factor, own_times)
    return np.asarray(by_time[~by_time.index.duplicated()].reindex(times), np.float64)


def _lengths_at(times: Ints, registers: list[RawSeries]) -> Ints:
    lengths = np.zeros(len(times), np.int64)
    for raw in registers:
        lengths[np.searchsorted(times, raw.times)] = 0 if raw.lengths is None else raw.lengths
    return lengths


def _supply_name(registers: list[RawSeries]) -> str:
    names = [re.findall(r"[^\s_]+", _OBIS_TARIFF.sub(r"\1.0", raw.name)) for raw in registers]
    shared = [word for word in names[0] if all(word in name for name in names)]
    name = " ".join(word for word in shared if not words.TARIFF.matches_whole(word))
    return name if without_units(name) else f"All tariffs {name}".strip()
