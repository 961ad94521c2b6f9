"""Columns that stand for times, turned into rows."""

import numpy as np

from metercast.parsing.tables.table import Table
from metercast.parsing.text.cells import Column


def stack(kept: Table, header: str, labels: list[str], runs: dict[str, list[Column]]) -> Table:
    """A row for each row and label. Each run, which has a column for each label, becomes one."""
    rows, slots = np.divmod(np.arange(len(kept) * len(labels)), len(labels))
    stacked = kept.take(rows).with_column(header, Column.of(labels).take(slots))
    for name, columns in runs.items():
        stacked = stacked.with_column(name, Column.joined(columns).take(slots * len(kept) + rows))
    return stacked
