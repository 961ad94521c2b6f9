"""A column for each day, and a row for each time of day."""

import numpy as np

from metercast.parsing.tables.preamble import layout_has_date
from metercast.parsing.tables.table import Table
from metercast.parsing.text.cells import Column
from metercast.parsing.text.timestamps import has_date, has_time_only


def reshape(table: Table) -> list[Table]:
    days = [at for at, header in enumerate(table.headers) if layout_has_date(header)]
    if not days or any(column.share(has_date) > 0.5 for column in table.columns):
        return []
    clocks = [at for at in range(days[0]) if table.columns[at].share(has_time_only) > 0.5]
    kept = table.only(clocks or range(days[0]))
    rows = np.tile(np.arange(len(table)), len(days))
    dates = Column.of([table.headers[at] for at in days])
    return [
        kept.take(rows)
        .with_column("Date", dates.take(np.arange(len(days)).repeat(len(table))))
        .with_column("Value", Column.joined([table.columns[at] for at in days]))
    ]
