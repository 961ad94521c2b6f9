"""Resolve the unit of each channel: as stated, as answered, or by a question."""

from typing import NamedTuple

from metercast.parsing.columns.channels import MIXED_UNIT_SEPARATOR, DataChannel
from metercast.parsing.context import (
    AS_ANSWERED,
    AS_REMEMBERED,
    ReadContext,
    ask,
    quoted,
    quoted_list,
)
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.unit_table import UNCLEAR_MEASURE, Measure, parse_measure


class ChannelWithUnit(NamedTuple):
    channel: DataChannel
    measure: Measure


def resolve_units(channels: list[DataChannel], context: ReadContext) -> list[ChannelWithUnit]:
    """An answer is for the channels that state no unit or, if all state the same, for all."""
    stated = {c: c.measure for c in channels if c.measure and c.measure is not UNCLEAR_MEASURE}
    answer = parse_measure(context.answers.unit or "")
    fallback = answer or parse_measure(context.remembered.unit or "")
    if not fallback:
        _ask_if_unit_is_needed(channels, stated)
    names = {name for each in stated.values() for name in each.name.split(MIXED_UNIT_SEPARATOR)}
    file_has_one_unit = (
        len(stated) == len(channels) and len(names) == 1 and not context.has_other_tables
    )
    resolved = []
    for channel in channels:
        if channel in stated and not (answer and file_has_one_unit):
            measure, why = stated[channel], f"as stated {channel.unit_source}"
        elif fallback and not _is_meant_for_another(fallback, channel, channels):
            measure, why = fallback, AS_ANSWERED if answer else AS_REMEMBERED
        else:
            context.skip(f"{quoted(channel.name)}: no unit is stated. To read it, choose its unit.")
            continue
        if measure.name == "gal" and not answer and context.site.country == "GB":
            measure = parse_measure("impgal") or measure
        context.add_finding(
            "Unit", f"{_describe_conversion(measure)}, {why}.", "unit", channel.name
        )
        resolved.append(ChannelWithUnit(channel, measure))
    return resolved


def _ask_if_unit_is_needed(channels: list[DataChannel], stated: dict[DataChannel, Measure]) -> None:
    """It is if no channel states one, or if only power does and another channel is called use."""
    if any(not measure.is_rate for measure in stated.values()):
        return
    needed = [c for c in channels if c not in stated and (not stated or words.USE(c.description))]
    if needed:
        raise ask(
            "unit",
            f"The file does not say in which unit {quoted_list([c.name for c in needed])} "
            f"{'is' if len(needed) == 1 else 'are'} measured. Which unit is it?",
        )


def _is_meant_for_another(
    measure: Measure, channel: DataChannel, channels: list[DataChannel]
) -> bool:
    """One answer cannot be the unit of both a "Power" and an "Energy"."""
    fits, clashes = (words.POWER, words.USE) if measure.is_rate else (words.USE, words.POWER)
    is_mismatched = clashes(channel.description) and not fits(channel.description)
    return is_mismatched and any(
        fits(other.description) and not clashes(other.description) for other in channels
    )


def _describe_conversion(measure: Measure) -> str:
    symbol = measure.unit.symbol if measure.unit else ""
    if measure.is_rate:
        return f"Average {measure.name}, turned into {symbol}"
    return symbol if measure.name == measure.unit else f"{measure.name}, converted to {symbol}"
