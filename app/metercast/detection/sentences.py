"""An event in one plain sentence, on the building's clock."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from metercast.detection.events import Event, EventKind, Pattern
from metercast.domain.hours import DAY, HOUR
from metercast.domain.site import Site
from metercast.domain.units import Unit

_OPENING_BY_KIND = {
    EventKind.STUCK: "The meter repeated one value {when}",
    EventKind.ZERO: "The meter read zero {when}",
    EventKind.SPIKE: "The reading spiked {when}",
    EventKind.MISSING: "No readings arrived {when}",
    EventKind.CALENDAR: "Looked closed {when}, though the calendar says open",
    EventKind.EXCESS: "Used more than usual {when}",
    EventKind.LOW: "Used less than usual {when}",
}
_EXCESS_OPENING_BY_PATTERN = {
    Pattern.OVERNIGHT: "Kept running overnight {when}",
    Pattern.WEEKEND: "Ran at the weekend {when}",
    Pattern.CLOSED_DAY: "Ran while closed {when}",
    Pattern.BASE_LOAD: "The base load was raised {when}",
    Pattern.LASTING_CHANGE: "Use stayed higher {when}",
    Pattern.DAILY_TOTAL: "The daily total was unusually high {when}",
}
_SHORTFALL_OPENING = "Output fell short {when}"
_DAYTIME_LEVEL_OPENING = "Ran at daytime level {when}"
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
MIN_DAYTIME_LEVEL_SHARE = 0.75
# A spike up to this long, with the hour that fell back, is given one time. A longer one recurred.
MAX_SINGLE_SPIKE = 3 * HOUR
# From this length on, weekdays alone would be ambiguous.
MIN_DURATION_FOR_DATES = 6 * DAY


def describe(
    event: Event, site: Site, unit: Unit, cost_text: str | None = None, *, output: bool = False
) -> str:
    """The event as a sentence without a full stop, in the site's time and the meter's `unit`.

    `cost_text` is the price of the excess, such as "€82". A meter fault has no cost. Set `output`
    for an event of `detect_in_output`.
    """
    opening = _SHORTFALL_OPENING if output and event.kind is EventKind.LOW else _opening(event)
    sentence = opening.format(when=_when(event, ZoneInfo(site.timezone)))
    if event.kind is EventKind.MISSING or event.excess == 0:
        return sentence
    side = "above" if event.excess > 0 else "below"
    sentence += f": {_amount(abs(event.excess))} {unit.symbol} {side} expected"
    return sentence if event.pattern is Pattern.METER_FAULT else with_cost(sentence, cost_text)


def headline(kind: EventKind, pattern: Pattern, *, is_alert: bool) -> str:
    """A title of a few words. A `low` event that `is_alert` is a shortfall of output."""
    if kind is EventKind.LOW and is_alert:
        return "Output fell short"
    return _HEADLINES.get(pattern, _HEADLINES[kind])


def with_cost(sentence: str, cost_text: str | None) -> str:
    """A sentence of `describe` with a cost such as "€82" added, if there is one."""
    return f"{sentence}, about {cost_text}" if cost_text else sentence


def _opening(event: Event) -> str:
    if event.kind is not EventKind.EXCESS:
        return _OPENING_BY_KIND[event.kind]
    if event.pattern is Pattern.OVERNIGHT and _reached_daytime_level(event):
        return _DAYTIME_LEVEL_OPENING
    return _EXCESS_OPENING_BY_PATTERN.get(event.pattern, _OPENING_BY_KIND[event.kind])


def _reached_daytime_level(event: Event) -> bool:
    expected = event.expected_during
    use = expected.sum() + event.excess
    daytime_use = MIN_DAYTIME_LEVEL_SHARE * event.expected.max() * len(expected)
    return bool(use >= daytime_use > 0)


def _when(event: Event, zone: ZoneInfo) -> str:
    start, end = event.start.astimezone(zone), event.end.astimezone(zone)
    duration = event.end - event.start
    if event.kind is EventKind.SPIKE and duration <= MAX_SINGLE_SPIKE:
        return f"on {start:%a} at {start:%H:%M}"
    is_whole_days = start.hour == end.hour == 0
    if is_whole_days or duration >= MIN_DURATION_FOR_DATES:
        last_hour = (event.end - HOUR).astimezone(zone)
        if start.date() == last_hour.date() and not event.ongoing:
            return f"on {_date(start)}"
        since, until = _date(start), _date(last_hour)
    else:
        since = f"{start:%a %H:%M}"
        until = f"{end:%H:%M}" if end.date() == start.date() else f"{end:%a %H:%M}"
    if event.ongoing and event.kind is not EventKind.MISSING:
        until = "the latest reading"
    return f"from {since} to {until}"


def _date(moment: datetime) -> str:
    return f"{moment:%a} {moment.day} {moment:%b}"


def _amount(amount: float) -> str:
    if amount >= 10:
        return f"{amount:,.0f}"
    return np.format_float_positional(amount, precision=2, fractional=False, trim="-")
