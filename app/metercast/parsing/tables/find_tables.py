"""Find the tables among a grid's titles, repeated headers, totals and footers."""

from dataclasses import dataclass

import numpy as np

from metercast.domain.errors import UnreadableFileError
from metercast.numerics.types import Bools, Ints
from metercast.parsing import limits
from metercast.parsing.arrays import span_at
from metercast.parsing.context import Context, quoted
from metercast.parsing.files.archives import ASK_THE_UTILITY
from metercast.parsing.tables.headers import Heading, find_heading
from metercast.parsing.tables.table import Table, describe_lines
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.cells import Column, Grid
from metercast.parsing.text.numbers import is_number, is_whole_number
from metercast.parsing.text.timestamps import has_date, has_time_only

NO_TABLE = (
    "No rows with a date, a time and a number were found. The file needs a time column, "
    "with times such as 2025-01-31 14:00, and a column of readings; monthly totals will not do. "
    + ASK_THE_UTILITY
)
_LONGEST_PREAMBLE = 100
_MOST_STRAY_ROWS = 8


@dataclass(frozen=True)
class _Block:
    start: int
    heading: Heading
    header_row: int


def find_tables(grid: Grid, context: Context) -> list[Table]:
    anchor, is_data = _find_anchor(grid)
    filled = [at for at, column in enumerate(grid.columns) if column.filled[is_data].mean() > 0.3]
    is_other = np.logical_or.reduce([column.filled for column in grid.columns]) & ~is_data
    blocks = _find_blocks(grid, anchor, filled, is_data, is_other)
    tables = []
    for block, end in zip(blocks, [*(b.start for b in blocks[1:]), len(grid)], strict=True):
        rows = np.flatnonzero(is_data[block.start : end]) + block.start
        tables.append(_without_broken_rows(_table(grid, block, rows), context))
        is_other[block.header_row : block.header_row + block.heading.height] = False
    is_other[: min(blocks[0].header_row + 1, blocks[0].start)] = False
    if is_other.any():
        rows = np.flatnonzero(is_other)
        example = quoted(" ".join(filter(None, grid.row(rows[0]))))
        where = describe_lines(rows + 1, grid.origin)
        context.skip(f"{where}: no date or time to read, as in {example}.")
    return tables


def _find_anchor(grid: Grid) -> tuple[int, Bools]:
    """The column that marks the rows of data: by a date, a clock time or, at worst, a number."""
    tests = (has_date, has_time_only, is_number)
    counts = np.array(
        [
            [column.share(test) * np.count_nonzero(column.codes) for column in grid.columns]
            for test in tests
        ]
    )
    if not counts.any():
        raise UnreadableFileError(NO_TABLE)
    kind = int((counts.max(axis=1) >= 0.55 * counts.max()).argmax())
    anchor = int((counts[kind] >= 0.9 * counts[kind].max()).argmax())
    return anchor, grid.columns[anchor].where_shape(tests[kind])


def _find_blocks(
    grid: Grid, anchor: int, filled: list[int], is_data: Bools, is_other: Bools
) -> list[_Block]:
    data_rows = np.flatnonzero(is_data)

    def data_before(row: int) -> int:
        return int(data_rows[np.searchsorted(data_rows, row) - 1])

    def block_at(start: int, above: int) -> _Block:
        top = max(above + 1, start - _LONGEST_PREAMBLE)
        heading = find_heading([grid.row(row) for row in range(top, start)], anchor, filled)
        return _Block(start, heading, top + heading.position)

    def names_time(block: _Block) -> bool:
        return bool(block.heading.headers) and words.TIME(block.heading.headers[anchor])

    first = block_at(int(data_rows[0]), -1)
    # Details such as "From,2025-01-01" look like data, until the true header follows them.
    for start in data_rows[1 : min(_MOST_STRAY_ROWS, len(data_rows) // 2 + 1) + 1]:
        if is_other[data_before(start) + 1 : start].any():
            later = block_at(int(start), -1)
            is_new = later.heading.headers[:9] != first.heading.headers[:9]
            if is_new and later.header_row > data_before(start):
                first = later if names_time(later) or not names_time(first) else first

    blocks = [first]
    for start in _section_starts(grid, anchor, first, data_rows, is_other):
        block = block_at(int(start), data_before(start))
        headers = blocks[-1].heading.headers
        if not (names_time(block) or block.heading.headers == headers):
            rows = map(grid.row, range(max(data_before(start) + 1, start - 10), start))
            preamble = find_heading(list(rows), anchor, []).preamble
            if not preamble.meter:
                continue
            block = _Block(block.start, Heading(headers, preamble), block.start - 1)
        blocks.append(block)
    return blocks


def _section_starts(grid: Grid, anchor: int, first: _Block, data: Ints, is_other: Bools) -> Ints:
    """The rows of data that follow something like a header or a meter's name."""
    others = np.flatnonzero(is_other)
    others = others[(others > first.start) & (others < data[-1])]
    header = grid.columns[anchor].cell(first.header_row)
    marked = grid.columns[anchor].take(others).where(lambda t: t == header or words.TIME(t))
    marked |= grid.columns[0].take(others).where(words.METER | words.PLACE)
    starts = np.unique(data[np.searchsorted(data, others[marked])])
    limits.check_limit(len(starts), limits.MAX_TABLES, "tables")
    return starts


def _table(grid: Grid, block: _Block, rows: Ints) -> Table:
    preamble = block.heading.preamble
    headers = list(block.heading.headers or [""] * len(grid.columns))
    table = Table(
        headers,
        [column.take(span_at(rows)) for column in grid.columns],
        rows + 1,
        Column.repeated(grid.origin, len(rows)),
        Column.repeated(preamble.meter, len(rows)),
        Column.repeated(preamble.title, len(rows)),
        preamble,
        grid.separator,
    )
    used = [at for at, column in enumerate(table.columns) if headers[at] or column.filled.any()]
    table = table.only(range(used[-1] + 1))
    if (date := preamble.only_date) and not any(c.share(has_date) for c in table.columns):
        is_clocked = any(column.share(has_time_only) > 0.5 for column in table.columns)
        if is_clocked and not any(map(words.DATE, headers)) and len(headers) < 20:
            return table.with_column("Date", Column.repeated(date, len(rows)))
    return table


def _without_broken_rows(table: Table, context: Context) -> Table:
    """Where commas both separate and mark decimals, 8,25 falls into two cells and reads as 8."""
    named = max((at + 1 for at, header in enumerate(table.headers) if header), default=0)
    if table.separator != "," or not 0 < named < len(table.columns) or named > 20:
        return table
    is_long = np.logical_or.reduce([column.filled for column in table.columns[named:]])
    long = table.take(is_long)
    is_cut = np.zeros(len(long), dtype=bool)
    for left, right in zip(long.columns[:named], long.columns[1:], strict=False):
        whole = left.where_shape(lambda shape: not shape.pattern.lstrip("-").strip("9"))
        is_cut |= whole & right.where_shape(lambda s: is_whole_number(s) or s.pattern[:4] == "999.")
    if not is_cut.any():
        return table
    broken = np.flatnonzero(is_long)[is_cut]
    problem = f"{table.where(broken)}: more cells than the header has names, as if a comma cut a"
    if len(broken) > len(table) / 20:
        raise UnreadableFileError(
            f"{problem} number in two. Export the file with semicolons or with decimal points."
        )
    context.skip(f"{problem} number in two.")
    return table.take(np.setdiff1d(np.arange(len(table)), broken))
