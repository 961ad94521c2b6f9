"""A row for each hour, with columns such as :00, :15, :30 and :45."""

import re

import numpy as np

from metercast.parsing.tables.shapes.stacking import stack
from metercast.parsing.tables.table import Table


def reshape(table: Table) -> list[Table]:
    marks = [re.fullmatch(r"(?:hh|xx|0?0)?[:+](\d\d)|(\d\d?) ?min", h, re.I) for h in table.headers]
    minutes = {at: int(mark[1] or mark[2]) for at, mark in enumerate(marks) if mark}
    if len(minutes) not in (2, 4, 6, 12):
        return []
    starts = np.arange(0, 60, 60 // len(minutes))
    if sorted(minute % 60 for minute in minutes.values()) != list(starts):
        return []
    kept = table.only([at for at in range(len(table.headers)) if at not in minutes])
    values = [table.columns[at] for at in minutes]
    return [stack(kept, "Minute", list(map(str, starts)), {"Value": values})]
