"""Trend logs put several points next to each other, each with a time column of its own."""

import numpy as np

from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.numbers import is_number
from metercast.parsing.text.timestamps import has_date


def reshape(table: Table) -> list[Table]:
    dated = [at for at, column in enumerate(table.columns) if column.share(has_date) > 0.6]
    names = [table.headers[at] for at in dated]
    kinds = {(words.START(name), words.END(name), words.BOOKKEEPING_TIME(name)) for name in names}
    if len(dated) < 2 or len(kinds) > 1 or len({*np.diff([*dated, len(table.columns)])}) > 1:
        return []
    spans = [range(at, at + dated[1] - dated[0]) for at in dated]
    if not all(any(table.columns[at].share(is_number) > 0.5 for at in span) for span in spans):
        return []
    parts = [table.only([*range(dated[0]), *span]) for span in spans]
    return [part.take(part.columns[dated[0]].filled) for part in parts]
