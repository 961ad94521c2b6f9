"""A column for each day, and a row for each time of day."""

import numpy as np

from metercast.parsing.tables.table import MAJORITY, Table
from metercast.parsing.text.cells import Column
from metercast.parsing.text.datetime_patterns import is_date_text
from metercast.parsing.text.timestamps import has_date, has_time_only


def reshape(table: Table) -> list[Table]:
    day_columns = [i for i, header in enumerate(table.headers) if is_date_text(header)]
    if not day_columns or any(column.share(has_date) > MAJORITY for column in table.columns):
        return []
    leading = range(day_columns[0])
    clock_columns = [i for i in leading if table.columns[i].share(has_time_only) > MAJORITY]
    days, rows = np.divmod(np.arange(len(day_columns) * len(table)), len(table))
    dates = Column.of([table.headers[i] for i in day_columns])
    return [
        table.only(clock_columns or leading)
        .take(rows)
        .with_column("Date", dates.take(days))
        .with_column("Value", Column.joined([table.columns[i] for i in day_columns]))
    ]
