"""Find the tables among a grid's titles, repeated headers, totals and footers."""

from itertools import pairwise

import numpy as np

from metercast.domain.errors import UnreadableFileError
from metercast.numerics.types import Ints
from metercast.parsing.arrays import positions_as_slice
from metercast.parsing.context import ReadContext, quoted
from metercast.parsing.files.archives import ASK_THE_UTILITY
from metercast.parsing.tables.sections import GridRows, GridSection, classify_rows, find_sections
from metercast.parsing.tables.table import MAJORITY, Table, describe_lines
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.cells import Column, Grid
from metercast.parsing.text.numbers import is_whole_number
from metercast.parsing.text.packed_strings import PatternGroup
from metercast.parsing.text.timestamps import has_date, has_time_only

NO_TABLE = (
    "No rows with a date, a time and a number were found. The file needs a time column, "
    "with times such as 2025-01-31 14:00, and a column of readings; monthly totals will not do. "
    + ASK_THE_UTILITY
)
# A table about this wide may have a column for each interval of a day. It then takes no date
# from its preamble, and its rows may rightly run past the header.
_WIDE_TABLE_COLUMNS = 20
# If more than one row in so many has a number cut in two, the whole table is refused.
_ROWS_PER_CUT_ROW = 20


def find_tables(grid: Grid, context: ReadContext) -> list[Table]:
    """A table for each section of the grid. Rows that belong to none are reported as skipped."""
    rows = classify_rows(grid)
    if rows is None:
        raise UnreadableFileError(NO_TABLE)
    sections = find_sections(rows)
    starts = np.searchsorted(rows.data_rows, [section.start for section in sections])
    tables = []
    for section, data_rows in zip(sections, np.split(rows.data_rows, starts)[1:], strict=True):
        table = _add_preamble_date(_make_table(grid, section, data_rows))
        tables.append(_drop_cut_rows(table, context))
    _report_unused_rows(rows, sections, context)
    return tables


def _make_table(grid: Grid, section: GridSection, rows: Ints) -> Table:
    preamble = section.heading.preamble
    headers = list(section.heading.headers or [""] * len(grid.columns))
    columns = [column.take(positions_as_slice(rows)) for column in grid.columns]
    # A wider row elsewhere in the grid leaves empty columns on the right.
    width = 1 + max(i for i, column in enumerate(columns) if headers[i] or column.filled.any())
    # Among several sheets or files, their own names tell them apart.
    title = preamble.title or ("" if grid.source else preamble.direction)
    return Table(
        headers[:width],
        columns[:width],
        rows + 1,
        Column.repeated(grid.source, len(rows)),
        Column.repeated(preamble.meter, len(rows)),
        Column.repeated(title, len(rows)),
        preamble,
        grid.separator,
    )


def _add_preamble_date(table: Table) -> Table:
    """Give a table of clock times a column with the one date that stands above it."""
    date = table.preamble.only_date
    if not date or len(table.headers) >= _WIDE_TABLE_COLUMNS:
        return table
    has_dates = any(c.share(has_date) for c in table.columns) or any(map(words.DATE, table.headers))
    has_clock_times = any(column.share(has_time_only) > MAJORITY for column in table.columns)
    if has_clock_times and not has_dates:
        return table.with_column("Date", Column.repeated(date, len(table)))
    return table


def _drop_cut_rows(table: Table, context: ReadContext) -> Table:
    """Where a comma is both separator and decimal mark, 8,25 becomes two cells and reads as 8."""
    cut = _find_cut_rows(table)
    if not len(cut):
        return table
    problem = (
        f"{table.describe_rows(cut)}: more cells than the header has names, "
        "as if a comma cut a number in two."
    )
    if len(cut) > len(table) / _ROWS_PER_CUT_ROW:
        raise UnreadableFileError(
            f"{problem} Export the file with semicolons or with decimal points."
        )
    context.skip(problem)
    return table.take(np.setdiff1d(np.arange(len(table)), cut))


def _find_cut_rows(table: Table) -> Ints:
    """The rows that run past the header, and have two neighbouring cells that form one number."""
    n_named = max((i + 1 for i, header in enumerate(table.headers) if header), default=0)
    runs_past_header = 0 < n_named < len(table.columns)
    if table.separator != "," or not runs_past_header or n_named > _WIDE_TABLE_COLUMNS:
        return np.zeros(0, np.int64)
    is_long = np.logical_or.reduce([column.filled for column in table.columns[n_named:]])
    long_rows = table.take(is_long)
    is_cut = np.zeros(len(long_rows), dtype=bool)
    for left, right in pairwise(long_rows.columns[: n_named + 1]):
        is_cut |= left.where_pattern(_could_precede_comma) & right.where_pattern(
            _could_follow_comma
        )
    return np.flatnonzero(is_long)[is_cut]


def _could_precede_comma(group: PatternGroup) -> bool:
    return not group.pattern.lstrip("-").strip("9")


def _could_follow_comma(group: PatternGroup) -> bool:
    """The 25 of 8,25, or the 234.5 of 1,234.5."""
    return is_whole_number(group) or group.pattern.startswith("999.")


def _report_unused_rows(rows: GridRows, sections: list[GridSection], context: ReadContext) -> None:
    """Report the rows of text, other than headers and the first table's preamble."""
    is_unused = rows.is_text.copy()
    for section in sections:
        is_unused[section.header_row : section.header_row + section.heading.height] = False
    is_unused[: min(sections[0].header_row + 1, sections[0].start)] = False
    unused = np.flatnonzero(is_unused)
    if len(unused):
        example = quoted(" ".join(filter(None, rows.grid.row(unused[0]))))
        lines = describe_lines(unused + 1, rows.grid.source)
        context.skip(f"{lines}: no date or time to read, as in {example}.")
