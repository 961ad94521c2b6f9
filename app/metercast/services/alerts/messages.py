"""The words of alerts and digests."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime

from metercast.domain import wording
from metercast.domain.hours import HOUR, local_date
from metercast.services.alerts.apprise_client import Message
from metercast.services.anomalies.listing import Anomaly
from metercast.services.core.schemas import Page
from metercast.services.dashboard.portfolio import Overview
from metercast.storage.tables.buildings import BuildingRow
from metercast.storage.tables.forecasts import PeakRow
from metercast.storage.tables.meters import MeterRow

MAX_ITEMS_LISTED = 10
_ALL_WELL = "No open anomaly in the last week."


@dataclass(frozen=True)
class Item:
    subject: str
    headline: str
    text: str
    path: str


def anomaly_item(anomaly: Anomaly) -> Item:
    return Item(
        f"{anomaly.building_name} · {anomaly.meter_name}",
        anomaly.headline,
        f"{wording.period(anomaly.start, anomaly.end, anomaly.timezone)}. {anomaly.sentence}.",
        f"/anomalies/{anomaly.id}",
    )


def silence_item(meter: MeterRow, building: BuildingRow, last: datetime, now: datetime) -> Item:
    since = wording.moment(last + HOUR, building.timezone)
    return Item(
        f"{building.name} · {meter.name}",
        "Meter gone silent",
        f"No reading for {wording.duration(now - last - HOUR)}, since {since}.",
        f"/meters/{meter.id}/anomalies",
    )


def peak_item(peak: PeakRow, building: BuildingRow) -> Item:
    day = wording.day(local_date(peak.hour, building.timezone), year=False, weekday=True)
    return Item(
        building.name,
        "Peak above the contracted power",
        f"{wording.number(peak.power_kw)} kW is forecast for {day} at "
        f"{wording.clock(peak.hour, building.timezone)}, against the contracted "
        f"{wording.number(building.contracted_power_kw)} kW.",
        f"/buildings/{building.id}",
    )


def alert_message(items: list[Item], total: int, public_url: str | None) -> Message:
    """`items` are the first of `total`."""
    listed = items[:MAX_ITEMS_LISTED]
    title = f"{items[0].headline}: {items[0].subject}" if total == 1 else f"{total:,} new alerts"
    parts = [_paragraph(item, public_url) for item in listed]
    return Message(f"Metercast: {title}", _body(parts, total - len(listed), public_url))


def digest_message(
    day: date, overviews: Page[Overview], anomalies: Page[Anomaly], public_url: str | None
) -> Message:
    forecasts = ["Tomorrow's forecast", *map(_tomorrow, overviews.items)]
    if more := overviews.total - len(overviews.items):
        forecasts.append(f"And {wording.count(more, 'more building')}.")
    heading = wording.count(anomalies.total, "open anomaly", "open anomalies")
    parts = ["\n".join(forecasts), f"{heading} in the last week" if anomalies.total else _ALL_WELL]
    parts += [_paragraph(anomaly_item(each), public_url) for each in anomalies.items]
    title = f"Metercast: digest of {wording.day(day, weekday=True)}"
    return Message(title, _body(parts, anomalies.total - len(anomalies.items), public_url))


def _tomorrow(overview: Overview) -> str:
    building = overview.building
    figures = [
        f"{fuel.measures} {wording.amount(fuel.total, fuel.unit)}, peak of "
        f"{wording.amount(fuel.peak, fuel.unit)} "
        f"at {wording.clock(fuel.peak_at, building.timezone)}"
        for fuel in overview.totals
        if fuel.peak_at
    ]
    day = wording.day(overview.tomorrow, year=False, weekday=True)
    overdue = " Its readings are overdue." if overview.overdue else ""
    return f"• {building.name}, {day}: {'; '.join(figures) or 'no forecast yet'}.{overdue}"


def _paragraph(item: Item, public_url: str | None) -> str:
    return "\n".join([f"• {item.subject}", item.text, *_link(public_url, item.path)])


def _body(parts: list[str], more: int, public_url: str | None) -> str:
    rest = ["\n".join([f"And {more:,} more.", *_link(public_url, "/")])] if more else []
    return "\n\n".join(parts + rest)


def _link(public_url: str | None, path: str) -> Iterable[str]:
    return [public_url.rstrip("/") + path] if public_url else []
