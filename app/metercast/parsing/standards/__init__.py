"""Formats that state their own units and clock, and so need none of the stages of a table."""

from pkgutil import resolve_name
from typing import Protocol

from metercast.parsing.context import Context
from metercast.parsing.series.raw_series import Track, in_order
from metercast.parsing.text.cells import Document, Grid

# Files beside this one, in the order tried.
STANDARDS = (
    "green_button",
    "nem12",
)


class Standard(Protocol):
    """What such a file offers. It is shown an export's text first, and then its cells."""

    def recognises(self, content: Document | Grid) -> bool: ...

    def read(self, content: Document | Grid, context: Context) -> list[Track]: ...


_STANDARDS: list[Standard] = [resolve_name(f"{__name__}.{name}") for name in STANDARDS]


def is_standard(content: Document | Grid) -> bool:
    return any(standard.recognises(content) for standard in _STANDARDS)


def read_standard(content: Document | Grid, context: Context) -> list[Track]:
    standard = next(each for each in _STANDARDS if each.recognises(content))
    return [in_order(track, context) for track in standard.read(content, context)]
