"""Bring every shape of table into one: a row for each time."""

from collections.abc import Callable
from pkgutil import resolve_name

from metercast.parsing.tables.table import Table

# Files beside this one, in the order tried. Each has a `reshape`, which gives [] for other shapes.
SHAPES = (
    "side_by_side",
    "day_in_each_row",
    "day_in_each_column",
    "hour_in_each_row",
)
_RESHAPERS: list[Callable[[Table], list[Table]]] = [
    resolve_name(f"{__name__}.{name}:reshape") for name in SHAPES
]


def reshape(table: Table) -> list[Table]:
    """The result of the first shape that fits, or the table as it is."""
    for reshaper in _RESHAPERS:
        if reshaped := reshaper(table):
            return reshaped
    return [table]
