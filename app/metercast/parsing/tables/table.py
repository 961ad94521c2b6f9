"""A table: the rows of data under one header."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from metercast.numerics.types import Bools, Ints
from metercast.parsing.arrays import sorted_unique
from metercast.parsing.context import quoted
from metercast.parsing.tables.preamble import Preamble
from metercast.parsing.text.cells import Column

# A column is of a kind, such as dates or numbers, if more than this share of its cells is.
MAJORITY = 0.5
_MAX_DESCRIBED_RANGES = 4


@dataclass(frozen=True, eq=False)
class Table:
    """Tables with one header are joined, so where a row came from is kept for each row."""

    headers: list[str]
    columns: list[Column]
    # Each row's line number, from 1, and the name of its file or sheet.
    lines: Ints
    sources: Column
    # The meter and the title that stand above each row's section.
    meters: Column
    titles: Column
    preamble: Preamble
    separator: str
    # How many tables, each under its own heading, were joined into this one.
    n_parts: int = 1

    def __len__(self) -> int:
        return len(self.lines)

    @classmethod
    def joined(cls, tables: Sequence["Table"]) -> "Table":
        if len(tables) == 1:
            return tables[0]
        columns = zip(*(table.columns for table in tables), strict=True)
        return replace(
            tables[0],
            n_parts=len(tables),
            columns=[Column.joined(parts) for parts in columns],
            lines=np.concatenate([table.lines for table in tables]),
            sources=Column.joined([table.sources for table in tables]),
            meters=Column.joined([table.meters for table in tables]),
            titles=Column.joined([table.titles for table in tables]),
        )

    def take(self, rows: Ints | Bools) -> "Table":
        return replace(
            self,
            columns=[column.take(rows) for column in self.columns],
            lines=self.lines[rows],
            sources=self.sources.take(rows),
            meters=self.meters.take(rows),
            titles=self.titles.take(rows),
        )

    def only(self, positions: Sequence[int]) -> "Table":
        """The table with only the columns at these positions."""
        headers = [self.headers[position] for position in positions]
        return replace(self, headers=headers, columns=[self.columns[p] for p in positions])

    def with_column(self, header: str, column: Column) -> "Table":
        return replace(self, headers=[*self.headers, header], columns=[*self.columns, column])

    def name_of(self, position: int) -> str:
        return self.headers[position] or f"Column {position + 1}"

    def describe_rows(self, rows: Ints | Bools) -> str:
        """The rows' place in the file, to begin a sentence with."""
        sources = self.sources.take(rows)
        in_first = sources.codes == sources.codes[0]
        place = describe_lines(self.lines[rows][in_first], sources.cell(0))
        return place if in_first.all() else f"{place}, and others elsewhere"


def describe_lines(lines: Ints, source: str = "") -> str:
    """As in `Lines 2–5, 9 of "March.csv"`."""
    lines = sorted_unique(lines)
    breaks = np.flatnonzero(np.diff(lines) > 1) + 1
    runs = np.split(lines, breaks[:_MAX_DESCRIBED_RANGES])
    shown, rest = runs[:_MAX_DESCRIBED_RANGES], runs[_MAX_DESCRIBED_RANGES:]
    ranges = [f"{run[0]}" if len(run) == 1 else f"{run[0]}–{run[-1]}" for run in shown]
    more = f" and {len(rest[0]):,} more" if rest else ""
    within = f" of {quoted(source)}" if source else ""
    return f"{'Line' if len(lines) == 1 else 'Lines'} {', '.join(ranges)}{more}{within}"
