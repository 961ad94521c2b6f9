"""How numbers and times are written for people, on pages and in messages."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from metercast.domain.hours import DAY, HOUR, local_date
from metercast.domain.units import Unit

NOTHING = "–"
_SYMBOLS = {"EUR": "€", "GBP": "£", "USD": "$", "JPY": "¥", "INR": "₹"}
_JOIN = "\N{NO-BREAK SPACE}"


def number(value: float | None) -> str:
    """About three significant digits, and never fewer than the whole number has."""
    if value is None:
        return NOTHING
    size = abs(value)
    places = 0 if size >= 100 or size < 0.0005 else 1 if size >= 10 else 2 if size >= 0.1 else 3
    return f"{value:z,.{places}f}".replace("-", "−")


def amount(value: float | None, unit: str) -> str:
    """A number with its unit, such as `1,250 kWh`."""
    return NOTHING if value is None else f"{number(value)}{_JOIN}{Unit(unit).symbol}"


def percent(value: float | None) -> str:
    """A value that is already in percent, such as `6.4%`."""
    if value is None:
        return NOTHING
    return f"{value:z,.{0 if abs(value) >= 100 else 1}f}%".replace("-", "−")


def money(value: float | None, currency: str | None) -> str:
    """A sum with its currency's symbol or code, such as `£8,210`. Small sums keep two decimals."""
    if value is None:
        return NOTHING
    sign, digits = "−" * (value < 0), f"{abs(value):,.{0 if abs(value) >= 20 else 2}f}"
    if currency in _SYMBOLS:
        return f"{sign}{_SYMBOLS[currency]}{digits}"
    return f"{sign}{digits}{_JOIN}{currency}" if currency else sign + digits


def count(quantity: int, noun: str, plural: str | None = None) -> str:
    """A quantity with its noun, such as `1 day` or `3 days`."""
    return f"{quantity:,} {noun if quantity == 1 else plural or noun + 's'}"


def day(value: date, *, year: bool = True, weekday: bool = False) -> str:
    """A date such as `5 Mar 2025`."""
    return f"{value:%a} " * weekday + f"{value.day} {value:%b}" + f" {value.year}" * year


def days(first: date, last: date, *, year: bool = True) -> str:
    """A range of dates such as `5 Mar – 9 Mar 2025`."""
    if first == last:
        return day(first, year=year)
    return f"{day(first, year=year and first.year != last.year)} – {day(last, year=year)}"


def period(start: datetime, end: datetime, timezone: str) -> str:
    """The local days that a period touches."""
    last = max(start, end - timedelta(seconds=1))
    return days(local_date(start, timezone), local_date(last, timezone))


def clock(value: datetime, timezone: str) -> str:
    """The local time of day, such as `14:00`."""
    return f"{value.astimezone(ZoneInfo(timezone)):%H:%M}"


def moment(value: datetime | None, timezone: str) -> str:
    """A local date and time, such as `5 Mar 2025, 14:00`."""
    if value is None:
        return NOTHING
    return f"{day(local_date(value, timezone))}, {clock(value, timezone)}"


def duration(span: timedelta) -> str:
    """A span in whole hours, days, months or years, whichever suits its length."""
    if span < 2 * DAY:
        return count(max(span // HOUR, 0), "hour")
    if span < 60 * DAY:
        return count(span.days, "day")
    return count(span.days // 30, "month") if span < 730 * DAY else count(span.days // 365, "year")


def ago(value: datetime | None, now: datetime) -> str:
    """How long before `now` a time was, such as `3 hours ago`."""
    if value is None:
        return NOTHING
    minutes = (now - value) // timedelta(minutes=1)
    if minutes < 60:
        return f"{count(minutes, 'minute')} ago" if minutes > 0 else "just now"
    return f"{duration(now - value)} ago"


def label(value: str) -> str:
    """A stored choice, such as `sub_meter`, as words."""
    return value.replace("sub_", "sub-").replace("_", " ").capitalize()
