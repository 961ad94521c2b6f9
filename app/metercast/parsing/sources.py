"""From a file's bytes to its tables, through whatever container it came in."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from metercast.domain.errors import UnreadableFileError
from metercast.parsing import limits
from metercast.parsing.blocks import NO_TABLE, find_tables
from metercast.parsing.cells import Grid
from metercast.parsing.context import Context, quoted
from metercast.parsing.decode import find_encoding, split_again, split_text
from metercast.parsing.reshape import reshape
from metercast.parsing.table import Table, describe_lines
from metercast.parsing.unpack import Member, refuse_other_kinds, unpack
from metercast.parsing.workbook import read_markup, read_sheets

Result = TypeVar("Result")


@dataclass(frozen=True)
class Document:
    """An XML file that is not a table."""

    origin: str
    data: bytes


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
    encoding = find_encoding(member.data, context.site.country)
    head = member.data[:20_000].decode(encoding, "ignore").lstrip()
    if head.startswith("<") and ("IntervalBlock" in head or "naesb.org/espi" in head):
        return [Document(member.name, member.data)]
    if head.startswith("<") and any(tag in head.lower() for tag in ("<?xml", "<html", "<table")):
        limits.check_limit(len(member.data), limits.MAX_MARKUP_BYTES, "bytes of XML or HTML")
        return [read_markup(member.data.decode(encoding, "replace"), member.name)]
    if "".join(head[:100].split()).startswith(('{"', '[{"', "[[")):
        raise UnreadableFileError("The file is JSON. Export the readings as CSV or Excel.")
    return [split_again(split_text(member.data, encoding, member.name))]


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
    return context.read_each(sorted(tables, key=lambda table: -len(table)), read, _extent)


def _extent(table: Table) -> str:
    first = describe_lines(table.lines[:1], table.origins.cell(0))
    return f"The table that starts at {first[0].lower()}{first[1:]}"


def only_grids(contents: list[Grid | Document]) -> list[Grid]:
    return [content for content in contents if isinstance(content, Grid)]
