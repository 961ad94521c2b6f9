"""Green Button (NAESB ESPI), the North American XML format for interval data."""

import io
import re
from dataclasses import dataclass, field, replace
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml.ElementTree import iterparse

from metercast.domain.errors import UnreadableFileError
from metercast.parsing import limits
from metercast.parsing.context import Context, ask, quoted
from metercast.parsing.series.raw_series import Track
from metercast.parsing.text.cells import Document, Grid
from metercast.parsing.text.timestamps import is_in_range
from metercast.parsing.text.unit_table import Measure, measure_named

_UNITS = {"31": "J", "38": "W", "42": "m3", "72": "Wh", "119": "ft3", "125": "m3/h", "128": "gal"}
_UNITS |= {"129": "impgal", "132": "Btu", "133": "Btu/h", "134": "L", "167": "m3", "169": "therm"}
_FLOWS = {"1": "Delivered", "4": "Net", "19": "Received"}
_RUNNING_TOTALS = {"1", "2", "3", "9"}
_AGAIN = "Download it again, or choose CSV in the portal."


@dataclass
class _Entry:
    """`kind` is the resource that the entry holds. A reading is its start, length and value."""

    kind: str = ""
    title: str = ""
    address: str = ""
    parent: str = ""
    related: list[str] = field(default_factory=list)
    facts: dict[str, str] = field(default_factory=dict)
    readings: list[tuple[int, int, float]] = field(default_factory=list)


def recognises(content: Document | Grid) -> bool:
    if not isinstance(content, Document) or not content.is_markup:
        return False
    return b"IntervalBlock" in content.data or b"naesb.org/espi" in content.head


def read(document: Document, context: Context) -> list[Track]:
    # The declaration may name an encoding that the text no longer has.
    data = re.sub(rb"\A\s*<\?xml[^>]*>", b"", document.data, count=1)
    try:
        entries = _entries(data)
    except (ParseError, ValueError, LookupError, OverflowError) as error:
        raise UnreadableFileError(
            f"The Green Button XML is damaged or cut short. {_AGAIN}"
        ) from error
    owners = [entry for entry in entries if entry.kind == "MeterReading"]
    types = [entry for entry in entries if entry.kind == "ReadingType"]
    points = [entry for entry in entries if entry.kind == "UsagePoint"]
    readings: dict[int, list[tuple[int, int, float]]] = {}
    limits.check_limit(max(map(len, (owners, types, points))), limits.MAX_SERIES, "series")
    links, seen = _Links(owners), 0
    for entry in entries:
        seen += entry.kind == "MeterReading"
        if entry.readings:
            at = min(links.holders(entry), default=max(seen - 1, 0))
            readings.setdefault(at, []).extend(entry.readings)

    tracks, of_points = [], _Links(points if len(points) > 1 else [])
    for at, found in readings.items():
        owner = owners[at] if owners else _Entry()
        facts = _reading_type(owner, at, types, len(owners))
        flow = _FLOWS.get(facts.get("flowDirection", ""), "")
        places = [points[point].title for point in sorted(of_points.holders(owner))]
        name = " ".join(filter(None, [*places[:1], owner.title or flow or "Readings"]))
        if measure := _measure(name, facts, context):
            tracks.append(replace(_track(name, measure, facts, found), description=flow or "use"))
    if not tracks:
        raise UnreadableFileError(
            f"The Green Button XML has no readings of energy or volume. {_AGAIN}"
        )
    context.found("Format", "Green Button XML, which states the units and gives times in UTC.")
    return tracks


def _local(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _leaves(element: Element) -> dict[str, str]:
    """The first text under each name. A nested value, as of an interharmonic, comes second."""
    texts = [(_local(inner), (inner.text or "").strip()) for inner in (*element, *element.iter())]
    return dict(reversed([(name, text) for name, text in texts if text]))


def _entries(data: bytes) -> list[_Entry]:
    entries = [_Entry()]
    for _, element in iterparse(io.BytesIO(data.lstrip())):
        entry, name = entries[-1], _local(element)
        if name == "IntervalReading":
            leaves = _leaves(element)
            if "start" in leaves:
                start, length = int(float(leaves["start"])), int(leaves.get("duration", 0))
                if is_in_range(start) and 0 <= length < 2**31:
                    entry.readings.append((start, length, float(leaves.get("value", "nan"))))
            element.clear()
        elif name in ("ReadingType", "MeterReading", "UsagePoint"):
            entry.kind, entry.facts = name, _leaves(element)
        elif name == "entry":
            for child in element:
                relation, address = child.get("rel"), child.get("href", "").rstrip("/")
                entry.title = (
                    (child.text or "").strip() if _local(child) == "title" else entry.title
                )
                entry.address = address if relation == "self" else entry.address
                entry.parent = address if relation == "up" else entry.parent
                entry.related += [address] if relation == "related" else []
            entries.append(_Entry())
            element.clear()
    return entries


class _Links:
    """Finds which of some entries hold another: by its address below theirs, or by a link."""

    def __init__(self, owners: list[_Entry]) -> None:
        # Backwards, so that the first to claim an address keeps it.
        numbered = list(enumerate(owners))[::-1]
        self._above = {owner.address: at for at, owner in numbered if owner.address}
        self._related = {address: at for at, owner in numbered for address in owner.related}

    def holders(self, entry: _Entry) -> list[int]:
        above = (entry.address[: slash.start()] for slash in re.finditer("/", entry.address[:500]))
        found = [
            *map(self._above.get, above),
            *map(self._related.get, (entry.parent, entry.address)),
        ]
        return [at for at in found if at is not None]


def _reading_type(owner: _Entry, position: int, types: list[_Entry], owners: int) -> dict[str, str]:
    linked = [entry for entry in types if entry.address in owner.related]
    if linked or len(types) <= 1:
        return next((entry.facts for entry in linked or types), {})
    if len(types) == owners:
        return types[position].facts
    raise UnreadableFileError(
        f"The Green Button XML does not link its readings to a unit. {_AGAIN}"
    )


def _measure(name: str, facts: dict[str, str], context: Context) -> Measure | None:
    if "uom" not in facts:
        given = context.answers.unit or context.remembered.unit
        if not given:
            raise ask(
                "unit", f"The file does not say in which unit {quoted(name)} is. Which is it?"
            )
        return measure_named(given)
    measure = measure_named(_UNITS.get(facts["uom"], ""))
    is_peak = measure and measure.is_rate and facts.get("dataQualifier") == "8"
    power = facts.get("powerOfTenMultiplier", "0")
    if measure is None or is_peak or power not in map(str, range(-12, 13)):
        context.skip(f"{quoted(name)}: a peak, or in a unit other than of energy or volume.")
        return None
    return replace(measure, factor=measure.factor * 10 ** int(power))


def _track(
    name: str, measure: Measure, facts: dict[str, str], readings: list[tuple[int, int, float]]
) -> Track:
    times, lengths, values = map(np.array, zip(*readings, strict=True))
    limits.check_span(np.ptp(times))
    values = np.where(np.abs(values) < 1e20, values, np.nan)
    # Some utilities call use per interval cumulative, so the values must agree.
    steps = np.diff(values[np.argsort(times)])
    rises = len(steps) > 5 and (steps >= 0).mean() > 0.98 and (steps > 0).mean() > 0.3
    if facts.get("accumulationBehaviour") in _RUNNING_TOTALS and rises:
        return Track(name, measure, times + lengths, values, is_total=True)
    lengths += (lengths + 1) % 300 == 0
    return Track(name, measure, times, values, lengths if lengths.all() else None)
