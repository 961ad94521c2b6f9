"""Temperature scales, as headers name them."""

import re
from collections.abc import Iterable

from metercast.numerics.types import Floats
from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words

_NAMES = {"C": "celsius|celcius|centigrade|℃", "F": "fahrenheit|℉", "K": "kelvin"}
# As in "°C", "deg_F" or "Grad C", and as in "TemperatureC" or "tmpf".
_DEGREES = (
    r"[°º˚]|(?<![a-z])(?:deg(?:rees?|res?|rés?)?|gra+d(?:en|os|i|er)?)|(?-i:[dD]eg(?:rees?)?)"
)
_GLUED_TO = r"te?mp(?:erat(?:ure?|ura|uur))?|dry_?bulb|(?-i:AirT)"
# What may follow the scale's letter: no further letter, unless it starts a word as in "TempCAvg".
_LETTER_ENDS = r"(?:(?![^\W_])|(?-i:(?<=[A-Z])(?=[A-Z][a-z])))"
# The surest spellings come first, so that "Wing F (°C)" is in Celsius.
_SPELLINGS = (
    rf"(?:{_DEGREES})[ ._]*{{letter}}{_LETTER_ENDS}|{{names}}|\bo{{letter}}\b",
    rf"[(\[] ?{{letter}}\b|^{{letter}}$|(?:{_GLUED_TO})_?{{letter}}{_LETTER_ENDS}",
    r"[_ /]{letter}\b",
)
_SURE_PATTERNS, *_OTHER_PATTERNS = (
    {
        scale: re.compile(spelling.format(letter=scale, names=names), re.IGNORECASE)
        for scale, names in _NAMES.items()
    }
    for spelling in _SPELLINGS
)
_UNIT_SYSTEMS = {"metric": "C", "imperial": "F", "us": "F", "english": "F"}
# As "Temperatures in F" and "Air temperature (K)" do, but not "Temperature of wing F".
_ENDS_IN_SCALE = re.compile(r"(?:\bin |[(\[])(?:[CFK]|kelvin)\W*$", re.IGNORECASE)
_TEMPERATURE = words.Words("temp *temperat*")


def find_scale(texts: Iterable[str]) -> str | None:
    """C, F or K, by the first text that names one."""
    for text in texts:
        for patterns in (_SURE_PATTERNS, *_OTHER_PATTERNS):
            for scale, pattern in patterns.items():
                if pattern.search(text):
                    return scale
    return None


def scales_in_preamble(table: Table) -> list[str]:
    """Each scale that the rows above the table name, as C, F or K."""
    preamble = table.preamble
    found = [
        (match.start(), scale)
        for scale, pattern in _SURE_PATTERNS.items()
        # Kelvin is also a name of places and people.
        if scale != "K" and (match := pattern.search(preamble.text))
    ]
    scales: list[str | None] = [scale for _, scale in sorted(found)]
    for name, value in preamble.facts:
        if words.UNIT(name) or _TEMPERATURE(name):
            scales.append(find_scale([value]) or _UNIT_SYSTEMS.get(value.lower()))
    scales += [
        find_scale([line])
        for line in preamble.text.splitlines()
        if _TEMPERATURE(line) and _ENDS_IN_SCALE.search(line)
    ]
    return list(dict.fromkeys(filter(None, scales)))


def to_celsius(values: Floats, scale: str) -> Floats:
    return {"C": values, "F": (values - 32) / 1.8, "K": values - 273.15}[scale]
