"""Recognise the numbers that are not use: cost, reactive power, peaks and other quantities.

A reason is a phrase for the user, which completes "The column is ...". None means that it is use.
"""

import re

from metercast.parsing.columns.split_meters import RowGroup
from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.unit_table import (
    QUANTITY_WORDS,
    UNCLEAR_MEASURE,
    Measure,
    normalise_flow_units,
    without_units,
)

# Words that describe a reading, and so are no part of a meter's own name.
GENERIC_WORDS = (
    QUANTITY_WORDS | words.FILLER | words.EXTREME | words.TIME | words.Words("l1 l2 l3 v a")
)
_DESCRIPTIVE_WORDS = GENERIC_WORDS | words.MONEY | words.OTHER_QUANTITY
_PEAK_TARIFF = words.Words("peak piek* pointe")
# Reactive import and reactive export.
_REACTIVE_CODES = ("RI", "RE")
# As R+ and Q- are, beside the active A+.
_REACTIVE_SYMBOL = re.compile(r"\b[RQ][ic]?[+-](?!\w)")
# As in "sensor.mains_voltage".
_POINT_NAME = re.compile(r"\w[._/]\w")
# In "15 min", "min" is no minimum.
_MINUTES = re.compile(r"\d ?-?min", re.IGNORECASE)


def why_column_is_not_use(table: Table, at: int, measure: Measure | None) -> str | None:
    """Judged by the column's header, which states `measure`."""
    header = table.headers[at]
    is_among_tariffs = words.TARIFF(header) and sum(map(words.TARIFF, table.headers)) > 1
    is_tariff_register = is_among_tariffs and not _is_power(header, measure)
    return _why_not_use(header, measure, may_be_extreme=not is_tariff_register)


def why_group_is_not_use(group: RowGroup, measure: Measure | None) -> str | None:
    """Judged by the labels of a group of rows, whose values are in `measure`."""
    labels = filter(_names_a_quantity, (*group.names, *group.quantities))
    return _why_not_use(" ".join(labels), measure)


def _names_a_quantity(label: str) -> bool:
    """Only such a label may rule a series out. "Max Planck House" and "Cost centre 4" may not."""
    return (
        _is_reactive(label)
        or _DESCRIPTIVE_WORDS.matches_whole(without_units(label))
        or _POINT_NAME.search(label) is not None
    )


def _why_not_use(text: str, measure: Measure | None, *, may_be_extreme: bool = True) -> str | None:
    if _is_reactive(text):
        return "reactive or apparent power"
    if measure and measure.unit is None and measure is not UNCLEAR_MEASURE:
        is_symbol = " " not in measure.name
        return f"a quantity in {measure.name}" if is_symbol else measure.name
    has_unit_in_brackets = measure and re.search(r"[(\[]", text)
    if words.MONEY(text) and not has_unit_in_brackets:
        return "money"
    if words.OTHER_QUANTITY(text) and not measure and not words.USE(text):
        return "another quantity"
    if may_be_extreme and _is_extreme(text, measure):
        return "a peak or a limit"
    return None


def _is_reactive(text: str) -> bool:
    return words.REACTIVE(text) or text in _REACTIVE_CODES or bool(_REACTIVE_SYMBOL.search(text))


def _is_power(text: str, measure: Measure | None) -> bool:
    return bool(measure and measure.is_rate) or words.POWER(text)


def _is_extreme(text: str, measure: Measure | None) -> bool:
    """Whether it is a maximum, a minimum or a limit. Energy in the "Peak" tariff is none."""
    if not words.EXTREME(normalise_flow_units(text).replace("/min", "")) or _MINUTES.search(text):
        return False
    if _is_power(text, measure):
        return True
    return not _PEAK_TARIFF(text) and GENERIC_WORDS.matches_whole(without_units(text))
