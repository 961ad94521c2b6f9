"""Settle the unit of each series: as stated, as answered, or by a question."""

from metercast.parsing.columns.channels import Channel
from metercast.parsing.context import AS_ANSWERED, AS_REMEMBERED, Context, ask, listed, quoted
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.unit_table import UNCLEAR, Measure, measure_named


def settle_units(channels: list[Channel], context: Context) -> list[tuple[Channel, Measure]]:
    """An answer is for the series that state no unit or, if all state the same, for all."""
    stated = [c for c in channels if c.measure and c.measure is not UNCLEAR]
    unknown = [c for c in channels if c not in stated]
    answer = measure_named(context.answers.unit or "")
    given = answer or measure_named(context.remembered.unit or "")
    has_amounts = any(c.measure and not c.measure.is_rate for c in stated)
    needed = [c for c in unknown if not stated or (not has_amounts and words.USE(c.description))]
    if needed and not given:
        raise ask(
            "unit",
            f"The file does not say in which unit {listed([c.name for c in needed])} "
            f"{'is' if len(needed) == 1 else 'are'} measured. Which unit is it?",
        )
    names = {name for c in stated if c.measure for name in c.measure.name.split(" and ")}
    corrects = answer and not unknown and len(names) == 1 and not context.has_other_tables
    settled = []
    for channel in channels:
        if channel.measure and channel in stated and not corrects:
            measure, why = channel.measure, f"as stated {channel.unit_source}"
        elif given and not _is_power_beside(channel, channels, given):
            measure, why = given, AS_ANSWERED if answer else AS_REMEMBERED
        else:
            context.skip(f"{quoted(channel.name)}: no unit is stated. To read it, choose its unit.")
            continue
        if measure.name == "gal" and not answer and context.site.country == "GB":
            measure = measure_named("impgal") or measure
        context.found("Unit", f"{_conversion(measure)}, {why}.", "unit", channel.name)
        settled.append((channel, measure))
    return settled


def _is_power_beside(channel: Channel, channels: list[Channel], given: Measure) -> bool:
    """One answer cannot be the unit of both a "Power" and an "Energy"."""
    own, other = (words.USE, words.POWER) if given.is_rate else (words.POWER, words.USE)
    mismatched = own(channel.description) and not other(channel.description)
    return mismatched and any(other(c.description) and not own(c.description) for c in channels)


def _conversion(measure: Measure) -> str:
    symbol = measure.unit.symbol if measure.unit else ""
    if measure.is_rate:
        return f"Average {measure.name}, turned into {symbol}"
    return symbol if measure.name == measure.unit else f"{measure.name}, converted to {symbol}"
