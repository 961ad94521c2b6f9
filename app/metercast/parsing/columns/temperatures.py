"""Temperature scales, as headers name them."""

import re
from collections.abc import Iterable

from metercast.numerics.types import Floats
from metercast.parsing.tables.table import Table

_SCALE_PATTERNS = {
    "F": re.compile(r"([°º]|deg\w*|[(\[_]| ) ?f\b|fahrenheit|te?mp_?f\b|℉|^f$", re.IGNORECASE),
    "C": re.compile(r"([°º]|deg\w*|[(\[_]| ) ?c\b|celsius|te?mp_?c\b|℃|^c$", re.IGNORECASE),
    "K": re.compile(r"[(\[_ ]k\b|kelvin|^k$", re.IGNORECASE),
}


def find_scale(texts: Iterable[str]) -> str | None:
    """C, F or K, by the first text that names one."""
    for text in texts:
        for scale, pattern in _SCALE_PATTERNS.items():
            if pattern.search(text):
                return scale
    return None


def scales_in_preamble(table: Table) -> list[str]:
    return re.findall(r"°\s?[CF]\b|Fahrenheit|Celsius", table.preamble.text)


def to_celsius(values: Floats, scale: str) -> Floats:
    return {"C": values, "F": (values - 32) / 1.8, "K": values - 273.15}[scale]
