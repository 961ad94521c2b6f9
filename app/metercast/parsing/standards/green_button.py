"""Green Button (NAESB ESPI), the North American XML format for interval data.

A file is an Atom feed. A UsagePoint entry has MeterReading entries, and each of those has a
ReadingType, which states the unit, and IntervalBlock entries, which hold the readings.
"""

import io
import re
from dataclasses import dataclass, field, replace
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml.ElementTree import iterparse

from metercast.domain.errors import UnreadableFileError
from metercast.numerics.types import Floats
from metercast.parsing import limits
from metercast.parsing.arrays import MINUTE
from metercast.parsing.context import ReadContext, ask, quoted
from metercast.parsing.series.raw_series import RawSeries
from metercast.parsing.text.cells import Document, Grid
from metercast.parsing.text.numbers import ABSURD_MAGNITUDE
from metercast.parsing.text.timestamps import is_in_range
from metercast.parsing.text.unit_table import Measure, parse_measure

# The standard's codes for `uom`, `flowDirection`, `accumulationBehaviour` and `dataQualifier`.
_UNITS = {"31": "J", "38": "W", "42": "m3", "72": "Wh", "119": "ft3", "125": "m3/h", "128": "gal"}
_UNITS |= {"129": "impgal", "132": "Btu", "133": "Btu/h", "134": "L", "167": "m3", "169": "therm"}
_FLOW_DIRECTIONS = {"1": "Delivered", "4": "Net", "19": "Received"}
_CUMULATIVE_BEHAVIOURS = {"1", "2", "3", "9"}
_MAXIMUM_QUALIFIER = "8"
_POWERS_OF_TEN = {str(power) for power in range(-12, 13)}

# Values are a running total if, of so many steps, nearly all do not fall and a good share rise.
_MIN_TOTAL_STEPS = 6
_MIN_NON_FALLING_SHARE = 0.98
_MIN_RISING_SHARE = 0.3
# From this size on, a duration is taken for damage.
_MAX_DURATION = 2**31
# Only so much of an address is searched for the entries above it.
_MAX_ADDRESS_CHARACTERS = 500

_DOWNLOAD_AGAIN = "Download it again, or choose CSV in the portal."


class _IntervalReading(NamedTuple):
    start: int
    length: int
    value: float


@dataclass
class _AtomEntry:
    """`resource` is the kind of element in the entry, and `properties` are its texts by name."""

    resource: str = ""
    title: str = ""
    # The addresses of its links with rel="self", "up" and "related".
    address: str = ""
    parent: str = ""
    related: list[str] = field(default_factory=list)
    properties: dict[str, str] = field(default_factory=dict)
    readings: list[_IntervalReading] = field(default_factory=list)


class _OwnerIndex:
    """Finds which of some entries own another: by its address below theirs, or by a link."""

    def __init__(self, owners: list[_AtomEntry]) -> None:
        # Backwards, so that the first to claim an address keeps it.
        numbered = list(enumerate(owners))[::-1]
        self._by_address = {owner.address: at for at, owner in numbered if owner.address}
        self._by_link = {address: at for at, owner in numbered for address in owner.related}

    def first_owner(self, entry: _AtomEntry) -> int | None:
        slashes = re.finditer("/", entry.address[:_MAX_ADDRESS_CHARACTERS])
        found = [self._by_address.get(entry.address[: slash.start()]) for slash in slashes]
        found += [self._by_link.get(entry.parent), self._by_link.get(entry.address)]
        return min((at for at in found if at is not None), default=None)


def recognises(content: Document | Grid) -> bool:
    if not isinstance(content, Document) or not content.is_markup:
        return False
    return b"IntervalBlock" in content.data or b"naesb.org/espi" in content.head


def read(document: Document, context: ReadContext) -> list[RawSeries]:
    # The declaration may name an encoding that the text no longer has.
    data = re.sub(rb"\A\s*<\?xml[^>]*>", b"", document.data, count=1)
    try:
        entries = _parse_entries(data)
    except (ParseError, ValueError, LookupError, OverflowError) as error:
        raise UnreadableFileError(
            f"The Green Button XML is damaged or cut short. {_DOWNLOAD_AGAIN}"
        ) from error
    meters = [entry for entry in entries if entry.resource == "MeterReading"]
    types = [entry for entry in entries if entry.resource == "ReadingType"]
    points = [entry for entry in entries if entry.resource == "UsagePoint"]
    limits.check_limit(max(map(len, (meters, types, points))), limits.MAX_SERIES, "series")

    # A usage point's title goes into the names only if there are several.
    point_index = _OwnerIndex(points if len(points) > 1 else [])
    series = []
    for at, readings in _readings_by_meter(entries, meters).items():
        meter = meters[at] if meters else _AtomEntry()
        reading_type = _reading_type(meter, at, types, len(meters))
        direction = _FLOW_DIRECTIONS.get(reading_type.get("flowDirection", ""), "")
        point = point_index.first_owner(meter)
        place = "" if point is None else points[point].title
        name = " ".join(filter(None, [place, meter.title or direction or "Readings"]))
        if measure := _measure(name, reading_type, context):
            raw = _to_raw_series(name, measure, reading_type, readings)
            series.append(replace(raw, description=direction or "use"))
    if not series:
        raise UnreadableFileError(
            f"The Green Button XML has no readings of energy or volume. {_DOWNLOAD_AGAIN}"
        )
    context.add_finding(
        "Format", "Green Button XML, which states the units and gives times in UTC."
    )
    return series


def _parse_entries(data: bytes) -> list[_AtomEntry]:
    """Elements come as they end, so an entry is filled before its own element is seen."""
    entries = [_AtomEntry()]
    for _, element in iterparse(io.BytesIO(data.lstrip())):
        entry, name = entries[-1], _local_name(element)
        if name == "IntervalReading":
            if reading := _parse_reading(element):
                entry.readings.append(reading)
            element.clear()
        elif name in ("ReadingType", "MeterReading", "UsagePoint"):
            entry.resource, entry.properties = name, _texts_by_name(element)
        elif name == "entry":
            _fill_title_and_links(entry, element)
            entries.append(_AtomEntry())
            element.clear()
    return entries


def _parse_reading(element: Element) -> _IntervalReading | None:
    texts = _texts_by_name(element)
    if "start" not in texts:
        return None
    start, length = int(float(texts["start"])), int(texts.get("duration", 0))
    if not is_in_range(start) or not 0 <= length < _MAX_DURATION:
        return None
    return _IntervalReading(start, length, float(texts.get("value", "nan")))


def _fill_title_and_links(entry: _AtomEntry, element: Element) -> None:
    for child in element:
        if _local_name(child) == "title":
            entry.title = (child.text or "").strip()
        address = child.get("href", "").rstrip("/")
        match child.get("rel"):
            case "self":
                entry.address = address
            case "up":
                entry.parent = address
            case "related":
                entry.related.append(address)


def _local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _texts_by_name(element: Element) -> dict[str, str]:
    """The first text under each name. A nested value, as of an interharmonic, comes second."""
    texts: dict[str, str] = {}
    for inner in (*element, *element.iter()):
        if text := (inner.text or "").strip():
            texts.setdefault(_local_name(inner), text)
    return texts


def _readings_by_meter(
    entries: list[_AtomEntry], meters: list[_AtomEntry]
) -> dict[int, list[_IntervalReading]]:
    """By position in `meters`. A block without a link belongs to the last meter before it."""
    readings: dict[int, list[_IntervalReading]] = {}
    meter_index, n_meters_seen = _OwnerIndex(meters), 0
    for entry in entries:
        n_meters_seen += entry.resource == "MeterReading"
        if entry.readings:
            owner = meter_index.first_owner(entry)
            at = max(n_meters_seen - 1, 0) if owner is None else owner
            readings.setdefault(at, []).extend(entry.readings)
    return readings


def _reading_type(
    meter: _AtomEntry, position: int, types: list[_AtomEntry], n_meters: int
) -> dict[str, str]:
    """The properties of the linked type, of the only one, or of the one in the same position."""
    linked = [entry for entry in types if entry.address in meter.related]
    if linked or len(types) <= 1:
        return next((entry.properties for entry in linked or types), {})
    if len(types) == n_meters:
        return types[position].properties
    raise UnreadableFileError(
        f"The Green Button XML does not link its readings to a unit. {_DOWNLOAD_AGAIN}"
    )


def _measure(name: str, reading_type: dict[str, str], context: ReadContext) -> Measure | None:
    if "uom" not in reading_type:
        answer = context.answers.unit or context.remembered.unit
        if not answer:
            raise ask(
                "unit", f"The file does not say in which unit {quoted(name)} is. Which is it?"
            )
        return parse_measure(answer)
    measure = parse_measure(_UNITS.get(reading_type["uom"], ""))
    is_peak = (
        measure and measure.is_rate and reading_type.get("dataQualifier") == _MAXIMUM_QUALIFIER
    )
    power = reading_type.get("powerOfTenMultiplier", "0")
    if measure is None or is_peak or power not in _POWERS_OF_TEN:
        context.skip(f"{quoted(name)}: a peak, or in a unit other than of energy or volume.")
        return None
    return replace(measure, factor=measure.factor * 10 ** int(power))


def _to_raw_series(
    name: str, measure: Measure, reading_type: dict[str, str], readings: list[_IntervalReading]
) -> RawSeries:
    times, lengths, values = map(np.array, zip(*readings, strict=True))
    limits.check_span(np.ptp(times))
    values = np.where(np.abs(values) < ABSURD_MAGNITUDE, values, np.nan)
    # Some utilities call use per interval cumulative, so the values must agree.
    says_cumulative = reading_type.get("accumulationBehaviour") in _CUMULATIVE_BEHAVIOURS
    if says_cumulative and _keeps_rising(values[np.argsort(times)]):
        return RawSeries(name, measure, times + lengths, values, is_running_total=True)
    # A duration of 899 seconds leaves out the interval's last.
    lengths += (lengths + 1) % (5 * MINUTE) == 0
    return RawSeries(name, measure, times, values, lengths if lengths.all() else None)


def _keeps_rising(values: Floats) -> bool:
    """Simpler than the rules for a table's column, as it only checks what the file declares."""
    steps = np.diff(values)
    return bool(
        len(steps) >= _MIN_TOTAL_STEPS
        and (steps >= 0).mean() > _MIN_NON_FALLING_SHARE
        and (steps > 0).mean() > _MIN_RISING_SHARE
    )
