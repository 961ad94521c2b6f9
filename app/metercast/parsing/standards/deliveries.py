"""Join the messages in which a grid operator sends, and later corrects, a meter's values."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from metercast.domain import wording
from metercast.parsing import limits
from metercast.parsing.arrays import run_starts
from metercast.parsing.context import (
    AS_ANSWERED,
    AS_REMEMBERED,
    ReadContext,
    ask,
    quoted,
)
from metercast.parsing.series.raw_series import RawSeries
from metercast.parsing.text.cells import Document
from metercast.parsing.text.unit_table import UNCLEAR_MEASURE, Measure, parse_measure

# The codes of UN/ECE Recommendation 20 that are not the unit's usual spelling.
_UNIT_CODES = {"WHR": "Wh", "WTT": "W", "KWT": "kW", "MAW": "MW", "MTQ": "m3", "MQH": "m3/h"}
_UNIT_CODES |= {"GV": "GJ", "3B": "MJ", "K3": "kvarh", "KVR": "kvar", "K5": "kvar"}


@dataclass(frozen=True)
class DocumentBatch(Document):
    """An archive's files of one standard. `source` and `data` are those of the first."""

    documents: tuple[Document, ...]


@dataclass(frozen=True)
class MeterDelivery:
    """One message's values for one series. `issued` is in epoch seconds, or 0 if unknown."""

    raw: RawSeries
    issued: int


def documents_in(document: Document) -> tuple[Document, ...]:
    return document.documents if isinstance(document, DocumentBatch) else (document,)


def measure_for_code(code: str, name: str, context: ReadContext) -> Measure | None:
    """The unit of the series `name`, which is asked for if `code` is empty. None if not of use."""
    if not code:
        answer = context.answers.unit or context.remembered.unit
        if not answer:
            question = f"The file does not say in which unit {quoted(name)} is. Which is it?"
            raise ask("unit", question)
        why = AS_ANSWERED if context.answers.unit else AS_REMEMBERED
        context.add_finding("Unit", f"{answer}, {why}.", "unit", name)
        return parse_measure(answer)
    measure = parse_measure(_UNIT_CODES.get(code.upper(), code.upper()))
    if measure is None or measure is UNCLEAR_MEASURE or measure.unit is None:
        shown = measure.name if measure and measure is not UNCLEAR_MEASURE else code
        context.skip(f"{quoted(name)}: a quantity in {quoted(shown)}, not use.")
        return None
    return measure


def note_qualities(
    counts: Counter[tuple[str, str]],
    kept: Mapping[str, str],
    dropped: Mapping[str, str],
    context: ReadContext,
) -> None:
    """`counts` are of the values that were not simply measured, by series and quality code."""
    for (name, code), count in counts.items():
        amount = wording.count(count, "value")
        if code in dropped:
            context.skip(f"{quoted(name)}: the file marks {amount} as {dropped[code]}.")
        else:
            quality = kept.get(code) or quoted(code)
            text = f"Includes {amount} that the file marks as {quality}."
            context.add_finding("Quality", text, series=name)


def join_deliveries(deliveries: Iterable[MeterDelivery], context: ReadContext) -> list[RawSeries]:
    """A series for each name. Where messages overlap, the one that was issued last counts."""
    by_series: dict[object, list[MeterDelivery]] = {}
    for delivery in deliveries:
        raw = delivery.raw
        key = raw.name, raw.measure.family, raw.is_running_total
        by_series.setdefault(key, []).append(delivery)
    limits.check_limit(len(by_series), limits.MAX_SERIES, "series")
    return [_join(same, context) for same in by_series.values()]


def _join(deliveries: list[MeterDelivery], context: ReadContext) -> RawSeries:
    parts = [delivery.raw for delivery in deliveries]
    first = parts[0]
    lengths = [raw.lengths for raw in parts if raw.lengths is not None]
    joined = replace(
        first,
        times=np.concatenate([raw.times for raw in parts]),
        values=np.concatenate(
            [raw.values * (raw.measure.factor / first.measure.factor) for raw in parts]
        ),
        lengths=np.concatenate(lengths) if len(lengths) == len(parts) else None,
    )
    limits.check_span(int(np.ptp(joined.times)))
    issued = np.repeat([each.issued for each in deliveries], [len(raw.times) for raw in parts])
    order = np.argsort(joined.times, kind="stable")
    starts = run_starts(joined.times[order])
    latest = np.maximum.reduceat(issued[order], starts).repeat(np.diff(starts, append=len(order)))
    is_current = issued[order] == latest
    if not is_current.all():
        amount = wording.count(int((~is_current).sum()), "value")
        text = f"Later messages replace {amount} of earlier ones."
        context.add_finding("Corrections", text, series=first.name)
    return joined.take(order[is_current])
