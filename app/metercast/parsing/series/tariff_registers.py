"""Which way a register counts, and the tariff registers that make up one supply."""

import re
from dataclasses import replace
from functools import reduce

import numpy as np
import pandas as pd

from metercast.numerics.types import Floats, Ints
from metercast.parsing.context import Context, listed, quoted
from metercast.parsing.series.raw_series import Track
from metercast.parsing.series.resample_running_totals import mended_reads
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.unit_table import without_units

_IMPORT = words.Words("import net netto")
_OBIS_TARIFF = re.compile(r"\b([12]\.8)\.[1-9]\b")


def is_export(text: str) -> bool:
    return (
        words.EXPORT(text) or re.search(r"\bA-(?!\w)|(?<!\w)-A\b", text) is not None
    ) and not _IMPORT(text)


def is_generation(text: str) -> bool:
    return words.GENERATION(text) and not words.Words("hall line area office floor plant consum*")(
        text
    )


def add_registers(tracks: list[Track], context: Context) -> list[Track]:
    """Tariff registers share a name but for the tariff, and take turns to count."""
    supplies: dict[object, list[Track]] = {}
    for track in tracks:
        subject = (words.TARIFF | words.Words("total")).removed_from(without_units(track.name))
        key = (
            subject,
            track.measure.family,
            track.is_total,
            track.marks_end,
            is_export(track.description),
        )
        supplies.setdefault(key, []).append(track)
    for supply in supplies.values():
        registers = [track for track in supply if words.TARIFF(track.name)]
        if len({track.name for track in registers}) < 2 or not (added := _added(registers)):
            continue
        names = listed([track.name for track in registers])
        whole = [track for track in supply if track not in registers]
        if whole:
            context.skip(f"{names}: tariff registers, which {quoted(whole[0].name)} includes.")
        else:
            context.found("Tariffs", f"{names} are added up as {quoted(added.name)}.")
        tracks = [added if track is registers[0] and not whole else track for track in tracks]
        tracks = [track for track in tracks if track not in registers]
    return tracks


def _added(registers: list[Track]) -> Track | None:
    first = registers[0]
    times = reduce(np.union1d, (track.times for track in registers))
    values = np.array([_at(times, track, first) for track in registers])
    present = ~np.isnan(values)
    counting = (np.diff(values) if first.is_total else values) > 0
    if (counting.sum(axis=0) > 1).sum() > 0.3 * counting.any(axis=0).sum():
        return None
    # Where a register is blank outside its hours, the others make the whole.
    in_turns = not first.is_total and present.all(axis=0).mean() < 0.5
    known = present.any(axis=0) if in_turns else present.all(axis=0)
    if known.sum() < present.sum(axis=1).max() / 2:
        return None
    lengths = None
    if first.lengths is not None:
        lengths = np.zeros(len(times), np.int64)
        for track in registers:
            lengths[np.searchsorted(times, track.times)] = (
                0 if track.lengths is None else track.lengths
            )
    total = np.where(known, np.nansum(values, axis=0), np.nan)
    return replace(
        first,
        name=_supply_name(registers),
        times=times,
        values=total,
        lengths=lengths,
        serials=None,
    )


def _at(times: Ints, track: Track, first: Track) -> Floats:
    """In the first register's unit. A dial is mended first, as a sum would hide its rollover."""
    own_times, values = mended_reads(track) if track.is_total else (track.times, track.values)
    by_time = pd.Series(values * track.measure.factor / first.measure.factor, own_times)
    return np.asarray(by_time[~by_time.index.duplicated()].reindex(times), np.float64)


def _supply_name(registers: list[Track]) -> str:
    names = [re.findall(r"[^\s_]+", _OBIS_TARIFF.sub(r"\1.0", track.name)) for track in registers]
    shared = [word for word in names[0] if all(word in name for name in names)]
    name = " ".join(word for word in shared if not words.TARIFF.make_up(word))
    return name if without_units(name) else f"All tariffs {name}".strip()
