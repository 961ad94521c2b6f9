"""A row for each day, and a column for each of its intervals."""

import re
from dataclasses import replace

import numpy as np

from metercast.parsing.arrays import DAY, HOUR, MINUTE, commonest
from metercast.parsing.tables.preamble import Preamble, layout_has_date
from metercast.parsing.tables.shapes.stacking import stack
from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.cells import Column
from metercast.parsing.text.numbers import is_number, read_numbers
from metercast.parsing.text.timestamps import ABSENT, has_date, has_time_only, read_stamps
from metercast.parsing.text.unit_table import measure_within, without_units

_CLOCK = r"\d\d?(?:[:.h_]\d\d){1,2}(?: ?[ap]m\b)?|\d\d? ?[ap]m\b"
_SLOT = re.compile(
    rf"(?:{_CLOCK})(?: ?(?:-|–|to| ) ?(?:{_CLOCK}))?|\d\d? ?[-–] ?\d\d?|(?<!\bm)(?<!\d)\d{{1,4}}",
    re.IGNORECASE,
)
_SLOT_NAME = words.TIME | words.END | words.USE | words.VALUE | words.POWER | words.FILLER
_FEWEST_SLOTS = 20


def reshape(table: Table) -> list[Table]:
    runs = _slot_runs(table)
    if not runs:
        return []
    slots = next(iter(runs.values()))
    header, labels = _slot_labels(list(slots.values()))
    runs = {name: run for name, run in runs.items() if list(run.values()) == list(slots.values())}
    positions = {name: list(run) for name, run in runs.items()}
    if header != "Time" and len(runs) == 1:
        # The extra hour of the longest day may run on past the header's end.
        unnamed = range(max(slots) + 1, len(table.headers))
        if not any(table.headers[at] for at in unnamed) and len(unnamed) <= len(slots) / 12:
            positions[next(iter(runs))] += unnamed
            labels += [str(len(slots) + number + 1) for number in range(len(unnamed))]
    melted = {at for run in positions.values() for at in run}
    rest = [at for at in range(len(table.headers)) if at not in melted]
    totals = [at for at in rest if _is_daily_figure(table, at)]
    kept = table.only([at for at in rest if at not in totals])
    names = [name if name and (measure_within(name) or len(runs) > 1) else "Value" for name in runs]
    columns = dict(zip(names, (table.only(run).columns for run in positions.values()), strict=True))
    stacked = stack(kept, header, labels, columns)
    if not table.preamble.measure:
        hints = [(table.headers[at],) for at in totals if _adds_up(table.columns[at], stacked)]
        stacked = replace(stacked, preamble=Preamble((*table.preamble.rows, *hints)))
    # Columns for a 25th hour are empty on all days but one.
    is_spare = (np.arange(len(stacked)) % len(labels) >= len(labels) * 24 / 25) & (
        len(labels) % 25 == 0
    )
    return [stacked.take(~is_spare | stacked.columns[-1].filled)]


def _adds_up(total: Column, stacked: Table) -> bool:
    """A column "Total kWh" gives the unit of the figures only if it is their sum."""
    days = np.nansum(read_numbers(stacked.columns[-1]).values.reshape(len(total), -1), axis=1)
    return bool(np.isclose(days, read_numbers(total).values, rtol=0.02).mean() > 0.9)


def _is_daily_figure(table: Table, at: int) -> bool:
    header, column = table.headers[at], table.columns[at]
    names_something = (words.METER | words.PLACE | words.IDENTIFIER | words.DATE)(header)
    is_summary = measure_within(header) or (words.MAYBE_DIAL | words.EXTREME | words.USE)(header)
    is_figure = column.share(is_number) > 0.5 or column.share(has_time_only) > 0.5
    is_date = (at == 0 and not is_summary) or (words.DATE(header) and not measure_within(header))
    is_date &= not (words.EXTREME | words.Words("total"))(header)
    return is_figure and not is_date and bool(is_summary or not names_something)


def _slot_runs(table: Table) -> dict[str, dict[int, str]]:
    """For each name that comes with a day's worth of times or numbers, its columns' slots."""
    if len(table.headers) <= _FEWEST_SLOTS:
        return {}
    for column in table.columns:
        if column.share(has_date) > 0.5:
            stamps = read_stamps(column.sample, "UTC")
            if len(np.unique(stamps.seconds[1:])) > 2 and not words.BOOKKEEPING_TIME(
                table.headers[table.columns.index(column)]
            ):
                return {}
    runs: dict[str, dict[int, str]] = {}
    for at, header in enumerate(table.headers):
        slot = _SLOT.search(header)
        if slot and not layout_has_date(header):
            name = " ".join(f"{header[: slot.start()]} {header[slot.end() :]}".split()).strip("_ ")
            runs.setdefault(name, {})[at] = _spelled_out(slot[0])
    for name, run in runs.items():
        slots = list(run.values())
        if all(map(str.isdecimal, slots)) and slots == sorted(slots, key=int, reverse=True):
            runs[name] = dict(reversed(run.items()))
    return {name: run for name, run in runs.items() if _is_day_of_slots(name, list(run.values()))}


def _spelled_out(slot: str) -> str:
    return re.sub(r"(?<=\d) (?=\d)", "-", re.sub("[_.]", ":", slot))


def _is_day_of_slots(name: str, slots: list[str]) -> bool:
    if len(slots) < _FEWEST_SLOTS:
        return False
    if not all(slot.isdecimal() for slot in slots) or max(map(int, slots)) >= 2300:
        return True
    rest = _SLOT_NAME.removed_from(without_units(name))
    counts_up = int(slots[0]) <= 1 and set(np.diff(list(map(int, slots)))) <= {0, 1}
    return counts_up and (len(rest) <= 2 or words.STATUS(name)) and not words.METER(name)


def _slot_labels(slots: list[str]) -> tuple[str, list[str]]:
    """Clock times that cover a day evenly become period numbers, which fit 23 and 25 hours too."""
    if all(slot.isdecimal() for slot in slots):
        numbers = list(map(int, slots))
        if max(numbers) < 2300:
            header = "Period" if numbers[0] else "Period start"
            return header, [str(number + 1 - numbers[0]) for number in numbers]
        slots = [f"{number // 100}:{number % 100:02}" for number in numbers]
    stamps = read_stamps(Column.of(slots), "UTC")
    seconds = stamps.by_row(stamps.seconds)
    step = commonest(np.diff(seconds))
    if ABSENT not in seconds and MINUTE <= step <= HOUR and len(slots) * step == DAY:
        is_even = np.array_equal(seconds % DAY, (seconds[0] + np.arange(len(slots)) * step) % DAY)
        if is_even and seconds[0] in (0, step) and (stamps.length[1] == ABSENT or not seconds[0]):
            header = "Period" if seconds[0] or stamps.length[1] != ABSENT else "Period start"
            return header, [str(number + 1) for number in range(len(slots))]
    return "Time", slots
