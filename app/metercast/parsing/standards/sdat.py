"""SDAT-CH, the XML in which Swiss grid operators send load profiles (E66) and their sums (E31).

Each MeteringData element has a metering point, a unit, a start and a resolution. Its observations
are numbered from 1. The versions differ only in what is not read here.
"""

import io
import re
from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml.ElementTree import iterparse

from metercast.domain.errors import UnreadableFileError
from metercast.numerics.types import Ints
from metercast.parsing import limits
from metercast.parsing.arrays import DAY, HOUR, MINUTE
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
from metercast.parsing.text.cells import Document, Grid
from metercast.parsing.text.numbers import ABSURD_MAGNITUDE
from metercast.parsing.text.timestamps import is_in_range

_ROOT = re.compile(rb"<(\w+:)?(validated|aggregated)metereddata")
_SECONDS_BY_UNIT = {"SEC": 1, "MIN": MINUTE, "HUR": HOUR, "HOUR": HOUR, "H": HOUR, "DAY": DAY}
# The codes of Condition. A measured value has none.
_PROVISIONAL = "21"
_PLACEHOLDER = "21, and zero"
_KEPT = {_PROVISIONAL: "provisional", "56": "estimates"}
_DROPPED = {"46": "missing", _PLACEHOLDER: "provisional, and all of them are zero"}
# The codes of Status and of FlowCharacteristic.
_CANCELLATION = "1"
_PRODUCTION_FLOW = "E18"
# Active energy and active power need no word in a name. A local community splits them in two.
_PRODUCT_NAMES = {"8716867000030": "", "8716867000016": ""}
_PRODUCT_NAMES |= {"2404050010123": "within the community", "2404050010124": "with the grid"}

_ASK_AGAIN = "Download it again, or ask the sender for a new one."


def recognises(content: Document | Grid) -> bool:
    if not isinstance(content, Document):
        return False
    head = content.head
    return head.startswith(b"<") and _ROOT.search(head) is not None


def read(document: Document, context: ReadContext) -> list[RawSeries]:
    qualities: Counter[tuple[str, str]] = Counter()

    def read_document(each: Document, context: ReadContext) -> list[MeterDelivery]:
        limits.check_limit(len(each.data), limits.MAX_MARKUP_BYTES, "bytes of XML or HTML")
        try:
            return list(_deliveries(each, qualities, context))
        except (ParseError, ValueError, LookupError, OverflowError) as error:
            raise UnreadableFileError(
                f"The SDAT file is damaged or cut short. {_ASK_AGAIN}"
            ) from error

    found = context.read_each(documents_in(document), read_document, lambda d: quoted(d.source))
    series = join_deliveries((delivery for each in found for delivery in each), context)
    if all(np.isnan(raw.values).all() for raw in series):
        raise UnreadableFileError(
            "The SDAT file has no readings of active energy or volume, or only cancelled ones or "
            f"provisional zeros. {ASK_THE_UTILITY}"
        )
    context.add_finding("Format", "Swiss SDAT, which states the units and gives times in UTC.")
    note_qualities(qualities, _KEPT, _DROPPED, context)
    return series


def _deliveries(
    document: Document, qualities: Counter[tuple[str, str]], context: ReadContext
) -> Iterator[MeterDelivery]:
    # The declaration may name an encoding that the text no longer has.
    data = re.sub(rb"\A\s*<\?xml[^>]*>", b"", document.data, count=1)
    issued, is_cancellation = 0, False
    observations: list[tuple[int, float, str]] = []
    for _, element in iterparse(io.BytesIO(data.lstrip())):
        element.tag = element.tag.rpartition("}")[2]
        if element.tag == "Observation":
            position = _text(element, "Position") or _text(element, "Sequence")
            volume = float(_text(element, "Volume") or "nan")
            observations.append((int(position), volume, _text(element, "Condition")))
            element.clear()
        elif element.tag == "InstanceDocument":
            issued = _moment(creation) if (creation := _text(element, "Creation")) else 0
            is_cancellation = _text(element, "Status") == _CANCELLATION
        elif element.tag == "MeteringData":
            if observations and (raw := _to_raw_series(element, observations, qualities, context)):
                if is_cancellation:
                    context.skip(f"{quoted(raw.name)}: values that a message cancels.")
                    raw.values[:] = np.nan
                yield MeterDelivery(raw, issued)
            observations = []
            element.clear()


def _text(parent: Element, path: str) -> str:
    """Later versions wrap a code in a further element, so all the text within counts."""
    element = parent.find(path)
    return "" if element is None else "".join(element.itertext()).strip()


def _moment(text: str) -> int:
    """The standard prescribes UTC, so a time without an offset is in that."""
    time = datetime.fromisoformat(text)
    moment = int((time if time.tzinfo else datetime.fromisoformat(f"{time}Z")).timestamp())
    if not is_in_range(moment):
        raise ValueError(text)
    return moment


def _to_raw_series(
    block: Element,
    observations: list[tuple[int, float, str]],
    qualities: Counter[tuple[str, str]],
    context: ReadContext,
) -> RawSeries | None:
    is_production = (
        block.find("ProductionMeteringPoint") is not None
        or _text(block, ".//FlowCharacteristic") == _PRODUCTION_FLOW
    )
    name = _series_name(block, "production" if is_production else "consumption")
    measure = measure_for_code(_text(block, ".//MeasureUnit"), name, context)
    if measure is None:
        return None
    positions, volumes, conditions = zip(*observations, strict=True)
    # Operators send these ahead of the true values.
    if set(conditions) == {_PROVISIONAL} and not any(volumes):
        conditions = (_PLACEHOLDER,) * len(conditions)
    qualities.update((name, condition) for condition in conditions if condition)
    is_reading = (np.abs(volumes) < ABSURD_MAGNITUDE) & [c not in _DROPPED for c in conditions]
    times, step = _interval_starts(block, np.array(positions, np.int64), name, context)
    return RawSeries(
        name,
        measure,
        times,
        np.where(is_reading, volumes, np.nan),
        np.full(len(times), step),
        description="export" if is_production else "import",
    )


def _series_name(block: Element, direction: str) -> str:
    point = _text(block, ".//VSENationalID") or _text(block, "MeteringGridArea")
    if not point and (suffix := re.search(r"ID\d+$", _text(block, "DocumentID"))):
        point = suffix[0]
    product = _text(block, "Product/ID")
    return " ".join(filter(None, [point, direction, _PRODUCT_NAMES.get(product, product)]))


def _interval_starts(
    block: Element, positions: Ints, name: str, context: ReadContext
) -> tuple[Ints, int]:
    """The starts for the positions, both of shape (n_observations,), and the intervals' length."""
    start = _moment(_text(block, "Interval/StartDateTime"))
    unit = _SECONDS_BY_UNIT[_text(block, "Resolution/Unit").upper()]
    step = int(_text(block, "Resolution/Resolution")) * unit
    if step <= 0:
        raise ValueError(step)
    end = _text(block, "Interval/EndDateTime")
    n_intervals = (_moment(end) - start) // step if end else int(positions.max())
    limits.check_span(n_intervals * step)
    if positions.min() < 1 or positions.max() > n_intervals:
        raise UnreadableFileError(
            f"The SDAT file numbers values of {quoted(name)} that lie outside the period that it "
            f"states. {_ASK_AGAIN}"
        )
    if len(np.unique(positions)) < n_intervals:
        context.skip(f"{quoted(name)}: some intervals of the stated period have no value.")
    return start + (positions - 1) * step, step
