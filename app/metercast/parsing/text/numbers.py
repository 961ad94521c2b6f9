"""Read numbers however they are written, and settle what the mark in 1,234 means."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from metercast.numerics.types import Floats
from metercast.parsing.context import AS_ANSWERED, AS_REMEMBERED, Context, ask, quoted
from metercast.parsing.text.cells import Column
from metercast.parsing.text.packed_strings import Codes, Shape
from metercast.parsing.text.unit_table import measure_named

_NUMBER = re.compile(
    r"(?P<sign>[-+−–(])? ?(?P<money>[$€£])? ?(?P<inner_sign>-)?"
    r"(?P<body>9+(?:[.,'’ ]9+)*\.?|[.,]9+)(?:[eE](?P<power_sign>[-+])?(?P<power>9{1,3}))?"
    r"(?P<last_sign>-$)? ?(?P<suffix>[^9.,:/ (){*-][^{)*]*?)?\)? ?(?:\*|\{[a-z ]*\})?"
)
_GROUPED = re.compile(r"9+|9{1,3}(?:([.,'’ ])9{2,3})*[.,'’ ]999")
_NOTHING = re.compile(r"[-–—?.*/ ]*|n/?a|n\.a\.|nan|null|none|unknown|unavailable|#.*", re.I)
_MARKS = {"point": ".", "comma": ","}
_OTHER_MARK = {".": ",", ",": "."}
_DECIMAL_COMMA_COUNTRIES = (
    "AL AR AT BA BE BG BR BY CL CO CY CZ DE DK EE ES FI FR GR HR HU ID IS IT LT LU LV MD ME MK NL "
    "NO PL PT RO RS RU SE SI SK TR UA UY VN"
)


@dataclass(frozen=True)
class _Layout:
    """`mark` may be the decimal mark, before `decimals` digits. `proves` is certainly one."""

    match: re.Match[str]
    mark: str = ""
    decimals: int = 0
    is_open: bool = False
    proves: str = ""


@dataclass(frozen=True, eq=False)
class Numbers:
    """A column's values, NaN where there is none, and the unit written in each cell."""

    values: Floats
    suffix_codes: Codes
    suffixes: list[str]


@lru_cache(maxsize=8192)
def _pattern_layout(pattern: str) -> _Layout | None:
    match = _NUMBER.fullmatch(pattern) if len(pattern) < 60 else None
    if not match or (match["sign"] == "(") != pattern.endswith(")"):
        return None
    body = match["body"].rstrip(".")
    cut = max(body.rfind("."), body.rfind(","))
    if cut < 0:
        return _Layout(match) if _GROUPED.fullmatch(body) else None
    whole, mark, fraction = body[:cut], body[cut], body[cut + 1 :]
    if mark in whole:
        return _Layout(match, proves=_OTHER_MARK[mark]) if _GROUPED.fullmatch(body) else None
    if fraction.strip("9") or (whole and not _GROUPED.fullmatch(whole)):
        return None
    is_open = whole in ("9", "99", "999") and len(fraction) == 3 and not match["power"]
    # A workbook's own numbers, written as 1.5e0, say nothing about its text cells.
    is_typed = bool(match["power"]) and not match["power_sign"]
    return _Layout(match, mark, len(fraction), is_open, "" if is_open or is_typed else mark)


def _layout(shape: Shape) -> _Layout | None:
    layout = _pattern_layout(shape.pattern)
    if layout and layout.match["suffix"] and not measure_named(_suffix(shape, layout)):
        return None
    return layout


def _suffix(shape: Shape, layout: _Layout) -> str:
    return layout.match["money"] or shape.example[slice(*layout.match.span("suffix"))].strip()


def is_number(shape: Shape) -> bool:
    return _layout(shape) is not None


def is_whole_number(shape: Shape) -> bool:
    return not shape.pattern.strip("9")


def is_junk(shape: Shape) -> bool:
    """Neither a number nor one of the usual ways to say that there is none."""
    return not is_number(shape) and not _NOTHING.fullmatch(shape.pattern)


def holds_numbers(column: Column) -> bool:
    """Words such as "No data" may fill most of a column, but they come in few spellings."""
    numbers, junk = column.where_shape(is_number), column.where_shape(is_junk)
    spellings = len(column.take(numbers).used), len(column.take(junk).used)
    return bool(numbers.any()) and (numbers.sum() >= junk.sum() or spellings[0] > 3 * spellings[1])


def read_numbers(column: Column, decimal_mark: str = "", *, keep_absurd: bool = False) -> Numbers:
    """The mark in 1,234 is taken for a decimal mark, unless `decimal_mark` is the other one."""
    values = np.full(len(column.texts), np.nan)
    suffix_codes = np.zeros(len(values), np.uint16)
    suffixes = {"": 0}
    for shape in column.shapes:
        if layout := _layout(shape):
            values[shape.members] = _values(shape, layout, decimal_mark)
            suffix_codes[shape.members] = suffixes.setdefault(_suffix(shape, layout), len(suffixes))
    # Loggers write the largest float for "no value", and no meter comes near this.
    values[~(np.abs(values) < (1e100 if keep_absurd else 1e20))] = np.nan
    return Numbers(values.take(column.codes), suffix_codes.take(column.codes), list(suffixes))


def _values(shape: Shape, layout: _Layout, decimal_mark: str) -> Floats:
    match = layout.match
    groups_thousands = layout.is_open and decimal_mark == _OTHER_MARK[layout.mark]
    power = np.array([0.0 if groups_thousands else -layout.decimals])
    if match["power"]:
        power = power + shape.number(*match.span("power")) * (
            -1 if match["power_sign"] == "-" else 1
        )
    scale = 10.0 ** np.minimum(np.abs(power), 200)
    digits = shape.number(*match.span("body"))
    values: Floats = np.where(power < 0, digits / scale, digits * scale)
    negative = match["sign"] not in (None, "+") or match["inner_sign"] or match["last_sign"]
    return 0.0 - values if negative else values


def settle_decimal_mark(
    column: Column, siblings: Sequence[Column], separator: str, context: Context
) -> str:
    """The decimal mark of a column in which some cells look like 1,234; otherwise empty."""
    unsure = [(s, layout) for s in column.shapes if (layout := _layout(s)) and layout.is_open]
    if not unsure:
        return ""
    shape, layout = unsure[0]
    proven = proven_marks(column) or _marks_by_size(column, layout.mark)
    proven = proven or {mark for sibling in siblings for mark in proven_marks(sibling.sample)}
    if context.answers.decimal:
        mark, why = _MARKS[context.answers.decimal], AS_ANSWERED
    elif len(proven) == 1:
        mark, why = proven.pop(), "as the file's other numbers show"
    elif context.remembered.decimal:
        mark, why = _MARKS[context.remembered.decimal], AS_REMEMBERED
    elif not proven and (usual := _usual_mark(layout.mark, separator, context.site.country)):
        mark, why = usual, "which is assumed"
    else:
        raise ask(
            "decimal",
            f"A number such as {quoted(shape.example)} could have three decimals or a thousands "
            "mark. Which is the decimal mark in this file?",
        )
    name = "point" if mark == "." else "comma"
    context.found("Numbers", f"The decimal mark is a {name}, {why}.", "decimal")
    return mark


def proven_marks(column: Column) -> set[str]:
    proven = set()
    for shape in column.shapes:
        layout = _layout(shape)
        if layout and layout.proves:
            proven.add(layout.proves)
        elif layout and layout.is_open:
            first = layout.match.start("body")
            if not shape.number(first, first + 1).all():
                proven.add(layout.mark)
    return proven


def _marks_by_size(column: Column, mark: str) -> set[str]:
    """Among numbers such as 987, the number 1,023 is a thousand and more."""
    sizes = np.abs(read_numbers(column).values)
    unmarked = column.where_shape(lambda s: bool((found := _layout(s)) and not found.mark))
    plain, marked = sizes[unmarked & (sizes > 0)], sizes[~unmarked & (sizes > 0)]
    if len(plain) and len(marked) and plain.max() < 1000 and plain.max() > 30 * marked.min():
        return {_OTHER_MARK[mark]}
    return set()


def _usual_mark(seen: str, separator: str, country: str | None) -> str | None:
    """What the separator and the country imply, where they agree."""
    writes_comma = country in _DECIMAL_COMMA_COUNTRIES.split()
    if seen == ".":
        return None if writes_comma and separator == ";" else "."
    if separator == ";" or writes_comma:
        return ","
    return "." if separator == "," and country not in (None, "CA", "CH", "ZA") else None
