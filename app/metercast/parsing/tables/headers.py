"""Tell the header from the titles above it, and join a header of several rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from metercast.parsing.tables.preamble import Preamble, layout_has_date
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.unit_table import measure_named

Row = Sequence[str]

_NUMBER = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?")
_RULE = re.compile(r"[-=: ]*")
_DESCRIBES_COLUMNS = words.METER | words.UNIT | words.PLACE | words.Words("name description")


@dataclass(frozen=True)
class Heading:
    """`position` is the header's among the rows given. Without a header, `headers` is empty."""

    headers: tuple[str, ...]
    preamble: Preamble
    position: int = 0
    height: int = 1


def find_heading(rows: Sequence[Row], anchor: int, filled: Sequence[int]) -> Heading:
    """`rows` come right before data, which has its times in `anchor` and cells in `filled`."""
    others = [column for column in filled if column != anchor]

    def is_wide(row: Row) -> bool:
        return sum(not _RULE.fullmatch(row[column]) for column in others) >= max(1, len(others) / 2)

    main = _main_row(rows, anchor, [at for at, row in enumerate(rows) if is_wide(row)])
    if main is None:
        return Heading((), _preamble(rows), len(rows))
    first = main
    while (
        first and main - first < 4 and _names_columns(rows[first - 1], rows[main], anchor, others)
    ):
        first -= 1
    above = [_spread(row, anchor, rows[main]) for row in rows[first:main]]
    below = list(takewhile(lambda row: not _has_figures(row), rows[main + 1 : main + 4]))
    headers = (
        _joined([row[column] for row in (*above, rows[main], *below)])
        for column in range(len(rows[main]))
    )
    return Heading(tuple(headers), _preamble(rows[:first]), main, 1 + len(below))


def _preamble(rows: Sequence[Row]) -> Preamble:
    return Preamble(tuple(tuple(cell[:300] for cell in row[:60]) for row in rows if any(row)))


def _has_figures(row: Row) -> bool:
    numbers = (_NUMBER.match(cell) for cell in row)
    rests = [number.string[number.end() :] for number in numbers if number]
    return any(not rest or measure_named(rest) for rest in rests) or any(map(layout_has_date, row))


def _main_row(rows: Sequence[Row], anchor: int, wide: list[int]) -> int | None:
    def names_time(at: int) -> bool:
        cell = rows[at][anchor]
        return words.TIME(cell) and not words.ZONE.make_up(cell.lower().replace("time", ""))

    named = [at for at in wide if not re.match(r"\W*\d+\W+\d", rows[at][anchor])]
    if not named:
        return None
    lowest = named[-1]
    for at in reversed(named[-5:]):
        if not all(any(row) for row in rows[at:lowest]):
            break
        is_fact = at != lowest and any(map(layout_has_date, rows[at]))
        if names_time(at) and not is_fact:
            has_names_above = at - 1 in named and names_time(at - 1)
            is_units = sum(map(bool, rows[at])) > 2 and any(map(measure_named, rows[at]))
            return at - 1 if has_names_above and is_units and not _has_figures(rows[at - 1]) else at
    if lowest - 1 in named and not rows[lowest][anchor] and any(map(measure_named, rows[lowest])):
        return lowest - 1
    return lowest


def _names_columns(row: Row, header: Row, anchor: int, others: list[int]) -> bool:
    """Whether a row above the header holds the columns' groups, meters or units."""
    cells = [row[column] for column in others if row[column]]
    names = [header[column] for column in others if header[column]]
    if not cells or any(map(layout_has_date, row)):
        return False
    needs_more = len(set(names)) < len(names) or all(map(measure_named, names))
    if row[anchor]:
        describes = _DESCRIBES_COLUMNS(row[anchor]) and len(cells) == len(others) > 1
        return describes or (needs_more and len(others) > 1)
    return needs_more or len(cells) == len(others)


def _spread(row: Row, anchor: int, header: Row) -> list[str]:
    """A group's name covers the columns to its right, as a merged cell does."""
    spread = list(row)
    for column in range(1, len(row)):
        if not spread[column] and header[column]:
            spread[column] = spread[column - 1]
    spread[anchor] = ""
    return spread


def _joined(parts: list[str]) -> str:
    kept = list(dict.fromkeys(" ".join(p.split()) for p in parts if not _RULE.fullmatch(p)))
    marked = [
        f"({part})" if len(kept) > 1 and measure_named(part) and part[0] not in "([" else part
        for part in kept
    ]
    return " ".join(sorted(marked, key=lambda part: part.startswith("(")))
