"""Resolve the unit of each channel: as stated, as answered, or by a question."""

from typing import NamedTuple

from metercast.parsing.columns.channels import MIXED_UNIT_SEPARATOR, DataChannel
from metercast.parsing.columns.unit_answers import AnsweredUnit, UnitAnswers
from metercast.parsing.context import AS_ANSWERED, ReadContext, quoted
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.unit_table import UNCLEAR_MEASURE, Measure, parse_measure


class ChannelWithUnit(NamedTuple):
    channel: DataChannel
    measure: Measure


def resolve_units(channels: list[DataChannel], context: ReadContext) -> list[ChannelWithUnit]:
    """A series' own answer overrides all.

    The file's answer is for the channels that state no unit or, if all state the same, for all.
    """
    stated = {c: c.measure for c in channels if c.measure and c.measure is not UNCLEAR_MEASURE}
    unitless = [channel for channel in channels if channel not in stated]
    answers = UnitAnswers(unitless, context)
    answered = {c: unit for c in unitless if (unit := answers.for_unitless(c))}
    if needed := _needing_a_unit(unitless, stated, answered, answers):
        raise answers.question(needed)
    names = {name for each in stated.values() for name in each.name.split(MIXED_UNIT_SEPARATOR)}
    file_has_one_unit = not unitless and len(names) == 1 and not context.has_other_tables
    override = parse_measure(context.answers.unit or "") if file_has_one_unit else None
    resolved = []
    for channel in channels:
        unit = answered.get(channel)
        if own := answers.own(channel):
            measure, why = own.measure, own.why
        elif override:
            measure, why = override, AS_ANSWERED
        elif channel in stated:
            measure, why = stated[channel], f"as stated {channel.unit_source}"
        elif unit and not _is_meant_for_another(unit, channel, channels):
            measure, why = unit.measure, unit.why
        else:
            context.skip(f"{quoted(channel.name)}: no unit is stated. To read it, choose its unit.")
            continue
        is_chosen_now = own or override or (unit and not unit.is_remembered)
        if measure.name == "gal" and not is_chosen_now and context.site.country == "GB":
            measure = parse_measure("impgal") or measure
        context.add_finding(
            "Unit", f"{_describe_conversion(measure)}, {why}.", "unit", channel.name
        )
        resolved.append(ChannelWithUnit(channel, measure))
    return resolved


def _needing_a_unit(
    unitless: list[DataChannel],
    stated: dict[DataChannel, Measure],
    answered: dict[DataChannel, AnsweredUnit],
    answers: UnitAnswers,
) -> list[DataChannel]:
    """All if no channel states a unit; those that are called use if only power does.

    A channel that an earlier file left without a unit is not asked about again.
    """
    is_known_file = answered and all(unit.is_remembered for unit in answered.values())
    if is_known_file or any(not measure.is_rate for measure in stated.values()):
        return [c for c in unitless if c not in answered and answers.is_asked_for(c)]
    return [
        channel
        for channel in unitless
        if channel not in answered
        and answers.is_wanted(channel)
        and (not stated or words.USE(channel.description))
    ]


def _is_meant_for_another(
    unit: AnsweredUnit, channel: DataChannel, channels: list[DataChannel]
) -> bool:
    """One answer cannot be the unit of both a "Power" and an "Energy"."""
    fits, clashes = (words.POWER, words.USE) if unit.measure.is_rate else (words.USE, words.POWER)
    is_mismatched = clashes(channel.description) and not fits(channel.description)
    return is_mismatched and any(
        fits(other.description) and not clashes(other.description) for other in channels
    )


def _describe_conversion(measure: Measure) -> str:
    symbol = measure.unit.symbol if measure.unit else ""
    if measure.is_rate:
        return f"Average {measure.name}, turned into {symbol}"
    return symbol if measure.name == measure.unit else f"{measure.name}, converted to {symbol}"
