"""An event in one plain sentence, on the building's clock."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from metercast.detection.events import Event, EventKind, Pattern
from metercast.domain.hours import DAY, HOUR
from metercast.domain.site import Site
from metercast.domain.units import Unit

_BY_KIND = {
    EventKind.STUCK: "The meter repeated one value {when}",
    EventKind.ZERO: "The meter read zero {when}",
    EventKind.SPIKE: "The reading spiked {when}",
    EventKind.MISSING: "No readings arrived {when}",
    EventKind.CALENDAR: "Looked closed {when}, though the calendar says open",
    EventKind.EXCESS: "Used more than usual {when}",
    EventKind.LOW: "Used less than usual {when}",
}
_EXCESS_BY_PATTERN = {
    Pattern.OVERNIGHT: "Kept running overnight {when}",
    Pattern.WEEKEND: "Ran at the weekend {when}",
    Pattern.CLOSED_DAY: "Ran while closed {when}",
    Pattern.BASE_LOAD: "The base load was raised {when}",
    Pattern.LASTING_CHANGE: "Use stayed higher {when}",
    Pattern.DAILY_TOTAL: "The daily total was unusually high {when}",
}
_SHORTFALL = "Output fell short {when}"
_HEADLINES: dict[EventKind | Pattern, str] = {
    EventKind.STUCK: "Stuck meter",
    EventKind.ZERO: "Zero readings",
    EventKind.SPIKE: "Spike",
    EventKind.MISSING: "Missing readings",
    EventKind.CALENDAR: "Looked closed",
    EventKind.EXCESS: "High use",
    EventKind.LOW: "Lower than usual",
    Pattern.OVERNIGHT: "Left on overnight",
    Pattern.WEEKEND: "Ran at the weekend",
    Pattern.CLOSED_DAY: "Ran while closed",
    Pattern.BASE_LOAD: "Raised base load",
}
# An overnight event ran at daytime level if it reached this share of the expected peak.
DAYTIME_SHARE = 0.75


def describe(
    event: Event, site: Site, unit: Unit, cost_text: str | None = None, *, output: bool = False
) -> str:
    """`cost_text` is the price of the excess, such as "€82". A meter fault has no cost."""
    opening = _SHORTFALL if output and event.kind is EventKind.LOW else _opening(event)
    sentence = opening.format(when=_when(event, ZoneInfo(site.timezone)))
    if event.kind is EventKind.MISSING or event.excess == 0:
        return sentence
    side = "above" if event.excess > 0 else "below"
    sentence += f": {_amount(abs(event.excess))} {unit.symbol} {side} expected"
    return sentence if event.pattern is Pattern.METER_FAULT else with_cost(sentence, cost_text)


def headline(kind: EventKind, pattern: Pattern, *, is_alert: bool) -> str:
    if kind is EventKind.LOW and is_alert:
        return "Output fell short"
    return _HEADLINES.get(pattern, _HEADLINES[kind])


def with_cost(sentence: str, cost_text: str | None) -> str:
    return f"{sentence}, about {cost_text}" if cost_text else sentence


def _opening(event: Event) -> str:
    if event.kind is not EventKind.EXCESS:
        return _BY_KIND[event.kind]
    if event.pattern is Pattern.OVERNIGHT:
        during = event.expected_during
        used = during.sum() + event.excess
        if used >= DAYTIME_SHARE * event.expected.max() * len(during) > 0:
            return "Ran at daytime level {when}"
    return _EXCESS_BY_PATTERN.get(event.pattern, _BY_KIND[event.kind])


def _when(event: Event, zone: ZoneInfo) -> str:
    start, end = event.start.astimezone(zone), event.end.astimezone(zone)
    if event.kind is EventKind.SPIKE and event.end - event.start <= 3 * HOUR:
        return f"on {start:%a} at {start:%H:%M}"
    last = (event.end - HOUR).astimezone(zone)
    if event.end - event.start >= 6 * DAY or (start.hour, end.hour) == (0, 0):
        if start.date() == last.date() and not event.ongoing:
            return f"on {_date(start)}"
        first, final = _date(start), _date(last)
    else:
        first = f"{start:%a %H:%M}"
        final = f"{end:%H:%M}" if end.date() == start.date() else f"{end:%a %H:%M}"
    return f"from {first} to the latest reading" if _is_open(event) else f"from {first} to {final}"


def _is_open(event: Event) -> bool:
    return event.ongoing and event.kind is not EventKind.MISSING


def _date(moment: datetime) -> str:
    return f"{moment:%a} {moment.day} {moment:%b}"


def _amount(amount: float) -> str:
    if amount >= 10:
        return f"{amount:,.0f}"
    return np.format_float_positional(amount, precision=2, fractional=False, trim="-")
