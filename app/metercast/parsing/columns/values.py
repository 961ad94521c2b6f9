"""Read a column's numbers, without those that the file itself flags as no reading."""

import numpy as np

from metercast.domain import wording
from metercast.numerics.types import Bools
from metercast.parsing.columns.classify import ColumnRoles, describing_column
from metercast.parsing.context import ReadContext, quoted
from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.numbers import Numbers, is_junk, read_numbers, resolve_decimal_mark

# So many columns of numbers are consulted about another's decimal mark.
_MAX_SIBLING_COLUMNS = 20
# A longer text is a remark, and no status.
_MAX_STATUS_CHARACTERS = 29

_SENTINELS = [-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999, -9999999]
_STILL_A_READING = words.Words("no_error no_fault not_missing estimat* substitut* ersatz*")


def read_values(table: Table, at: int, roles: ColumnRoles, context: ReadContext) -> Numbers:
    """The values have shape (n_rows,), with NaN for no reading. Each kind of gap is noted."""
    column, name = table.columns[at], quoted(table.name_of(at))
    siblings = [table.columns[p] for p in roles.numbers[:_MAX_SIBLING_COLUMNS] if p != at]
    decimal_mark = resolve_decimal_mark(column, siblings, table.separator, context)
    is_audited = bool(
        context.keeps_absurd_values and context.keeps_absurd_values(table.name_of(at))
    )
    numbers = read_numbers(column, decimal_mark, keep_absurd=is_audited)
    values = numbers.values

    junk = column.where_pattern(is_junk)
    if junk.any():
        example = quoted(column.cell(int(junk.argmax())))
        context.skip(f"{table.describe_rows(junk)}: {name} holds no number, as in {example}.")
    # An empty cell is worth a note only if the row has no other column of numbers.
    missing = np.isnan(values) & ~junk & (column.filled | (len(roles.numbers) == 1))
    if missing.any():
        context.skip(f"{table.describe_rows(missing)}: {name} has no value.")
    # The comparison spares most rows the slower `isin`.
    sentinels = values <= max(_SENTINELS)
    sentinels[sentinels] = np.isin(values[sentinels], _SENTINELS)
    if sentinels.any():
        context.skip(
            f"{table.describe_rows(sentinels)}: {values[sentinels][0]:g} stands for no value."
        )
    flagged = _flagged_by_status(table, at, roles) & ~np.isnan(values)
    if flagged.any():
        amount = wording.count(int(flagged.sum()), "value")
        context.skip(
            f"{table.describe_rows(flagged)}: the file marks {amount} as missing or faulty."
        )
    values[sentinels | flagged] = np.nan
    return numbers


def _flagged_by_status(table: Table, at: int, roles: ColumnRoles) -> Bools:
    each_has_own_status = len(roles.statuses) > 1 and len(roles.numbers) > 1
    flagged = np.zeros(len(table), dtype=bool)
    for status in roles.statuses:
        if not each_has_own_status or status == describing_column(roles.statuses, at):
            flagged |= table.columns[status].where(_says_no_reading)
    return flagged


def _says_no_reading(status: str) -> bool:
    is_short = len(status) <= _MAX_STATUS_CHARACTERS
    return is_short and words.NO_READING(status) and not _STILL_A_READING(status)
