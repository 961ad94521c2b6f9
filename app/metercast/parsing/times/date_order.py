"""Decide whether 02/03/2025 is in March or in February."""

import re

import numpy as np

from metercast.domain.errors import UnreadableFileError
from metercast.numerics.types import Ints
from metercast.parsing.arrays import DAY, sorted_unique
from metercast.parsing.context import (
    AS_ANSWERED,
    AS_REMEMBERED,
    ReadContext,
    ask,
    choice_label,
    quoted,
)
from metercast.parsing.text.timestamps import ABSENT, Timestamps, dates_to_seconds, full_year

# The days must follow one another at least this often for that to decide the order.
_MIN_CONSECUTIVE_DAY_SHARE = 0.5

# Each spells the order of day, month and year. The first is preferred where several agree.
_ORDERS = ("dmy", "mdy", "ymd")
# A format such as "DD.MM.YYYY" or "TT.MM.JJJJ", in a header or above the table.
_STATED_FORMATS = {
    "ymd": re.compile(r"\b(yy|jj|aa){1,2}\W?mm\W?(dd|tt|jj|gg)\b", re.IGNORECASE),
    "dmy": re.compile(r"\b(dd?|tt|jj|gg)\Wmm?\W(yy|jj|aa)", re.IGNORECASE),
    "mdy": re.compile(r"\bmm?\Wdd?\Wyy", re.IGNORECASE),
}
_DOTTED_DATE = re.compile(r"\d\. ?\d+\. ?\d\d")


def read_dates(stamps: Timestamps, remarks: str, context: ReadContext) -> Ints:
    """The midnight of each distinct text's date, or ABSENT. Shape (n_texts,).

    `remarks` is the text in which the file may state its date format.
    """
    dates = dates_to_seconds(*stamps.date_fields)
    needs_order = stamps.is_order_ambiguous & stamps.date_fields.any(axis=0)
    if not needs_order.any():
        return dates
    fields = stamps.date_fields.compress(needs_order, axis=1)
    dates_by_order = {order: _read_in_order(fields, order) for order in _ORDERS}
    n_valid = {order: int((read != ABSENT).sum()) for order, read in dates_by_order.items()}
    fitting = [order for order in _ORDERS if n_valid[order] == max(n_valid.values()) > 0]
    if not fitting:
        return np.where(needs_order, ABSENT, dates)
    codes = np.flatnonzero(needs_order)
    _refuse_mixed_orders(dates_by_order, context.answers.date_order or fitting[0], stamps, codes)
    example = stamps.column.texts[codes[0]]
    order, why = _choose_order(dates_by_order, fitting, example, remarks, context)
    context.add_finding(
        "Dates", f"In the order {choice_label('date_order', order)}, {why}.", "date_order"
    )
    dates[needs_order] = dates_by_order[order]
    return _undo_spreadsheet_swap(dates, stamps, context)


def read_dates_near(stamps: Timestamps, midnights: Ints) -> Ints:
    """Each row's date, or ABSENT, in the order that most often gives `midnights` or the day after.

    This reads the dates of intervals' ends by those of their starts. Shape (n_rows,).
    """
    dates = np.full(len(midnights), ABSENT)
    is_ambiguous = stamps.is_order_ambiguous[stamps.column.codes]
    # A spreadsheet may have swapped day and month in the dates that it converted.
    for rows, orders in ((is_ambiguous, _ORDERS), (~is_ambiguous, ("ymd", "ydm"))):
        n_rows, most_near = np.count_nonzero(rows), -1
        for order in orders if n_rows else ():
            read = stamps.by_row(_read_in_order(stamps.date_fields, order))
            n_near = int(np.count_nonzero(rows & (read >= midnights) & (read <= midnights + DAY)))
            if n_near > most_near:
                most_near = n_near
                np.copyto(dates, read, where=rows)
            if n_near == n_rows:
                break
    return dates


def _read_in_order(fields: Ints, order: str) -> Ints:
    """`fields` holds each date's three numbers as written, shape (3, n_dates)."""
    year, month, day = (fields[order.index(letter)] for letter in "ymd")
    return dates_to_seconds(full_year(year), month, day)


def _choose_order(
    dates_by_order: dict[str, Ints],
    orders: list[str],
    example: str,
    remarks: str,
    context: ReadContext,
) -> tuple[str, str]:
    """One of the `orders` that fit, and the reason for it. Stronger evidence is tried first."""

    def agree(orders: list[str]) -> bool:
        first = dates_by_order[orders[0]]
        return all(np.array_equal(dates_by_order[order], first) for order in orders)

    if context.answers.date_order:
        return context.answers.date_order, AS_ANSWERED
    if agree(orders):
        return orders[0], "the only one that fits"
    for order in orders:
        if _STATED_FORMATS[order].search(remarks):
            return order, "as the file says"
    shares = {order: _consecutive_day_share(dates_by_order[order]) for order in orders}
    if (best_share := max(shares.values())) >= _MIN_CONSECUTIVE_DAY_SHARE:
        orders = [order for order in orders if shares[order] == best_share]
        if agree(orders):
            return orders[0], "in which the days follow one another"
    if (remembered := context.remembered.date_order) and remembered in orders:
        return remembered, AS_REMEMBERED
    if "dmy" in orders and _DOTTED_DATE.search(example):
        return "dmy", "which is assumed of dates with dots"
    # A two-digit year is taken to come first only in a date with hyphens, as in 25-02-03.
    if "-" not in example[:6]:
        orders = [order for order in orders if order != "ymd"] or orders
    if agree(orders):
        return orders[0], "which is assumed"
    raise ask(
        "date_order",
        f"The dates, such as {quoted(example)}, can be read with the day or the month first, "
        "and nothing in the file settles it. Which order do they have?",
        orders,
    )


def _consecutive_day_share(dates: Ints) -> float:
    steps = np.diff(sorted_unique(dates[dates != ABSENT]))
    return float((steps == DAY).mean()) if len(steps) else 0.0


def _refuse_mixed_orders(
    dates_by_order: dict[str, Ints], order: str, stamps: Timestamps, codes: Ints
) -> None:
    """Dates that fit only another order cast doubt on all that fit both. One may be a typo."""
    fails = dates_by_order[order] == ABSENT
    fits_other = fails & ((dates_by_order["dmy"] != ABSENT) | (dates_by_order["mdy"] != ABSENT))
    if fits_other.sum() > 1 or (fits_other.any() and fails.all()):
        example = stamps.column.texts[codes[fits_other.argmax()]]
        raise UnreadableFileError(
            f"The date {quoted(example)} does not fit the order "
            f"{choice_label('date_order', order)}. Choose another date order or, if the file mixes "
            "two orders, export it again with one."
        )


def _undo_spreadsheet_swap(dates: Ints, stamps: Timestamps, context: ReadContext) -> Ints:
    """Undo what a spreadsheet in the wrong language does to the first twelve days of a month.

    It takes those for dates, with day and month swapped, and leaves the later days as text.
    """
    year, month, day = stamps.date_fields
    was_converted = ~stamps.is_order_ambiguous & (dates != ABSENT)
    if not was_converted.any():
        return dates
    # In a date left as text, the first two fields are the day and the month, in either order.
    texts_are_later_days = (
        stamps.date_fields[:2, stamps.is_order_ambiguous].max(axis=0) > 12
    ).all()
    if not (texts_are_later_days and (day[was_converted] <= 12).all()):
        return dates
    swapped = np.where(was_converted, dates_to_seconds(year, day, month), dates)
    if _consecutive_day_share(swapped) <= _consecutive_day_share(dates):
        return dates
    context.add_finding(
        "Dates", "A spreadsheet had swapped day and month in some dates; this is undone."
    )
    return swapped
