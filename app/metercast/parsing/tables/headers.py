"""Tell the header from the titles above it, and join a header of several rows.

A header has a main row, which names the time column. Rows above it may name the columns' groups
or meters, and rows below it their units.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from metercast.parsing.tables.preamble import Preamble
from metercast.parsing.tables.table import MAJORITY
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.datetime_patterns import is_date_text
from metercast.parsing.text.unit_table import parse_measure

Row = Sequence[str]

_NUMBER = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?")
_STARTS_LIKE_A_TIME = re.compile(r"\W*\d+\W+\d")
# Empty, or a line drawn under a header.
_BLANK = re.compile(r"[-=: ]*")
_DESCRIBES_COLUMNS = words.METER | words.UNIT | words.PLACE | words.Words("name description")

_MAX_ROWS_ABOVE_MAIN = 4
_MAX_ROWS_BELOW_MAIN = 3
# The main row is looked for among so many of the lowest candidates.
_MAX_CANDIDATES = 5
# A row of units has at least a cell for the time and for two columns.
_MIN_UNIT_ROW_CELLS = 3
_MAX_PREAMBLE_COLUMNS = 60


@dataclass(frozen=True)
class Heading:
    """A table's header and what stands above it. Without a header, `headers` is empty.

    `position` is the main row's among the rows given. `height` counts it and the rows below it.
    """

    headers: tuple[str, ...]
    preamble: Preamble
    position: int = 0
    height: int = 1


def find_heading(rows: Sequence[Row], time_column: int, filled_columns: Sequence[int]) -> Heading:
    """`rows` come right before the data, whose rows have cells in `filled_columns`."""
    value_columns = [column for column in filled_columns if column != time_column]
    main = _find_main_row(rows, time_column, value_columns)
    if main is None:
        return Heading((), make_preamble(rows), len(rows))

    top = main
    while top > max(main - _MAX_ROWS_ABOVE_MAIN, 0) and _extends_header(
        rows[top - 1], rows[main], time_column, value_columns
    ):
        top -= 1
    is_set_apart = top == main > 1 and not any(rows[main - 1])
    if is_set_apart and _gives_each_its_unit(rows[main - 2], time_column):
        top = main - 2
    above = [_spread_over_columns(row, time_column, rows[main]) for row in rows[top:main]]
    following = rows[main + 1 : main + 1 + _MAX_ROWS_BELOW_MAIN]
    below = list(takewhile(lambda row: not _has_data(row), following))
    headers = (_join_parts(parts) for parts in zip(*above, rows[main], *below, strict=True))
    return Heading(tuple(headers), make_preamble(rows[:top]), main, 1 + len(below))


def make_preamble(rows: Sequence[Row]) -> Preamble:
    """The non-empty rows, cut to a size at which searching them stays quick."""
    kept = (row[:_MAX_PREAMBLE_COLUMNS] for row in rows if any(row))
    return Preamble(
        tuple(tuple(cell[: words.MAX_LABEL_CHARACTERS] for cell in row) for row in kept)
    )


def _find_main_row(rows: Sequence[Row], time_column: int, value_columns: list[int]) -> int | None:
    """The lowest row that names the time column or, failing that, the lowest that could."""
    candidates = [
        index for index, row in enumerate(rows) if _could_be_header(row, time_column, value_columns)
    ]
    if not candidates:
        return None
    lowest = candidates[-1]
    for index in reversed(candidates[-_MAX_CANDIDATES:]):
        is_above_a_blank_row = not all(any(row) for row in rows[index:lowest])
        if is_above_a_blank_row:
            break
        # "From, 2025-01-20" names a time too, but belongs to the preamble.
        is_dated_detail = index != lowest and _has_date(rows[index])
        if _names_time(rows[index][time_column]) and not is_dated_detail:
            if index - 1 in candidates and _is_unit_row(rows[index], rows[index - 1], time_column):
                return index - 1
            return index
    holds_only_units = not rows[lowest][time_column] and _has_unit(rows[lowest])
    return lowest - 1 if holds_only_units and lowest - 1 in candidates else lowest


def _could_be_header(row: Row, time_column: int, value_columns: list[int]) -> bool:
    """It has text over at least half of the value columns, and no time over the time column."""
    n_named = sum(not _BLANK.fullmatch(row[column]) for column in value_columns)
    is_wide = n_named >= max(1, len(value_columns) / 2)
    return is_wide and not _STARTS_LIKE_A_TIME.match(row[time_column])


def _names_time(cell: str) -> bool:
    """As "Timestamp" does, and "Time zone" does not."""
    return words.TIME(cell) and not words.ZONE.matches_whole(cell.lower().replace("time", ""))


def _is_unit_row(row: Row, above: Row, time_column: int) -> bool:
    """As a logger's "TS, kWh, kWh" is, under "TIMESTAMP, Hall, Gym"."""
    has_units = sum(map(bool, row)) >= _MIN_UNIT_ROW_CELLS and _has_unit(row)
    return has_units and _names_time(above[time_column]) and not _has_data(above)


def _has_unit(row: Row) -> bool:
    return any(map(parse_measure, row))


def _has_date(row: Row) -> bool:
    return any(map(is_date_text, row))


def _has_data(row: Row) -> bool:
    """Whether any cell is a date, or a number with at most a unit after it."""
    numbers = (_NUMBER.match(cell) for cell in row)
    suffixes = [number.string[number.end() :] for number in numbers if number]
    return any(not suffix or parse_measure(suffix) for suffix in suffixes) or _has_date(row)


def _extends_header(row: Row, main: Row, time_column: int, value_columns: list[int]) -> bool:
    """Whether a row above the main one holds the columns' groups, meters or units."""
    cells = [row[column] for column in value_columns if row[column]]
    if not cells or _has_date(row) or _states_the_tables_unit(row):
        return False
    if _gives_each_its_unit(row, time_column):
        return True
    names = [main[column] for column in value_columns if main[column]]
    # Names that repeat, or that are only units, do not say which meter a column is.
    names_are_incomplete = len(set(names)) < len(names) or all(map(parse_measure, names))
    covers_every_column = len(cells) == len(value_columns)
    label = row[time_column]
    if not label:
        return names_are_incomplete or covers_every_column
    # Above a single column, "Meter, Hall" is a fact of the preamble.
    if len(value_columns) == 1:
        return False
    return names_are_incomplete or (covers_every_column and _DESCRIBES_COLUMNS(label))


def _states_the_tables_unit(row: Row) -> bool:
    """As "Unit, kWh" does, which is a fact of the preamble."""
    is_pair = len(row) > 1 and not any(row[2:])
    return is_pair and words.UNIT.matches_whole(row[0]) and bool(parse_measure(row[1]))


def _gives_each_its_unit(row: Row, time_column: int) -> bool:
    """As ", W, A, V, Status" does. A single unit above the header is that of the whole table."""
    cells = [
        cell for at, cell in enumerate(row) if at != time_column and not _BLANK.fullmatch(cell)
    ]
    measures = [measure for measure in map(parse_measure, cells) if measure]
    # After a label, other texts suggest facts, as in "Unit, kWh, Currency, EUR".
    min_share = 1 if row[time_column] else MAJORITY
    is_of_units = len(set(measures)) > 1 and len(measures) >= min_share * len(cells)
    return is_of_units and not _has_data(row)


def _spread_over_columns(row: Row, time_column: int, main: Row) -> list[str]:
    """A group's name covers the columns to its right, as a merged cell does.

    Among several units, an empty cell is rather a column without one, unless the names repeat.
    Blocks side by side repeat their names anyway, so there a unit covers only its own column.
    """
    filled, names = list(row), list(filter(None, main))
    is_merged = len(set(names)) < len(names) or not _gives_each_its_unit(row, time_column)
    has_blocks = names.count(main[time_column]) > 1
    if has_blocks and all(map(parse_measure, filter(None, row))):
        is_merged = False
    for column in range(1, len(row)):
        if is_merged and not filled[column] and main[column]:
            filled[column] = filled[column - 1]
    filled[time_column] = ""
    return filled


def _join_parts(parts: Sequence[str]) -> str:
    """One column's header from its cells: each text once, and a unit last, in brackets."""
    texts = list(dict.fromkeys(" ".join(p.split()) for p in parts if not _BLANK.fullmatch(p)))
    if len(texts) > 1:
        texts = [f"({t})" if parse_measure(t) and t[0] not in "([" else t for t in texts]
    return " ".join(sorted(texts, key=lambda text: text.startswith("(")))
