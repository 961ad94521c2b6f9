"""Formats that state their own units and clock, and so need none of the stages of a table."""

from pkgutil import resolve_name
from typing import Protocol

from metercast.parsing.context import ReadContext
from metercast.parsing.series.duplicates import sort_and_deduplicate
from metercast.parsing.series.raw_series import RawSeries
from metercast.parsing.standards.deliveries import DocumentBatch
from metercast.parsing.text.cells import Document, Grid

# The modules of this package, in the order in which they are tried.
STANDARDS = (
    "green_button",
    "nem12",
    "mscons",
    "sdat",
)
# These come as a file a day, and later files correct earlier ones, so they are read together.
_BATCHED = ("mscons", "sdat")


class Standard(Protocol):
    """What each of those modules offers. It is shown an export's text first, and then its cells."""

    def recognises(self, content: Document | Grid) -> bool: ...

    def read(self, content: Document | Grid, context: ReadContext) -> list[RawSeries]: ...


_MODULES: list[Standard] = [resolve_name(f"{__name__}.{name}") for name in STANDARDS]


def is_standard(content: Document | Grid) -> bool:
    return any(standard.recognises(content) for standard in _MODULES)


def in_batches(contents: list[Grid | Document]) -> list[Grid | Document]:
    """The contents, with the documents that are read together as one batch for each standard."""
    for name in _BATCHED:
        recognises = _MODULES[STANDARDS.index(name)].recognises
        batch = tuple(c for c in contents if isinstance(c, Document) and recognises(c))
        if len(batch) > 1:
            others = [content for content in contents if not recognises(content)]
            contents = [DocumentBatch(batch[0].source, batch[0].data, batch), *others]
    return contents


def read_standard(content: Document | Grid, context: ReadContext) -> list[RawSeries]:
    standard = next(each for each in _MODULES if each.recognises(content))
    return [sort_and_deduplicate(raw, context) for raw in standard.read(content, context)]
