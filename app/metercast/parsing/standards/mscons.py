"""MSCONS, the EDIFACT message in which German, Austrian and Swiss grid operators send readings.

These segments are read. A DTM gives a time to the message, location, channel or value above it.

    UNH, BGM   a message and its number, up to UNT
    LOC        a metering location
    LIN, PIA   one of its channels, and that channel's OBIS code
    QTY        a value, with its quality and perhaps its unit
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from metercast.domain.errors import UnreadableFileError
from metercast.parsing import limits
from metercast.parsing.arrays import MINUTE
from metercast.parsing.context import ReadContext, quoted
from metercast.parsing.files.archives import ASK_THE_UTILITY
from metercast.parsing.series.raw_series import RawSeries
from metercast.parsing.standards.deliveries import (
    MeterDelivery,
    documents_in,
    join_deliveries,
    measure_for_code,
    note_qualities,
)
from metercast.parsing.standards.edifact import Segment, is_edifact, read_segments
from metercast.parsing.standards.mscons_times import (
    END,
    ISSUED,
    READ_AT,
    START,
    StatedTimes,
    Timeline,
)
from metercast.parsing.standards.obis import obis_meaning
from metercast.parsing.text.cells import Document, Grid
from metercast.parsing.text.numbers import ABSURD_MAGNITUDE

# The qualifiers of QTY. 79 is a sum of measured values.
_MEASURED = {"220", "46", "136", "79"}
_KEPT = {"67": "substitutes", "99": "estimates", "201": "proposals", "Z18": "provisional"}
_DROPPED = {"20": "unusable", "187": "forecasts", "ZZZ": "missing or faulty"}
# The codes of LOC, PIA, BGM and RFF.
_METERING_LOCATION = "172"
_PRODUCT_CODE = "5"
_CANCELLATION = "1"
_EARLIER_MESSAGE = "ACW"

_ASK_AGAIN = "Download it again, or ask the sender for a new one."


class _MsconsQuantity(NamedTuple):
    quality: str
    value: float
    unit: str
    times: StatedTimes


@dataclass
class _MsconsLocation:
    name: str = ""
    times: StatedTimes = field(default_factory=StatedTimes)


@dataclass
class _MsconsChannel:
    location: _MsconsLocation
    code: str = ""
    unit: str = ""
    times: StatedTimes = field(default_factory=StatedTimes)
    quantities: list[_MsconsQuantity] = field(default_factory=list)

    @property
    def name(self) -> str:
        return f"{self.location.name} {self.code}".strip() or "Readings"


class _MsconsMessage:
    """Is given a message's segments one by one. Raises ValueError for one that is malformed."""

    def __init__(self) -> None:
        self.number = ""
        self.is_cancellation = False
        self.refers_to = ""
        self.times = StatedTimes()
        self.channels: list[_MsconsChannel] = []
        self._location = _MsconsLocation()
        self._channel: _MsconsChannel | None = None
        self._open_times = self.times

    def add(self, segment: Segment) -> None:
        match segment.tag:
            case "DTM":
                self._open_times.add(segment)
            case "QTY":
                channel, self._open_times = self._channel or self._add_channel(), StatedTimes()
                value = float(segment.text(0, 1).replace(",", ".") or "nan")
                quantity = _MsconsQuantity(
                    segment.text(0), value, segment.text(0, 2), self._open_times
                )
                channel.quantities.append(quantity)
            case "LOC":
                self._add_location(segment)
            case "LIN":
                self._add_channel().code = segment.text(2)
            case "PIA" if segment.text(0) == _PRODUCT_CODE:
                self._name_channel(segment.element(1))
            case "MEA" if self._channel and not self._channel.quantities:
                self._channel.unit = segment.text(2)
            case "BGM":
                self.number = segment.text(1)
                self.is_cancellation = segment.text(2) == _CANCELLATION
            case "RFF" if segment.text(0) == _EARLIER_MESSAGE:
                self.refers_to = segment.text(0, 1)

    def _add_location(self, segment: Segment) -> None:
        # Austria and Switzerland leave the first component empty, and use the fourth.
        name = segment.text(1) or segment.text(1, 3)
        is_further_detail = self._location.name and not self._channel
        if not is_further_detail or segment.text(0) == _METERING_LOCATION:
            self._location = _MsconsLocation(name)
        self._channel, self._open_times = None, self._location.times

    def _add_channel(self) -> _MsconsChannel:
        self._channel = _MsconsChannel(self._location)
        self.channels.append(self._channel)
        self._open_times = self._channel.times
        return self._channel

    def _name_channel(self, components: list[str]) -> None:
        channel = self._channel
        if not channel or channel.quantities:
            channel = self._add_channel()
        code, rest = [*components, "", ""][:2]
        # Some senders do not release the code's colon.
        channel.code = f"{code}:{rest}" if rest[:1].isdigit() and "." in rest else code


def recognises(content: Document | Grid) -> bool:
    return isinstance(content, Document) and is_edifact(content.head)


def read(document: Document, context: ReadContext) -> list[RawSeries]:
    by_document = context.read_each(
        documents_in(document), _parse_messages, lambda each: quoted(each.source)
    )
    messages = [message for found in by_document for message in found]
    cancelled = {message.refers_to for message in messages if message.is_cancellation} - {""}
    qualities: Counter[tuple[str, str]] = Counter()
    deliveries: list[MeterDelivery] = []
    for message in messages:
        if message.number in cancelled:
            context.skip(f"Message {quoted(message.number)}: cancelled by a later one.")
        elif not message.is_cancellation:
            for channel in message.channels:
                deliveries += _deliveries(channel, message, qualities, context)
    if not deliveries:
        raise UnreadableFileError(
            f"The MSCONS file has no valid readings of active energy or volume. {ASK_THE_UTILITY}"
        )
    context.add_finding(
        "Format", "MSCONS, which states each value's interval and what it measures."
    )
    note_qualities(qualities, _KEPT, _DROPPED, context)
    return join_deliveries(deliveries, context)


def _parse_messages(document: Document, context: ReadContext) -> list[_MsconsMessage]:
    limits.check_limit(len(document.data), limits.MAX_MARKUP_BYTES, "bytes of EDIFACT")
    messages, other_types = [], []
    message = None
    for number, segment in enumerate(read_segments(document.data.decode(errors="replace")), 1):
        if segment.tag == "UNH":
            if message:
                break
            if segment.text(1) == "MSCONS":
                message = _MsconsMessage()
            else:
                other_types.append(segment.text(1))
        elif message and segment.tag == "UNT":
            messages.append(message)
            message = None
        elif message:
            try:
                message.add(segment)
            except ValueError as error:
                written = "+".join([segment.tag, *map(":".join, segment.elements)])
                raise UnreadableFileError(
                    f"Segment {number:,} of the MSCONS file, {quoted(written)}, is damaged or "
                    f"cut short. {_ASK_AGAIN}"
                ) from error
    if message or not (messages or other_types):
        raise UnreadableFileError(f"The MSCONS file is cut short. {_ASK_AGAIN}")
    if other_types:
        problem = f"an EDIFACT message of the type {quoted(other_types[0])}, and not MSCONS"
        if not messages:
            raise UnreadableFileError(f"The file is {problem}. {ASK_THE_UTILITY}")
        context.skip(f"A part of the file is {problem}.")
    return messages


def _deliveries(
    channel: _MsconsChannel,
    message: _MsconsMessage,
    qualities: Counter[tuple[str, str]],
    context: ReadContext,
) -> Iterator[MeterDelivery]:
    """One for each unit that the channel's values have. Counts their qualities in `qualities`."""
    name, meaning, quantities = channel.name, obis_meaning(channel.code), channel.quantities
    if not meaning.is_use:
        context.skip(f"{quoted(name)}: reactive energy, a peak or another quantity, not use.")
    if not meaning.is_use or not quantities:
        return
    timeline = Timeline(message.times.offset, context)
    place = _place_reads if meaning.is_register else _place_intervals
    times, lengths = np.array(list(place(channel, timeline))).T
    values = np.array([math.nan if q.quality in _DROPPED else q.value for q in quantities])
    values[~(np.abs(values) < ABSURD_MAGNITUDE)] = np.nan
    qualities.update((name, q.quality) for q in quantities if q.quality not in _MEASURED)
    stated = dict.fromkeys(q.unit for q in quantities if q.unit)
    usual_unit = next(iter(stated)) if len(stated) == 1 else channel.unit or meaning.unit
    units = np.array([q.unit or usual_unit for q in quantities], dtype=object)
    issued = message.times.stamps.get(ISSUED)
    limits.check_limit(len(stated), limits.MAX_SERIES, "series")
    for unit in dict.fromkeys(units):
        if measure := measure_for_code(unit, name, context):
            raw = RawSeries(
                name,
                measure,
                times,
                values,
                lengths if lengths.any() else None,
                is_running_total=meaning.is_register,
                description="export" if meaning.is_export else "import",
                site_clock=timeline.site_clock,
            )
            moment = issued.wall - (issued.offset or 0) if issued else 0
            yield MeterDelivery(raw.take(units == unit), moment)


def _place_intervals(channel: _MsconsChannel, timeline: Timeline) -> Iterator[tuple[int, int]]:
    """Each value's start and length. One without times of its own follows the one before."""
    shared = channel.location.times.stamps | channel.times.stamps
    step = channel.times.step or channel.location.times.step
    next_start = None
    for quantity in channel.quantities:
        stamps, length = quantity.times.stamps, quantity.times.step or step
        if START in stamps:
            start, length = timeline.interval(stamps[START], stamps.get(END), length)
        elif END in stamps and length:
            start = timeline.moment(stamps[END]) - length
        elif END in stamps and (next_start or START in shared):
            start = next_start or timeline.moment(shared[START])
            length = timeline.moment(stamps[END]) - start
        elif next_start and length:
            start = next_start
        elif not next_start and START in shared and (length or END in shared):
            start = timeline.moment(shared[START])
            length = length or _even_step(timeline.moment(shared[END]) - start, channel)
        else:
            raise _no_times_error(channel)
        step = step if stamps else length
        next_start = start + length
        yield start, length


def _even_step(period: int, channel: _MsconsChannel) -> int:
    """The step at which the channel's values fill the period, if that is in whole minutes."""
    if period <= 0 or period % (len(channel.quantities) * MINUTE):
        raise _no_times_error(channel)
    return period // len(channel.quantities)


def _place_reads(channel: _MsconsChannel, timeline: Timeline) -> Iterator[tuple[int, int]]:
    """When a register was read each time, with a length of 0."""
    shared = channel.location.times.stamps | channel.times.stamps
    for quantity in channel.quantities:
        stamps = quantity.times.stamps or (shared if len(channel.quantities) == 1 else {})
        stamp = next((stamps[kind] for kind in (*READ_AT, END, START) if kind in stamps), None)
        if stamp is None:
            raise _no_times_error(channel)
        yield timeline.moment(stamp), 0


def _no_times_error(channel: _MsconsChannel) -> UnreadableFileError:
    return UnreadableFileError(
        f"The MSCONS file does not say to which times the values of {quoted(channel.name)} "
        f"belong. {_ASK_AGAIN}"
    )
