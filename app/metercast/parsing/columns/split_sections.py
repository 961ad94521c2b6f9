"""Split the rows of one meter and one header that cover the same times more than once.

They are the same meter at another resolution, or channels in sections without a name.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from metercast.numerics.types import Ints
from metercast.parsing import limits
from metercast.parsing.arrays import most_frequent, positions_by_value
from metercast.parsing.columns.classify import ColumnRoles, is_row_counter
from metercast.parsing.columns.passes import Passes
from metercast.parsing.columns.split_meters import FILE_EXTENSION, RowGroup, RowGrouping
from metercast.parsing.context import ReadContext
from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words

# Resolutions stand side by side, and do not follow one another, if they share so many times.
_MIN_SHARED_TIMES = 4
# Sections are channels if the second has this share of the first one's rows, and if one of them
# differs from all before it in more than this share of its rows. A correction does neither.
_MIN_SECOND_SECTION_SHARE = 0.5
_MIN_DIFFERING_SHARE = 0.5
# The line numbers of two files that were simply pasted together leave room for one header.
_PASTED_LINE_GAP = 2

_NAMES_ONLY_A_RESOLUTION = (
    words.RESOLUTION
    | words.FILLER
    | words.VALUE
    | words.Words("data daten hist history by par pro")
)


def split_sections(
    table: Table,
    roles: ColumnRoles,
    grouping: RowGrouping,
    wall: Ints,
    passes: Passes,
    context: ReadContext,
) -> RowGrouping:
    """`wall` has each row's time, shape (n_rows,)."""
    groups = grouping.groups
    known_steps = passes.steps[passes.steps > 0]
    if len(set(known_steps)) > 1:
        steps = np.where(passes.steps > 0, passes.steps, most_frequent(known_steps))
        by_row = steps.repeat(passes.sizes)
        groups = [part for group in groups for part in _split_by_step(table, group, wall, by_row)]
    # Whoever says what to do with duplicates takes the sections for those.
    if passes.start_over and not (context.answers.duplicates or context.remembered.duplicates):
        values = [at for at in roles.numbers if not is_row_counter(table, at)]
        groups = [
            part for group in groups for part in _split_by_turn(table, group, wall, values, context)
        ]
    limits.check_limit(len(groups), limits.MAX_SERIES, "meters")
    return replace(grouping, groups=groups)


def _split_by_step(table: Table, group: RowGroup, wall: Ints, steps: Ints) -> list[RowGroup]:
    """`steps` has that of each row's pass, shape (n_rows,)."""
    parts = [group.rows[positions] for positions in positions_by_value(steps[group.rows])]
    if len(parts) == 1:
        return [group]
    n_times_apart = sum(len(pd.unique(wall[rows])) for rows in parts)
    if n_times_apart - len(pd.unique(wall[group.rows])) < _MIN_SHARED_TIMES:
        return [group]
    split = []
    for rows in parts:
        title = _own_title(table, rows, group.rows)
        if _NAMES_ONLY_A_RESOLUTION.matches_whole(re.sub(r"\d+", " ", title)):
            split.append(replace(group, rows=rows, remark=title))
        else:
            split.append(replace(group, rows=rows, names=(*filter(None, [title]), *group.names)))
    return split


def _own_title(table: Table, rows: Ints, among: Ints) -> str:
    """The title, sheet or file that these rows have, and that not all of the others share."""
    for column in (table.titles, table.sources):
        own = column.take(rows).labels()
        if len(own) == 1 and np.ptp(column.codes[among]):
            return FILE_EXTENSION.sub("", own[0])
    return ""


def _split_by_turn(
    table: Table, group: RowGroup, wall: Ints, value_columns: list[int], context: ReadContext
) -> list[RowGroup]:
    """The first section to cover a period is of the first channel, and so on."""
    rows = group.rows
    if pd.Index(wall[rows]).is_unique:
        return [group]
    line_gaps = np.diff(table.lines, prepend=table.lines[0])
    sections = np.cumsum((line_gaps > 1) | (line_gaps < 0), dtype=np.int64)[rows]
    turns = _turns(sections, wall[rows])
    sizes = np.bincount(turns)
    if len(sizes) < 2 or not sizes.all() or sizes[1] < _MIN_SECOND_SECTION_SHARE * sizes[0]:
        return [group]
    second_start = rows[(turns == 1).argmax()]
    has_header_again = table.n_parts > 1
    is_pasted = len(sizes) == 2 and has_header_again and line_gaps[second_start] <= _PASTED_LINE_GAP
    # Where channels alternate day by day, a missing section would put the next in its place.
    may_be_mixed_up = (np.diff(turns) < 0).any() and np.ptp(sizes) > 0
    cells = pd.DataFrame({at: table.columns[at].codes[rows] for at in value_columns})
    is_new = ~cells.assign(wall=wall[rows]).duplicated().to_numpy()
    differs = (np.bincount(turns, is_new) / sizes)[1:].max() > _MIN_DIFFERING_SHARE
    if is_pasted or may_be_mixed_up or not differs:
        return [group]
    context.add_finding(
        "Sections",
        f"{len(sizes)} sections cover the same times with other values, so each is a series. "
        "The file does not say which is which.",
        "duplicates",
    )
    return [
        replace(group, rows=rows[turns == turn], names=(*group.names, f"Section {turn + 1}"))
        for turn in range(len(sizes))
    ]


def _turns(sections: Ints, wall: Ints) -> Ints:
    """For each row, how many earlier sections have most of its own section's times."""
    distinct = pd.DataFrame({"section": sections, "wall": wall}).drop_duplicates()
    n_earlier = distinct.groupby("wall").cumcount()
    by_section = n_earlier.groupby(distinct["section"]).median()
    return np.asarray(by_section.reindex(sections), np.int64)
