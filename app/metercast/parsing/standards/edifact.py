"""The syntax of EDIFACT: segments of elements of components, with a character that escapes."""

import re
from collections.abc import Iterator
from typing import NamedTuple

# What an interchange without a UNA segment uses: the separators of components and of elements,
# the decimal mark, the release character, a reserved place, and the end of a segment.
_DEFAULT_SERVICE_CHARACTERS = ":+.? '"
_START = re.compile(rb"(?:una\W{5,6}\s*)?un[bh][^\w\s,;]\w+[^\w\s,;]")
_ADVICE = re.compile(r"UNA([^\w\s]{3}\W{2}[^\w\s]?)\s*(?=UN[BH])")
# While a text is split, its released characters are moved to this private plane of Unicode.
_PRIVATE_PLANE = 0xF0000


class Segment(NamedTuple):
    tag: str
    elements: list[list[str]]

    def element(self, position: int) -> list[str]:
        return self.elements[position] if position < len(self.elements) else []

    def text(self, element: int, component: int = 0) -> str:
        """Empty if it is left out. Positions count from 0, after the tag."""
        components = self.element(element)
        return components[component].strip() if component < len(components) else ""


def is_edifact(head: bytes) -> bool:
    """`head` is the start of a text, in lower case."""
    return _START.match(head) is not None


def read_segments(text: str) -> Iterator[Segment]:
    """Those of all the interchanges in a text, each of which may choose its own separators."""
    before, *advised = _ADVICE.split(text)
    yield from _split(before, _DEFAULT_SERVICE_CHARACTERS)
    for characters, interchange in zip(advised[::2], advised[1::2], strict=True):
        yield from _split(interchange, characters.ljust(len(_DEFAULT_SERVICE_CHARACTERS), "\n"))


def _split(text: str, service_characters: str) -> Iterator[Segment]:
    component, element, _, release, _, terminator = tuple(service_characters)
    if terminator != "\n":
        # Lines are broken after each segment, or anywhere at a fixed width.
        text = text.replace("\r", "").replace("\n", "")
    restore = {}
    if not release.isspace():
        # The release character comes first, as "??+" is a question mark and then a separator.
        for number, character in enumerate((release, component, element, terminator)):
            text = text.replace(release + character, chr(_PRIVATE_PLANE + number))
            restore[_PRIVATE_PLANE + number] = character
    for match in re.finditer(f"[^{re.escape(terminator)}]+", text):
        tag, *elements = match[0].split(element)
        yield Segment(
            tag.strip(),
            [
                [
                    part if part.isascii() else part.translate(restore)
                    for part in each.split(component)
                ]
                for each in elements
            ],
        )
