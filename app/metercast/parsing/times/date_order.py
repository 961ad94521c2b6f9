"""Settle whether 02/03/2025 is in March or in February."""

import re

import numpy as np

from metercast.domain.errors import UnreadableFileError
from metercast.numerics.types import Ints
from metercast.parsing.arrays import DAY, distinct
from metercast.parsing.context import (
    AS_ANSWERED,
    AS_REMEMBERED,
    Context,
    ask,
    choice_label,
    quoted,
)
from metercast.parsing.text.timestamps import ABSENT, Stamps, full_year, midnights

_POSITIONS = {"dmy": (2, 1, 0), "mdy": (2, 0, 1), "ymd": (0, 1, 2)}
_STATED = {
    "ymd": re.compile(r"\b(yy|jj|aa){1,2}\W?mm\W?(dd|tt|jj|gg)\b", re.IGNORECASE),
    "dmy": re.compile(r"\b(dd?|tt|jj|gg)\Wmm?\W(yy|jj|aa)", re.IGNORECASE),
    "mdy": re.compile(r"\bmm?\Wdd?\Wyy", re.IGNORECASE),
}


def read_dates(stamps: Stamps, notes: str, context: Context) -> Ints:
    """The midnight of each text's date. `notes` is the text in which a file may state its order."""
    dates = midnights(*stamps.fields)
    is_open = stamps.is_open & stamps.fields.any(axis=0)
    if not is_open.any():
        return dates
    fields = stamps.fields[:, is_open]
    readings = {
        order: midnights(full_year(fields[year]), fields[month], fields[day])
        for order, (year, month, day) in _POSITIONS.items()
    }
    valid = {order: int((found != ABSENT).sum()) for order, found in readings.items()}
    orders = [order for order in readings if valid[order] == max(valid.values()) > 0]
    if not orders:
        return np.where(is_open, ABSENT, dates)
    codes = np.flatnonzero(is_open)
    _refuse_contradiction(readings, context.answers.date_order or orders[0], stamps, codes)
    order, why = _settle(readings, orders, stamps.column.texts[codes[0]], notes, context)
    context.found(
        "Dates", f"In the order {choice_label('date_order', order)}, {why}.", "date_order"
    )
    dates[is_open] = readings[order]
    return _unswapped(dates, stamps, context)


def _settle(
    readings: dict[str, Ints], orders: list[str], example: str, notes: str, context: Context
) -> tuple[str, str]:
    """One of the `orders` that fit, and the reason for it."""
    if context.answers.date_order:
        return context.answers.date_order, AS_ANSWERED
    if _agree(readings, orders):
        return orders[0], "the only one that fits"
    for order in orders:
        if _STATED[order].search(notes):
            return order, "as the file says"
    following = {order: _following_days(readings[order]) for order in orders}
    if max(following.values()) >= 0.5:
        orders = [order for order in orders if following[order] == max(following.values())]
        if _agree(readings, orders):
            return orders[0], "in which the days follow one another"
    if context.remembered.date_order in orders:
        return context.remembered.date_order or "", AS_REMEMBERED
    if "dmy" in orders and re.search(r"\d\. ?\d+\. ?\d\d", example):
        return "dmy", "which is assumed of dates with dots"
    if "-" not in example[:6]:
        orders = [order for order in orders if order != "ymd"] or orders
    if _agree(readings, orders):
        return orders[0], "which is assumed"
    raise ask(
        "date_order",
        f"The dates, such as {quoted(example)}, can be read with the day or the month first, "
        "and nothing in the file settles it. Which order do they have?",
        orders,
    )


def _agree(readings: dict[str, Ints], orders: list[str]) -> bool:
    return all(np.array_equal(readings[order], readings[orders[0]]) for order in orders)


def _following_days(dates: Ints) -> float:
    """The share of the dates that come one day after another."""
    steps = np.diff(distinct(dates[dates != ABSENT]))
    return float((steps == DAY).mean()) if len(steps) else 0.0


def _refuse_contradiction(
    readings: dict[str, Ints], order: str, stamps: Stamps, codes: Ints
) -> None:
    """A date that fits only another order casts doubt on every date that fits both."""
    failed = readings[order] == ABSENT
    fits_other = failed & ((readings["dmy"] != ABSENT) | (readings["mdy"] != ABSENT))
    if fits_other.sum() > 1 or (fits_other.any() and failed.all()):
        example = stamps.column.texts[codes[fits_other.argmax()]]
        raise UnreadableFileError(
            f"The date {quoted(example)} does not fit the order "
            f"{choice_label('date_order', order)}. Choose another date order or, if the file mixes "
            "two orders, export it again with one."
        )


def _unswapped(dates: Ints, stamps: Stamps, context: Context) -> Ints:
    """Undo what a spreadsheet in the wrong language does to the first twelve days of a month.

    It takes those for dates, with day and month swapped, and leaves the later days as text.
    """
    year, month, day = stamps.fields
    converted = ~stamps.is_open & (dates != ABSENT)
    later_days = (np.maximum(year, month)[stamps.is_open] > 12).all()
    if not (converted.any() and later_days and (day[converted] <= 12).all()):
        return dates
    swapped = np.where(converted, midnights(year, day, month), dates)
    if _following_days(swapped) <= _following_days(dates):
        return dates
    context.found("Dates", "A spreadsheet had swapped day and month in some dates; this is undone.")
    return swapped
