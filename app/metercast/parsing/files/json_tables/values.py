"""Load JSON within limits, and tell what its plain values are."""

import json
import math
import re
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from typing import Any

from metercast.domain.errors import UnreadableFileError
from metercast.parsing import limits
from metercast.parsing.context import quoted
from metercast.parsing.text.cells import Document
from metercast.parsing.text.datetime_patterns import DatetimeLayout, find_layout

# Loaded, a value takes up to a hundred bytes. Ten years of one meter's quarter hours fit.
MAX_JSON_BYTES = 128 * 2**20
MAX_JSON_VALUES = 5_000_000
MAX_JSON_DEPTH = 32

Scalar = str | int | float | bool | None
# The keys that lead to a value.
Key = tuple[str, ...]

# A table's header may start with a bracket too, as in "[Date];[kWh]".
_START = re.compile(rb'(\[\s*){0,40}\{\s*["}]|\[\s*([\[\]]|("[^"]*"|[-\d.]+)\s*,)')
_LEADING_COMMENTS = re.compile(rb"\A(?://.*\s*)*+")
_BETWEEN_DOCUMENTS = re.compile(r"(?:[\s,\x1e\0]|//.*)*+")
# A string, which is kept, or a slip of hand editing: a comment, or a comma after the last item.
_STRING_OR_SLIP = re.compile(r'("(?:[^"\\]|\\.)*+"?)|//.*|,(?=\s*+[\]}])')
_NUMBER = re.compile(r"\s*[-+]?\d[\d.,]*(e[-+]?\d+)?( ?[^\W\d_][\w/³]{0,7}| ?°[CF])?\s*", re.I)
# Seconds since 1970 or a thousandth, millionth or billionth of them, or yyyymmddhh and longer.
_NUMERIC_TIME = re.compile(r"(\d{10}|\d{12,14}|\d{16}|\d{19})(\.\d+)?")
# As .NET writes a time: milliseconds since 1970, and an offset that they do not depend on.
_DOT_NET_TIME = re.compile(r"/Date\((\d+)([-+]\d{4})?\)/")
_THREE_DECIMALS = re.compile(r"\.\d{3}$")
_MAX_TIME_CHARACTERS = 80


def load_json(document: Document) -> object:
    """The value, or a list of them if one follows another, as in JSON Lines. None if not JSON."""
    data = document.data
    if not _START.match(_LEADING_COMMENTS.sub(b"", document.head, count=1)):
        return None
    limits.check_limit(len(data), MAX_JSON_BYTES, "bytes of JSON")
    limits.check_limit(sum(map(data.count, (b",", b"[", b"{"))), MAX_JSON_VALUES, "JSON values")
    text = data.decode(errors="replace")
    with suppress(UnreadableFileError):
        return _decode(text)
    return _decode(_STRING_OR_SLIP.sub(r"\1", text))


def _decode(text: str) -> object:
    decoder = json.JSONDecoder(object_pairs_hook=_to_object, strict=False)
    found, position = [], 0
    try:
        while (position := _skip_gap(text, position)) < len(text):
            value, position = decoder.raw_decode(text, position)
            found.append(value)
    except RecursionError:
        check_depth(MAX_JSON_DEPTH + 1)
    except ValueError as error:
        place = ""
        if isinstance(error, json.JSONDecodeError):
            place = f", at line {error.lineno:,} and column {error.colno:,}"
        raise UnreadableFileError(
            f"The JSON file is damaged or cut short{place}. Correct it, or download it again."
        ) from error
    return found[0] if len(found) == 1 else found


def check_depth(depth: int) -> None:
    if depth > MAX_JSON_DEPTH:
        raise UnreadableFileError(
            f"The JSON file is nested more than {MAX_JSON_DEPTH} levels deep. "
            "Export only the list of readings."
        )


def _skip_gap(text: str, position: int) -> int:
    gap = _BETWEEN_DOCUMENTS.match(text, position)
    return gap.end() if gap else position


def _to_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A time may be a key twice, as the clocks go back. The second gets a space, so both stay."""
    plain = dict(pairs)
    if len(plain) == len(pairs):
        return plain
    kept: dict[str, Any] = {}
    for key, value in pairs:
        if key not in kept:
            kept[key] = value
        elif is_time(key) and f"{key} " not in kept:
            kept[f"{key} "] = value
        elif kept[key] != value:
            raise UnreadableFileError(
                f"The JSON file gives {quoted(key)} more than once, with different values. "
                "Keep one, or export the file again."
            )
    return kept


def is_container(value: object) -> bool:
    return isinstance(value, dict | list)


def to_cell(value: Scalar) -> str:
    if isinstance(value, str):
        dot_net_time = value.startswith("/") and _DOT_NET_TIME.fullmatch(value)
        # JSON can spell half of a character, which cannot be stored.
        text = value if value.isascii() else value.encode(errors="replace").decode()
        return dot_net_time[1] if dot_net_time else text
    if isinstance(value, float):
        if not math.isfinite(value):
            return ""
        text = repr(value)
        # A fourth decimal shows that the point is no thousands mark.
        return f"{text}0" if _THREE_DECIMALS.search(text) else text
    return "" if value is None else str(value)


def is_number(value: Scalar) -> bool:
    if isinstance(value, str):
        return len(value) <= _MAX_TIME_CHARACTERS and _NUMBER.fullmatch(value) is not None
    return value is not None and not isinstance(value, bool)


def is_numeric_time(value: Scalar) -> bool:
    return _NUMERIC_TIME.fullmatch(to_cell(value).strip()) is not None


def written_time(value: Scalar) -> DatetimeLayout | None:
    """The layout of a text that is a date, a time of day or both."""
    if not isinstance(value, str) or len(value) > _MAX_TIME_CHARACTERS:
        return None
    return _layout(value.strip())


@lru_cache(maxsize=1024)
def _layout(text: str) -> DatetimeLayout | None:
    return None if _NUMBER.fullmatch(text) else find_layout(re.sub("[0-9]", "9", text))


def is_time(value: Scalar) -> bool:
    return is_numeric_time(value) or written_time(value) is not None


def first_filled(values: Iterable[Scalar]) -> Scalar:
    return next((value for value in values if value is not None and value != ""), None)
