"""Read numbers however they are written, and decide whether 1,234 has a decimal mark."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from metercast.numerics.types import Floats
from metercast.parsing.context import AS_ANSWERED, AS_REMEMBERED, ReadContext, ask, quoted
from metercast.parsing.text.cells import Column
from metercast.parsing.text.packed_strings import Codes, PatternGroup
from metercast.parsing.text.unit_table import parse_measure

# These match patterns, which have a 9 for each digit. A number may be in accountants' brackets,
# have its minus sign last, and be followed by a unit and by a flag such as * or {ok}.
_NUMBER = re.compile(
    r"(?P<sign>[-+−–(])? ?(?P<money>[$€£])? ?(?P<inner_sign>-)?"
    r"(?P<body>9+(?:[.,'’ ]9+)*\.?|[.,]9+)(?:[eE](?P<exponent_sign>[-+])?(?P<exponent>9{1,3}))?"
    r"(?P<last_sign>-$)? ?(?P<suffix>[^9.,:/ (){*-][^{)*]*?)?\)? ?(?:\*|\{[a-z ]*\})?"
)
_INTEGER = re.compile(r"9+|9{1,3}(?:([.,'’ ])9{2,3})*[.,'’ ]999")
_NO_VALUE = re.compile(r"[-–—?.*/ ]*|n/?a|n\.a\.|nan|null|none|unknown|unavailable|#.*", re.I)
_MAX_NUMBER_LENGTH = 59
# Keeps a power of ten within the range of a float.
_MAX_EXPONENT = 200
# Loggers write the largest float for "no value", and no meter comes near this.
ABSURD_MAGNITUDE = 1e20
# The bound for a column that keeps its absurd values.
_UNUSABLE_MAGNITUDE = 1e100
# A column that is mostly words holds numbers if it has this many times more distinct numbers.
_MIN_DISTINCT_NUMBERS_PER_WORD = 3
# Read as 1.023, a cell would be this many times smaller than its column's largest whole number.
_IMPLAUSIBLE_SIZE_RATIO = 30

_DECIMAL_MARKS = {"point": ".", "comma": ","}
_OTHER_MARK = {".": ",", ",": "."}
_DECIMAL_COMMA_COUNTRIES = (
    "AL AR AT BA BE BG BR BY CL CO CY CZ DE DK EE ES FI FR GR HR HU ID IS IT LT LU LV MD ME MK NL "
    "NO PL PT RO RS RU SE SI SK TR UA UY VN"
)
_COUNTRIES_WITH_BOTH_MARKS = ("CA", "CH", "ZA")


@dataclass(frozen=True)
class _NumberLayout:
    """Where the parts stand in a number's pattern, and what it shows about the decimal mark."""

    match: re.Match[str]
    # The point or comma that may be the decimal mark, and the count of digits after it.
    mark: str = ""
    decimals: int = 0
    # As in 1,234, where it may be a thousands separator instead.
    is_ambiguous: bool = False
    # The decimal mark that the pattern proves: a comma for both 1,5 and 1.234.567.
    proven_mark: str = ""


@dataclass(frozen=True, eq=False)
class Numbers:
    """A column's values, NaN where there is none, and the unit written in each cell.

    Both arrays have shape (n_rows,). `suffix_codes` index `suffixes`, whose first is empty.
    """

    values: Floats
    suffix_codes: Codes
    suffixes: list[str]


@lru_cache(maxsize=8192)
def _parse_pattern(pattern: str) -> _NumberLayout | None:
    match = _NUMBER.fullmatch(pattern) if len(pattern) <= _MAX_NUMBER_LENGTH else None
    if not match:
        return None
    brackets_pair_up = (match["sign"] == "(") == pattern.endswith(")")
    if not brackets_pair_up:
        return None
    body = match["body"].rstrip(".")
    cut = max(body.rfind("."), body.rfind(","))
    if cut < 0:
        return _NumberLayout(match) if _INTEGER.fullmatch(body) else None
    whole, mark, fraction = body[:cut], body[cut], body[cut + 1 :]
    if mark in whole:
        # Only a thousands separator can stand twice.
        is_grouped = _INTEGER.fullmatch(body)
        return _NumberLayout(match, proven_mark=_OTHER_MARK[mark]) if is_grouped else None
    if fraction.strip("9") or (whole and not _INTEGER.fullmatch(whole)):
        return None
    is_ambiguous = whole in ("9", "99", "999") and fraction == "999" and not match["exponent"]
    # A workbook's own numbers, written as 1.5e0, say nothing about its text cells.
    is_from_workbook = bool(match["exponent"]) and not match["exponent_sign"]
    proven_mark = "" if is_ambiguous or is_from_workbook else mark
    return _NumberLayout(match, mark, len(fraction), is_ambiguous, proven_mark)


def _find_layout(group: PatternGroup) -> _NumberLayout | None:
    """None unless the texts are numbers, with no suffix but a known unit."""
    layout = _parse_pattern(group.pattern)
    if layout and layout.match["suffix"] and not parse_measure(_suffix(group, layout)):
        return None
    return layout


def _suffix(group: PatternGroup, layout: _NumberLayout) -> str:
    return layout.match["money"] or group.example[slice(*layout.match.span("suffix"))].strip()


def is_number(group: PatternGroup) -> bool:
    return _find_layout(group) is not None


def is_whole_number(group: PatternGroup) -> bool:
    """Digits and nothing else."""
    return not group.pattern.strip("9")


def is_junk(group: PatternGroup) -> bool:
    """Neither a number nor one of the usual ways to say that there is none."""
    return not is_number(group) and not _NO_VALUE.fullmatch(group.pattern)


def holds_numbers(column: Column) -> bool:
    """Words such as "No data" may fill most of a column, but they come in few spellings."""
    numbers, junk = column.where_pattern(is_number), column.where_pattern(is_junk)
    if not numbers.any():
        return False
    if numbers.sum() >= junk.sum():
        return True
    distinct_numbers, distinct_words = (
        len(column.take(numbers).used_codes),
        len(column.take(junk).used_codes),
    )
    return distinct_numbers > _MIN_DISTINCT_NUMBERS_PER_WORD * distinct_words


def read_numbers(column: Column, decimal_mark: str = "", *, keep_absurd: bool = False) -> Numbers:
    """The comma in 1,234 is read as a decimal mark unless `decimal_mark` is ".", and vice versa."""
    values = np.full(len(column.texts), np.nan)
    suffix_codes = np.zeros(len(values), np.uint16)
    suffixes = {"": 0}
    for group in column.pattern_groups:
        if layout := _find_layout(group):
            values[group.members] = _parse_values(group, layout, decimal_mark)
            suffix_codes[group.members] = suffixes.setdefault(_suffix(group, layout), len(suffixes))
    bound = _UNUSABLE_MAGNITUDE if keep_absurd else ABSURD_MAGNITUDE
    values[~(np.abs(values) < bound)] = np.nan
    return Numbers(values.take(column.codes), suffix_codes.take(column.codes), list(suffixes))


def _parse_values(group: PatternGroup, layout: _NumberLayout, decimal_mark: str) -> Floats:
    match = layout.match
    separates_thousands = layout.is_ambiguous and decimal_mark == _OTHER_MARK[layout.mark]
    exponent = np.array([0.0 if separates_thousands else -layout.decimals])
    if match["exponent"]:
        sign = -1 if match["exponent_sign"] == "-" else 1
        exponent = exponent + group.digits_as_float(*match.span("exponent")) * sign
    scale = 10.0 ** np.minimum(np.abs(exponent), _MAX_EXPONENT)
    digits = group.digits_as_float(*match.span("body"))
    # Dividing by 1000 rounds correctly, where multiplying by 0.001 would not.
    values: Floats = np.where(exponent < 0, digits / scale, digits * scale)
    is_negative = match["sign"] not in (None, "+") or match["inner_sign"] or match["last_sign"]
    # Unlike `-values`, this gives no negative zero.
    return 0.0 - values if is_negative else values


def resolve_decimal_mark(
    column: Column, siblings: Sequence[Column], separator: str, context: ReadContext
) -> str:
    """The decimal mark of a column in which some cells look like 1,234; otherwise empty.

    `siblings` are the table's other columns. Asks the user if nothing decides it.
    """
    ambiguous = [
        (group, layout)
        for group in column.pattern_groups
        if (layout := _find_layout(group)) and layout.is_ambiguous
    ]
    if not ambiguous:
        return ""
    group, layout = ambiguous[0]
    proven = (
        proven_decimal_marks(column)
        or _marks_implied_by_size(column, layout.mark)
        or {mark for sibling in siblings for mark in proven_decimal_marks(sibling.sample)}
    )
    if context.answers.decimal:
        mark, reason = _DECIMAL_MARKS[context.answers.decimal], AS_ANSWERED
    elif len(proven) == 1:
        mark, reason = proven.pop(), "as the file's other numbers show"
    elif context.remembered.decimal:
        mark, reason = _DECIMAL_MARKS[context.remembered.decimal], AS_REMEMBERED
    elif not proven and (usual := _customary_mark(layout.mark, separator, context.site.country)):
        mark, reason = usual, "which is assumed"
    else:
        raise ask(
            "decimal",
            f"A number such as {quoted(group.example)} could have three decimals or a thousands "
            "mark. Which is the decimal mark in this file?",
        )
    name = "point" if mark == "." else "comma"
    context.add_finding("Numbers", f"The decimal mark is a {name}, {reason}.", "decimal")
    return mark


def proven_decimal_marks(column: Column) -> set[str]:
    """The marks that some cell of the column can only be using as its decimal mark."""
    proven = set()
    for group in column.pattern_groups:
        layout = _find_layout(group)
        if layout and layout.proven_mark:
            proven.add(layout.proven_mark)
        elif layout and layout.is_ambiguous and _has_leading_zero(group, layout):
            proven.add(layout.mark)
    return proven


def _has_leading_zero(group: PatternGroup, layout: _NumberLayout) -> bool:
    """Whether any member is like 0,234, which cannot be a count of thousands."""
    start = layout.match.start("body")
    return not group.digits_as_float(start, start + 1).all()


def _marks_implied_by_size(column: Column, seen: str) -> set[str]:
    """Among numbers such as 987, the number 1,023 is a thousand and more."""

    def has_no_decimals(group: PatternGroup) -> bool:
        layout = _find_layout(group)
        return layout is not None and not layout.mark

    sizes = np.abs(read_numbers(column).values)
    is_whole = column.where_pattern(has_no_decimals)
    whole, fractional = sizes[is_whole & (sizes > 0)], sizes[~is_whole & (sizes > 0)]
    if not (len(whole) and len(fractional)):
        return set()
    if _IMPLAUSIBLE_SIZE_RATIO * fractional.min() < whole.max() < 1000:
        return {_OTHER_MARK[seen]}
    return set()


def _customary_mark(seen: str, separator: str, country: str | None) -> str | None:
    """The decimal mark that the separator and the country imply, or None if that is in doubt."""
    writes_comma = country in _DECIMAL_COMMA_COUNTRIES.split()
    if seen == ".":
        return None if writes_comma and separator == ";" else "."
    if separator == ";" or writes_comma:
        return ","
    writes_point = country is not None and country not in _COUNTRIES_WITH_BOTH_MARKS
    return "." if separator == "," and writes_point else None
