"""Temperature scales, as headers name them."""

import re
from collections.abc import Iterable

from metercast.numerics.types import Floats
from metercast.parsing.tables.table import Table

_SCALES = {
    "F": re.compile(r"([°º]|deg\w*|[(\[_]| ) ?f\b|fahrenheit|te?mp_?f\b|℉|^f$", re.IGNORECASE),
    "C": re.compile(r"([°º]|deg\w*|[(\[_]| ) ?c\b|celsius|te?mp_?c\b|℃|^c$", re.IGNORECASE),
    "K": re.compile(r"[(\[_ ]k\b|kelvin|^k$", re.IGNORECASE),
}


def scale_named(texts: Iterable[str]) -> str | None:
    """C, F or K, by the first text that names one."""
    return next((s for text in texts for s, found in _SCALES.items() if found.search(text)), None)


def remarks_on_scale(table: Table) -> list[str]:
    return re.findall(r"°\s?[CF]\b|Fahrenheit|Celsius", table.preamble.text)


def in_celsius(values: Floats, scale: str) -> Floats:
    return {"C": values, "F": (values - 32) / 1.8, "K": values - 273.15}[scale]
