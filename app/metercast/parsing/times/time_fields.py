"""The columns of a table that hold a date or a time of day, and how they pair up."""

from dataclasses import dataclass

import pandas as pd

from metercast.parsing.context import quoted
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.timestamps import Timestamps


@dataclass(frozen=True, eq=False)
class TimeField:
    """Dates, times of day or both, read from the columns at `positions`."""

    positions: tuple[int, ...]
    header: str
    stamps: Timestamps
    # In seconds, if the field numbers the periods of a day (1 to 48, say); otherwise 0.
    period_length: int = 0

    @property
    def n_times_of_day(self) -> int:
        return len(pd.unique(self.stamps.seconds[self.stamps.column.used_codes]))

    @property
    def time_of_day_varies(self) -> bool:
        seconds = self.stamps.by_row(self.stamps.seconds)
        return bool(((seconds != seconds[0]) & self.stamps.column.filled).any())


@dataclass(frozen=True, eq=False)
class TimeSource:
    """One way in which a table gives each row a time. A timestamp column is both fields."""

    date: TimeField
    time: TimeField

    @property
    def is_single_field(self) -> bool:
        return self.time.stamps is self.date.stamps

    @property
    def name(self) -> str:
        headers = dict.fromkeys(field.header for field in (self.date, self.time) if field.header)
        return " and ".join(map(quoted, headers)) or f"column {self.date.positions[0] + 1}"

    @property
    def boundary(self) -> str | None:
        return boundary_in_header(self.time.header) or boundary_in_header(self.date.header)

    @property
    def n_distinct_times(self) -> int:
        """An upper bound, if the date and the time of day are separate fields."""
        n_dates = len(self.date.stamps.column.used_codes)
        if self.is_single_field:
            return n_dates
        return min(n_dates * self.time.n_times_of_day, len(self.date.stamps.column))


def boundary_in_header(header: str) -> str | None:
    """The boundary of the interval that a header names: "start", "end", or None if unclear."""
    says_start, says_end = words.START(header), words.END(header)
    if says_start == says_end:
        return None
    return "start" if says_start else "end"


def without_bookkeeping(sources: list[TimeSource]) -> list[TimeSource]:
    """Drop times such as "Last updated", unless there are no others."""
    kept = [source for source in sources if not words.BOOKKEEPING_TIME(source.time.header)]
    return kept or sources
