"""From a file's bytes to its tables, through whatever container it came in."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeVar

from metercast.domain.errors import AmbiguousFileError, UnreadableFileError
from metercast.parsing import limits
from metercast.parsing.columns.temperatures import scales_in_preamble
from metercast.parsing.context import ReadContext, quoted
from metercast.parsing.files.archives import UnpackedFile, refuse_unsupported_format, unpack
from metercast.parsing.files.delimited import split_single_column, split_text
from metercast.parsing.files.encoding import to_utf8, without_code_fence
from metercast.parsing.files.epw import epw_as_table, is_epw
from metercast.parsing.files.html_tables import read_markup
from metercast.parsing.files.json_tables import read_json
from metercast.parsing.files.knmi import knmi_as_table
from metercast.parsing.files.pvgis import with_pvgis_headers
from metercast.parsing.files.workbook import read_sheets
from metercast.parsing.standards import in_batches, is_standard
from metercast.parsing.tables.find_tables import NO_TABLE, find_tables
from metercast.parsing.tables.shapes import reshape
from metercast.parsing.tables.table import Table, describe_lines
from metercast.parsing.text.cells import Document, Grid

# A table is a side table if it has fewer rows than this, and the largest over so many times more.
_MIN_MAIN_TABLE_ROWS = 24
_MAX_MAIN_TABLE_SIZE_RATIO = 10

Result = TypeVar("Result")


def open_file(data: bytes, context: ReadContext) -> list[Grid | Document]:
    """A grid for each text file or sheet within, but a document for a standard that reads text."""
    n_cells = 0

    def open_and_count(member: UnpackedFile, context: ReadContext) -> list[Grid | Document]:
        nonlocal n_cells
        found = [_spell_out(content, context) for content in _open_member(member, context)]
        n_cells += sum(len(grid) * len(grid.columns) for grid in found if isinstance(grid, Grid))
        limits.check_limit(n_cells, limits.MAX_CELLS, "cells")
        return found

    by_member = context.read_each(unpack(data), open_and_count, lambda member: quoted(member.name))
    return in_batches([content for contents in by_member for content in contents])


def open_grids(data: bytes, context: ReadContext) -> list[Grid]:
    return [content for content in open_file(data, context) if isinstance(content, Grid)]


def _open_member(member: UnpackedFile, context: ReadContext) -> list[Grid | Document]:
    if member.is_workbook:
        return [
            split_single_column(grid) for grid in read_sheets(member.data, member.name) if len(grid)
        ]
    refuse_unsupported_format(member.data)
    data = without_code_fence(to_utf8(member.data, context.site.country))
    limits.check_limit(len(data), limits.MAX_UNPACKED_BYTES, "bytes when unpacked")
    document = Document(member.name, data)
    if document.is_markup:
        limits.check_limit(len(data), limits.MAX_MARKUP_BYTES, "bytes of XML or HTML")
    if is_standard(document):
        return [document]
    if document.is_markup:
        return [read_markup(data.decode(errors="replace"), member.name)]
    if grids := read_json(document, context):
        return [*grids]
    return [split_single_column(split_text(data, member.name))]


def _spell_out(content: Grid | Document, context: ReadContext) -> Grid | Document:
    """Write into a grid what its format takes for granted, such as the clock and the units."""
    if isinstance(content, Document) or not len(content):
        return content
    if is_epw(content):
        return epw_as_table(content, context)
    return with_pvgis_headers(knmi_as_table(content, context), context)


def read_tables(
    grids: list[Grid], read: Callable[[Table, ReadContext], Result], context: ReadContext
) -> list[Result]:
    """What `read` gives for each table that it can read, the largest first."""
    tables = [shaped for table in _joined_tables(grids, context) for shaped in reshape(table)]
    # If none can be read, the largest has the error that matters.
    tables.sort(key=len, reverse=True)
    min_rows = min(_MIN_MAIN_TABLE_ROWS, len(tables[0]) / _MAX_MAIN_TABLE_SIZE_RATIO)
    side_tables = [table for table in tables if len(table) < min_rows]

    def read_or_skip(table: Table, context: ReadContext) -> Result:
        try:
            return read(table, context)
        except AmbiguousFileError as error:
            # A side table is not worth a question.
            if table not in side_tables:
                raise
            raise UnreadableFileError("a few rows beside the readings, and unclear.") from error

    context = replace(context, has_other_tables=len(tables) - len(side_tables) > 1)
    return context.read_each(tables, read_or_skip, _describe_table)


def _joined_tables(grids: list[Grid], context: ReadContext) -> Iterator[Table]:
    """Tables with the same header, unit and clock are one, as daily files or monthly sheets are."""
    parts_by_heading: dict[object, list[Table]] = {}
    for tables in context.read_each(grids, find_tables, lambda grid: quoted(grid.source)):
        for table in tables:
            preamble = table.preamble
            stated = preamble.measure, preamble.interval_boundary, *preamble.clock_remarks()
            heading = *map(str.casefold, table.headers), stated, *scales_in_preamble(table)
            parts_by_heading.setdefault(heading, []).append(table)
    if not parts_by_heading:
        raise UnreadableFileError(NO_TABLE)
    return map(Table.joined, parts_by_heading.values())


def _describe_table(table: Table) -> str:
    first_line = describe_lines(table.lines[:1], table.sources.cell(0))
    return f"The table that starts at {first_line[0].lower()}{first_line[1:]}"
