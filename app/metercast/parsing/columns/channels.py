"""Decide which numbers are use, in which unit, and under which name."""

import re
from dataclasses import dataclass, replace

import numpy as np

from metercast.domain.errors import UnreadableFileError
from metercast.numerics.types import Floats, Ints
from metercast.parsing import limits
from metercast.parsing.arrays import positions_by_value, span_at
from metercast.parsing.columns.classify import Roles, nearest, read_column
from metercast.parsing.columns.split_meters import Group, Grouping
from metercast.parsing.context import Context, listed, quoted
from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.numbers import Numbers, read_numbers
from metercast.parsing.text.unit_table import (
    MEASURED,
    UNCLEAR,
    Measure,
    measure_named,
    measure_within,
    with_plain_flows,
    without_units,
)

_GENERIC = MEASURED | words.FILLER | words.EXTREME | words.TIME | words.Words("l1 l2 l3 v a")


@dataclass(frozen=True, eq=False)
class Channel:
    """The cells of one series. `description` is every word that the file has for it."""

    name: str
    description: str
    rows: Ints
    values: Floats
    measure: Measure | None
    unit_source: str = ""


def find_channels(
    table: Table, roles: Roles, grouping: Grouping, context: Context
) -> list[Channel]:
    positions = [
        at for at in roles.numbers if at not in grouping.keys and not counts_rows(table, at)
    ]
    unwanted = {at: why for at in positions if (why := _why_not_use(table, at))}
    if len(unwanted) == len(positions) and context.answers.unit:
        unwanted = {at: why for at, why in unwanted.items() if measure_within(table.headers[at])}
    positions = [at for at in positions if at not in unwanted]
    limits.check_limit(len(positions) * len(grouping.groups), limits.MAX_SERIES, "series")
    left_out = {table.name_of(at): why for at, why in unwanted.items()}

    unitless = [at for at in positions if not _header_measure(table, at)]
    described = [at for at in unitless if MEASURED(table.headers[at])]
    # Without a unit, an unknown column beside a "Value" is more likely a code than a second meter.
    is_long = bool(roles.units) or any(group.names or group.kinds for group in grouping.groups)
    is_generic = len(described) == 1 and _GENERIC.make_up(table.headers[described[0]])
    main = described if is_generic and is_long else unitless
    channels = []
    for at in positions:
        numbers = read_column(table, at, roles, context)
        shared = at in main or len(positions) == 1
        for group in grouping.groups:
            is_only = len(positions) == 1 or (main == [at] and unitless == positions)
            for channel in _channels(table, at, numbers, group, roles, shared, is_only):
                why = _reason(" ".join(_telling_labels(group)), channel.measure)
                if why:
                    left_out[channel.name] = why
                elif not np.isnan(channel.values).all():
                    channels.append(channel)
    for why in dict.fromkeys(left_out.values()):
        context.skip(f"{listed([n for n in left_out if left_out[n] == why])}: {why}, not use.")
    if not channels:
        seen = "".join(f" {quoted(name)} is {why}." for name, why in list(left_out.items())[:3])
        raise UnreadableFileError(
            f"The file has no readings of energy, power or volume.{seen} "
            "Export the consumption, in a unit such as kWh or m³."
        )
    return channels


def _telling_labels(group: Group) -> list[str]:
    """The labels that may rule a series out. "Max Planck House" and "Cost centre 4" may not."""
    telling = _GENERIC | words.MONEY | words.OTHER_QUANTITY
    return [
        label
        for label in (*group.names, *group.kinds)
        if words.REACTIVE(label)
        or label in ("RI", "RE")
        or telling.make_up(without_units(label))
        or re.search(r"\w[._/]\w", label)
    ]


def counts_rows(table: Table, at: int) -> bool:
    header = table.headers[at]
    if header.strip("# ") and not words.IDENTIFIER.make_up(header):
        return False
    steps = np.diff(read_numbers(table.columns[at]).values)
    return len(table.columns) > 2 and len(steps) > 0 and bool((np.abs(steps) == 1).mean() > 0.9)


def _header_measure(table: Table, at: int) -> Measure | None:
    header = table.headers[at]
    is_third_meter = header.lower() == "m3" and "m2" in map(str.lower, table.headers)
    return None if is_third_meter else measure_within(header)


def _why_not_use(table: Table, at: int) -> str | None:
    header = table.headers[at]
    is_register = words.TARIFF(header) and sum(map(words.TARIFF, table.headers)) > 1
    measure = _header_measure(table, at)
    why = _reason(header, measure)
    is_amount = not (measure and measure.is_rate) and not words.POWER(header)
    return None if why == "a peak or a limit" and is_register and is_amount else why


def _reason(text: str, measure: Measure | None) -> str | None:
    """Why something so named, and in that unit, is not use."""
    if words.REACTIVE(text) or text in ("RI", "RE"):
        return "reactive or apparent power"
    if measure and measure.unit is None and measure is not UNCLEAR:
        return measure.name if " " in measure.name else f"a quantity in {measure.name}"
    plain = without_units(text)
    if words.MONEY(text) and not (measure and re.search(r"[(\[]", text)):
        return "money"
    if words.OTHER_QUANTITY(text) and not measure and not words.USE(text):
        return "another quantity"
    is_power = (measure and measure.is_rate) or words.POWER(text)
    is_tariff = words.Words("peak piek* pointe")(text) and not is_power
    is_extreme = words.EXTREME(with_plain_flows(text).replace("/min", ""))
    if is_extreme and not is_tariff and (is_power or _GENERIC.make_up(plain)):
        return None if re.search(r"\d ?-?min", text, re.IGNORECASE) else "a peak or a limit"
    return None


def _channels(
    table: Table, at: int, numbers: Numbers, group: Group, roles: Roles, shared: bool, is_only: bool
) -> list[Channel]:
    """A group's cells in one column: several channels if they hold several kinds of unit."""
    header = table.name_of(at)
    parts = [*group.names, *group.kinds] if is_only else list(group.names)
    parts += [] if is_only and parts else [header]
    description = " ".join([*group.names, *group.kinds, header])
    whole = Channel(
        " ".join(parts), description, group.rows, numbers.values[span_at(group.rows)], None
    )

    stated, source = _stated_measure(table, at, group, shared)
    codes, spellings = numbers.suffix_codes[span_at(group.rows)], numbers.suffixes
    if codes.any():
        source = "in each cell"
    elif shared and (unit_at := nearest(roles.units, at)) is not None:
        column = table.columns[unit_at]
        codes, spellings = column.codes[group.rows], column.texts.as_list()
        source = f"in the column {quoted(table.name_of(unit_at))}"
    else:
        return [replace(whole, measure=stated, unit_source=source)]

    families: dict[object, list[tuple[Measure | None, Ints]]] = {}
    for rows in positions_by_value(codes.astype(np.int64)):
        spelled = spellings[codes[rows[0]]]
        measure = (
            (measure_named(spelled) or measure_within(spelled) or UNCLEAR) if spelled else stated
        )
        family = measure and (measure.family, measure is UNCLEAR)
        families.setdefault(family, []).append((measure, rows))
    bare = families.pop(None, []) if len(families) > 1 else []
    channels = [_in_one_unit(whole, members, bare, source) for members in families.values()]
    if len(channels) == 1:
        return channels
    return [replace(c, name=f"{c.name} ({c.measure.name})") for c in channels if c.measure]


def _stated_measure(
    table: Table, at: int, group: Group, shared: bool
) -> tuple[Measure | None, str]:
    if measure := _header_measure(table, at):
        return measure, "in the header"
    for label in (*group.kinds, *group.names) if shared else ():
        if len(label) > 2 and (measure := measure_within(label)):
            return measure, "in the series' name"
    return table.preamble.measure if shared else None, "above the table"


def _in_one_unit(
    whole: Channel,
    members: list[tuple[Measure | None, Ints]],
    bare: list[tuple[Measure | None, Ints]],
    source: str,
) -> Channel:
    """A cell without a unit counts only if it is 0, or if the others all have the same."""
    measures = {measure for measure, _ in members}
    measure = max(members, key=lambda member: len(member[1]))[0]
    values = whole.values.copy()
    if measure and len(measures) > 1:
        for other, rows in members:
            values[rows] *= other.factor / measure.factor if other else np.nan
        for _, rows in bare:
            values[rows] = np.where(values[rows] == 0, 0, np.nan)
        measure = replace(measure, name=" and ".join(sorted(m.name for m in measures if m)))
    kept = np.sort(np.concatenate([rows for _, rows in members + bare]))
    return replace(
        whole, rows=whole.rows[kept], values=values[kept], measure=measure, unit_source=source
    )
