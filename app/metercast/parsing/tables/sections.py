"""Tell a grid's rows of data from its other rows, and divide them into sections under headers."""

from dataclasses import dataclass

import numpy as np

from metercast.numerics.types import Bools, Ints
from metercast.parsing import limits
from metercast.parsing.tables.headers import Heading, find_heading, make_preamble
from metercast.parsing.tables.shapes.side_by_side import rows_of_other_blocks
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.cells import Grid
from metercast.parsing.text.numbers import is_number
from metercast.parsing.text.timestamps import has_date, has_time_only

# What shows a row to be data, in order of preference.
_DATA_TESTS = (has_date, has_time_only, is_number)
# A test is used if its best column has this share of the cells of any test's best column.
_MIN_TEST_SHARE = 0.55
# The time column is the leftmost that has this share of the cells of that test's best column.
_MIN_COLUMN_SHARE = 0.9
# A header is expected over the columns that are filled in more than this share of the data.
_MIN_FILLED_SHARE = 0.3
_MAX_PREAMBLE_ROWS = 100
# How far above a section without a header its meter's name is looked for.
_MAX_METER_NAME_ROWS = 10
# How many rows of a preamble may look like data.
_MAX_FALSE_DATA_ROWS = 8
# Two headers count as one if so many first columns are equal.
_COMPARED_HEADER_COLUMNS = 9


@dataclass(frozen=True, eq=False)
class GridRows:
    """A grid's rows by kind.

    `time_column` is the column that shows a row to be data: by a date, a clock time or, at worst,
    a number. `data_rows` are those rows' positions. `is_text`, of shape (n_rows,), is true of the
    other non-empty rows: titles, headers, totals and footers.
    """

    grid: Grid
    time_column: int
    filled_columns: list[int]
    data_rows: Ints
    is_text: Bools

    def data_row_before(self, row: int) -> int:
        return int(self.data_rows[np.searchsorted(self.data_rows, row) - 1])


@dataclass(frozen=True)
class GridSection:
    """Rows of data under one heading, from the grid's row `start` up to the next section."""

    start: int
    heading: Heading
    header_row: int


def classify_rows(grid: Grid) -> GridRows | None:
    """None if no cell has a date, a time or a number."""
    # The estimated cells that pass, shape (n_tests, n_columns).
    counts = np.array(
        [
            [column.share(test) * np.count_nonzero(column.codes) for column in grid.columns]
            for test in _DATA_TESTS
        ]
    )
    if not counts.any():
        return None
    chosen = int((counts.max(axis=1) >= _MIN_TEST_SHARE * counts.max()).argmax())
    time_column = int((counts[chosen] >= _MIN_COLUMN_SHARE * counts[chosen].max()).argmax())
    is_data = grid.columns[time_column].where_pattern(_DATA_TESTS[chosen])
    filled_columns = [
        position
        for position, column in enumerate(grid.columns)
        if column.filled[is_data].mean() > _MIN_FILLED_SHARE
    ]
    is_data = is_data | rows_of_other_blocks(grid.columns, time_column)
    is_filled = np.logical_or.reduce([column.filled for column in grid.columns])
    data_rows = np.flatnonzero(is_data)
    return GridRows(grid, time_column, filled_columns, data_rows, is_filled & ~is_data)


def find_sections(rows: GridRows) -> list[GridSection]:
    """A section starts at a header or, keeping the last one, at a meter's or channel's name."""
    sections = [_find_first_section(rows)]
    for start in _candidate_starts(rows, sections[0]).tolist():
        top = rows.data_row_before(start) + 1
        section = _section_at(rows, start, top)
        last_headers = sections[-1].heading.headers
        if _header_names_time(rows, section) or section.heading.headers == last_headers:
            sections.append(section)
            continue
        above = range(max(top, start - _MAX_METER_NAME_ROWS), start)
        preamble = make_preamble([rows.grid.row(row) for row in above])
        if preamble.meter or words.FLOW_DIRECTION.matches_whole(preamble.text):
            sections.append(GridSection(start, Heading(last_headers, preamble), start - 1))
    return sections


def _find_first_section(rows: GridRows) -> GridSection:
    """Details such as "From,2025-01-01" look like data, until the true header follows them."""
    first = _section_at(rows, int(rows.data_rows[0]), top=0)
    max_false_rows = min(_MAX_FALSE_DATA_ROWS, len(rows.data_rows) // 2 + 1)
    for start in rows.data_rows[1 : max_false_rows + 1].tolist():
        previous = rows.data_row_before(start)
        if not rows.is_text[previous + 1 : start].any():
            continue
        later = _section_at(rows, start, top=0)
        has_own_header = later.header_row > previous and not _have_same_header(later, first)
        is_as_good = _header_names_time(rows, later) or not _header_names_time(rows, first)
        if has_own_header and is_as_good:
            first = later
    return first


def _section_at(rows: GridRows, start: int, top: int) -> GridSection:
    """The section whose data begin at row `start`, with its heading no higher than row `top`."""
    top = max(top, start - _MAX_PREAMBLE_ROWS)
    above = [rows.grid.row(row) for row in range(top, start)]
    heading = find_heading(above, rows.time_column, rows.filled_columns)
    return GridSection(start, heading, top + heading.position)


def _header_names_time(rows: GridRows, section: GridSection) -> bool:
    headers = section.heading.headers
    return bool(headers) and words.TIME(headers[rows.time_column])


def _have_same_header(one: GridSection, other: GridSection) -> bool:
    compared = slice(_COMPARED_HEADER_COLUMNS)
    return one.heading.headers[compared] == other.heading.headers[compared]


def _candidate_starts(rows: GridRows, first: GridSection) -> Ints:
    """The rows of data that follow something like a header or a meter's name."""
    text_rows = np.flatnonzero(rows.is_text)
    text_rows = text_rows[(text_rows > first.start) & (text_rows < rows.data_rows[-1])]
    times = rows.grid.columns[rows.time_column]
    first_header = times.cell(first.header_row)
    is_header = times.take(text_rows).where(lambda text: text == first_header or words.TIME(text))
    names_meter = (
        rows.grid.columns[0].take(text_rows).where(words.METER | words.PLACE | words.FLOW_DIRECTION)
    )
    following = np.searchsorted(rows.data_rows, text_rows[is_header | names_meter])
    starts = np.unique(rows.data_rows[following])
    limits.check_limit(len(starts), limits.MAX_TABLES, "tables")
    return starts
