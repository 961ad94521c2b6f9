"""Write blocks as grids, with their names, units and time zone where a table would have them."""

import re
from dataclasses import dataclass
from itertools import chain

from metercast.parsing import limits
from metercast.parsing.context import ReadContext, ask, quoted
from metercast.parsing.files.json_tables.blocks import Block
from metercast.parsing.files.json_tables.facts import (
    FIXED_OFFSET_KEY,
    REFERENCE_MOMENT,
    WRAPPERS,
    is_telling,
    is_unit_key,
    labels_of,
    remarks_on,
    stated_name,
    stated_unit,
    stated_zone,
    subject_of,
    unit_subject,
)
from metercast.parsing.files.json_tables.values import (
    MAX_JSON_VALUES,
    Key,
    Scalar,
    first_filled,
    to_cell,
    written_time,
)
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.cells import Grid, make_grid
from metercast.parsing.text.time_zones import parse_clock
from metercast.parsing.text.unit_table import parse_measure

# The keys of numbers that are named by the list that holds them.
_BARE_VALUE = words.Words("value values val v y data wert werte")
# Enphase's keys.
_SPELLED_OUT = {"enwh": "energy (Wh)", "wh_del": "energy delivered (Wh)", "powr": "power (W)"}
_VALID = words.Words("is valid")
_INVALID = words.NO_READING | words.Words("is")
# Windows calls a zone so all year, summer time included.
_WINDOWS_ZONE = re.compile(r".+ Standard Time")
# Each column of each block is compared with each fact around it.
_MAX_COMPARISONS = MAX_JSON_VALUES


@dataclass(eq=False)
class _JsonTable:
    """Cells by header, the rows above them, and the labels that hold for all the rows."""

    times: dict[str, list[str]]
    values: dict[str, list[str]]
    preamble: tuple[tuple[str, str], ...]
    labels: dict[Key, str]
    # The series' name, where the headers do not give it.
    subject: str

    def __len__(self) -> int:
        return len(next(iter(self.times.values())))


def to_grids(blocks: list[Block], source: str, context: ReadContext) -> list[Grid]:
    n_comparisons = sum(len(b.columns) * sum(map(len, b.scopes)) for b in blocks)
    limits.check_limit(n_comparisons, _MAX_COMPARISONS, "JSON values")
    tables = [_to_table(block, context) for block in blocks]
    _keep_telling_labels(tables)
    alike: dict[object, list[_JsonTable]] = {}
    for table in _side_by_side(tables):
        alike.setdefault((*table.times, *table.values, table.preamble), []).append(table)
    limits.check_limit(len(alike), limits.MAX_SERIES, "series")
    return [_stack(same, source) for same in alike.values()]


def _to_table(block: Block, context: ReadContext) -> _JsonTable:
    times = {}
    for key in block.time_keys:
        header = to_cell(" ".join(key))
        header = header if words.TIME(header) or words.END(header) else f"{header} time"
        times[header] = list(map(to_cell, block.columns[key]))
    path = [to_cell(part) for part in block.path if not WRAPPERS.matches_whole(part)]
    name = stated_name(block)
    has_bare_values = any(_BARE_VALUE.matches_whole(" ".join(key)) for key in block.number_keys)
    # Beside a series' own name, that of the list of all series says nothing more.
    subject = name if name and has_bare_values else " ".join(path)
    unit_columns = _own_unit_columns(block)
    values, preamble = {}, list(remarks_on(block))
    for key, column in block.columns.items():
        if key in block.time_keys or key in unit_columns.values():
            continue
        header, cells = to_cell(" ".join(key)), list(map(to_cell, column))
        if key in block.number_keys:
            is_bare = _BARE_VALUE.matches_whole(header)
            header = (subject or header) if is_bare else _SPELLED_OUT.get(header, header)
            unit, is_own = stated_unit(block, key, name)
            if key in unit_columns:
                unit, cells = _with_units(cells, block.columns[unit_columns[key]])
                is_own = True
            # In the header, a unit of use would turn even a cost into a meter.
            is_of_use = (measure := parse_measure(unit)) and measure.unit
            if unit and (is_own or (len(block.number_keys) == 1 and not is_of_use)):
                header = f"{header} ({to_cell(unit)})"
            elif unit:
                preamble.append(("Unit", to_cell(unit)))
        elif flags := _as_status(header, column):
            header, cells = f"{header} status", flags
        while header in values or header in times:
            header += " "
        values[header] = cells
    preamble += _zone_rows(block, context)
    subject = "" if has_bare_values else subject
    return _JsonTable(times, values, tuple(dict.fromkeys(preamble)), labels_of(block), subject)


def _own_unit_columns(block: Block) -> dict[Key, Key]:
    """For a column of numbers, the column that gives its unit alone, as "energyUnit" does."""
    units = {
        unit_subject(key): key
        for key in block.columns
        if is_unit_key(key) and key not in block.number_keys
    }
    units.pop("", None)
    return {key: units[subject_of(key)] for key in block.number_keys if subject_of(key) in units}


def _with_units(cells: list[str], units: list[Scalar]) -> tuple[str, list[str]]:
    """The one unit of all the cells or, if they have several, the cells with their own."""
    distinct = set(map(to_cell, units)) - {""}
    if len(distinct) <= 1:
        return next(iter(distinct), ""), cells
    return "", [
        f"{cell} {to_cell(unit)}" if cell else "" for cell, unit in zip(cells, units, strict=True)
    ]


def _as_status(header: str, column: list[Scalar]) -> list[str] | None:
    """Flags such as "valid": false, in the words of a status column."""
    if not isinstance(first_filled(column), bool):
        return None
    for names, marks_invalid in ((_VALID, False), (_INVALID, True)):
        if names.matches_whole(header):
            return ["invalid" if flag is marks_invalid else "ok" for flag in column]
    return None


def _zone_rows(block: Block, context: ReadContext) -> list[tuple[str, str]]:
    zone = stated_zone(block, context)
    if not zone:
        return []
    clock = parse_clock(zone, context.site.timezone, REFERENCE_MOMENT)
    if clock and not _WINDOWS_ZONE.fullmatch(zone):
        is_fixed = any((FIXED_OFFSET_KEY,) in facts for facts in block.scopes)
        return [(FIXED_OFFSET_KEY if is_fixed else "Time zone", zone)]
    layouts = [written_time(first_filled(block.columns[key])) for key in block.time_keys]
    has_naive_times = any(each and not (each.zone and each.zone[0]) for each in layouts)
    if has_naive_times and not (context.answers.clock or context.remembered.clock):
        raise ask(
            "clock",
            f"The file gives its time zone as {quoted(zone)}, which could mean more than one "
            "clock. Which clock is that of its times?",
        )
    return []


def _keep_telling_labels(tables: list[_JsonTable]) -> None:
    """Drop the labels that neither name a meter nor differ between tables with one header."""
    seen: dict[object, set[str]] = {}
    for table in tables:
        headers = tuple(table.values)
        for key, label in table.labels.items():
            seen.setdefault((headers, key), set()).add(label)
    has_several_subjects = len({table.subject for table in tables}) > 1
    for table in tables:
        headers = tuple(table.values)
        table.labels = {
            key: label
            for key, label in table.labels.items()
            if is_telling(key) or len(seen[headers, key]) > 1
        }
        says_direction = (words.EXPORT | words.GENERATION)(table.subject)
        if table.subject and (has_several_subjects or says_direction):
            table.labels[("series",)] = table.subject


def _side_by_side(tables: list[_JsonTable]) -> list[_JsonTable]:
    """Single series with the same times become one table, as temperature and humidity must."""
    joined: list[_JsonTable] = []
    open_tables: dict[object, _JsonTable] = {}
    for table in tables:
        if len(table.values) > 1:
            joined.append(table)
            continue
        key = *map(tuple, table.times.values()), table.preamble, *table.labels.items()
        other = open_tables.get(key)
        if other and other.values.keys().isdisjoint(table.values):
            other.values |= table.values
        else:
            joined.append(table)
            open_tables[key] = table
    return joined


def _stack(tables: list[_JsonTable], source: str) -> Grid:
    first = tables[0]
    keys = list(dict.fromkeys(key for table in tables for key in table.labels))
    headers = [*first.times, *(to_cell(" ".join(key)) for key in keys), *first.values]
    limits.check_sheet(sum(map(len, tables)), len(headers))
    rows = (
        row
        for table in tables
        for row in zip(
            *table.times.values(),
            *([table.labels.get(key, "")] * len(table) for key in keys),
            *table.values.values(),
            strict=True,
        )
    )
    # The empty row keeps the facts from passing for a part of the header.
    above = [*first.preamble, ("",)] if first.preamble else []
    return make_grid(chain(above, [headers], rows), source)
