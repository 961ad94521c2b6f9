"""Columns that stand for times, turned into rows: from the wide format to the long."""

import numpy as np

from metercast.parsing.tables.table import Table
from metercast.parsing.text.cells import Column


def stack(kept: Table, header: str, labels: list[str], values: dict[str, list[Column]]) -> Table:
    """Repeat each row of `kept` once for each label, and put the labels in a column `header`.

    Each entry of `values` has a column for each label, and becomes one column under its name.
    """
    rows, slots = np.divmod(np.arange(len(kept) * len(labels)), len(labels))
    stacked = kept.take(rows).with_column(header, Column.of(labels).take(slots))
    for name, columns in values.items():
        stacked = stacked.with_column(name, Column.joined(columns).take(slots * len(kept) + rows))
    return stacked
