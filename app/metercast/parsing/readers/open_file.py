"""From a file's bytes to its tables, through whatever container it came in."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from metercast.domain.errors import AmbiguousFileError, UnreadableFileError
from metercast.parsing import limits
from metercast.parsing.context import Context, quoted
from metercast.parsing.files.archives import Member, refuse_other_kinds, unpack
from metercast.parsing.files.delimited import split_again, split_text, to_utf8
from metercast.parsing.files.html_tables import read_markup
from metercast.parsing.files.workbook import read_sheets
from metercast.parsing.standards import is_standard
from metercast.parsing.tables.find_tables import NO_TABLE, find_tables
from metercast.parsing.tables.shapes import reshape
from metercast.parsing.tables.table import Table, describe_lines
from metercast.parsing.text.cells import Document, Grid

Result = TypeVar("Result")


def open_file(data: bytes, context: Context) -> list[Grid | Document]:
    cells = 0

    def contents(member: Member, context: Context) -> list[Grid | Document]:
        nonlocal cells
        found = _contents(member, context)
        cells += sum(len(grid) * len(grid.columns) for grid in found if isinstance(grid, Grid))
        limits.check_limit(cells, limits.MAX_CELLS, "cells")
        return found

    members = context.read_each(unpack(data), contents, lambda member: quoted(member.name))
    return [content for member in members for content in member]


def _contents(member: Member, context: Context) -> list[Grid | Document]:
    if member.is_workbook:
        return [split_again(grid) for grid in read_sheets(member.data, member.name) if len(grid)]
    refuse_other_kinds(member.data)
    data = to_utf8(member.data, context.site.country)
    limits.check_limit(len(data), limits.MAX_UNPACKED_BYTES, "bytes when unpacked")
    document = Document(member.name, data)
    if document.is_markup:
        limits.check_limit(len(data), limits.MAX_MARKUP_BYTES, "bytes of XML or HTML")
    if is_standard(document):
        return [document]
    if document.is_markup:
        return [read_markup(data.decode(errors="replace"), member.name)]
    if b"".join(document.head[:100].split()).startswith((b'{"', b'[{"', b"[[")):
        raise UnreadableFileError("The file is JSON. Export the readings as CSV or Excel.")
    return [split_again(split_text(data, member.name))]


def read_tables(
    grids: list[Grid], read: Callable[[Table, Context], Result], context: Context
) -> list[Result]:
    """Tables with the same header are read as one, such as daily files or monthly sheets."""
    alike: dict[object, list[Table]] = {}
    for tables in context.read_each(grids, find_tables, lambda grid: quoted(grid.origin)):
        for table in tables:
            notes = table.preamble
            said = notes.measure, notes.stamps, *notes.about_the_clock()
            alike.setdefault((*map(str.casefold, table.headers), said), []).append(table)
    if not alike:
        raise UnreadableFileError(NO_TABLE)
    tables = [shaped for parts in alike.values() for shaped in reshape(Table.joined(parts))]
    # If none can be read, the largest has the error that matters.
    tables.sort(key=len, reverse=True)
    asides = [table for table in tables if len(table) < min(24, len(tables[0]) / 10)]

    def read_or_pass_over(table: Table, context: Context) -> Result:
        try:
            return read(table, context)
        except AmbiguousFileError as error:
            if table not in asides:
                raise
            raise UnreadableFileError("a few rows beside the readings, and unclear.") from error

    context = replace(context, has_other_tables=len(tables) - len(asides) > 1)
    return context.read_each(tables, read_or_pass_over, _extent)


def _extent(table: Table) -> str:
    first = describe_lines(table.lines[:1], table.origins.cell(0))
    return f"The table that starts at {first[0].lower()}{first[1:]}"


def only_grids(contents: list[Grid | Document]) -> list[Grid]:
    return [content for content in contents if isinstance(content, Grid)]
