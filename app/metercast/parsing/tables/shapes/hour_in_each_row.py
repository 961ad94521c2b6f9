"""A row for each hour, with columns such as :00, :15, :30 and :45."""

import re

from metercast.parsing.tables.shapes.stacking import stack
from metercast.parsing.tables.table import Table

_MINUTE_HEADER = re.compile(r"(?:hh|xx|0?0)?[:+](\d\d)|(\d\d?) ?min", re.IGNORECASE)
_INTERVALS_PER_HOUR = (2, 4, 6, 12)


def reshape(table: Table) -> list[Table]:
    matches = map(_MINUTE_HEADER.fullmatch, table.headers)
    minute_by_column = {i: int(match[1] or match[2]) for i, match in enumerate(matches) if match}
    if len(minute_by_column) not in _INTERVALS_PER_HOUR:
        return []
    starts = list(range(0, 60, 60 // len(minute_by_column)))
    # The headers may also be the intervals' ends, from :15 to :60.
    if sorted(minute % 60 for minute in minute_by_column.values()) != starts:
        return []
    kept = table.only([i for i in range(len(table.headers)) if i not in minute_by_column])
    values = [table.columns[i] for i in minute_by_column]
    return [stack(kept, "Minute", list(map(str, starts)), {"Value": values})]
