"""Readings that are provisional at first and final later, and are of one meter all along."""

from dataclasses import replace

import numpy as np
import pandas as pd

from metercast.domain import wording
from metercast.numerics.types import Ints
from metercast.parsing.columns.classify import ColumnRoles, holds_revisions
from metercast.parsing.columns.split_meters import RowGrouping
from metercast.parsing.context import ReadContext
from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words


def drop_superseded_rows(
    table: Table, roles: ColumnRoles, grouping: RowGrouping, wall: Ints, context: ReadContext
) -> RowGrouping:
    """A provisional reading gives way to a final one. `wall` has shape (n_rows,)."""
    statuses = [table.columns[at] for at in (*roles.statuses, *roles.labels)]
    status = next((c for c in statuses if len(c.used_codes) > 1 and holds_revisions(c)), None)
    if status is None or context.answers.duplicates or context.remembered.duplicates:
        return grouping
    is_provisional = status.where(words.PROVISIONAL)
    is_final = status.where(words.FINAL) & ~is_provisional
    # A final row without a value supersedes nothing.
    for at in roles.numbers:
        is_final &= table.columns[at].filled
    readings = pd.MultiIndex.from_arrays([wall, *(table.columns[at].codes for at in roles.units)])
    groups, is_superseded = [], np.zeros(len(table), dtype=bool)
    for group in grouping.groups:
        provisional, final = (group.rows[mask[group.rows]] for mask in (is_provisional, is_final))
        is_superseded[provisional] = readings[provisional].isin(readings[final])
        groups.append(replace(group, rows=group.rows[~is_superseded[group.rows]]))
    if is_superseded.any():
        amount = wording.count(int(is_superseded.sum()), "provisional reading")
        context.skip(f"{table.describe_rows(is_superseded)}: {amount}, also given as final.")
    return replace(grouping, groups=groups)
