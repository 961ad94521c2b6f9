"""What the facts around a block say about it: its units, its time zone and its name."""

import re
from collections.abc import Iterator

from metercast.parsing.arrays import HOUR, MINUTE
from metercast.parsing.context import ReadContext
from metercast.parsing.files.json_tables.blocks import NAMES_SERIES, Block, Facts
from metercast.parsing.files.json_tables.values import Key, Scalar, is_number, is_time, to_cell
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.time_zones import MAX_UTC_OFFSET_HOURS, standard_offset
from metercast.parsing.text.unit_table import parse_measure

# Keys that only hold things together, and say nothing of what is measured.
WRAPPERS = words.Words(
    "data dataset datasets datapoints value values val v y result results response body payload "
    "items item list records rows entries points point series timeseries time_series intervals "
    "interval details outputs properties parameter nodes edges node hourly hours days period "
    "readings werte daten messwerte"
)
_UNIT_KEY = words.UNIT | words.Words("of measure measurement symbol name code")
_ABOUT_EVERYTHING = WRAPPERS | words.METER | words.Words("meta metadata info header attributes")
_STEP_KEY = words.DURATION | words.Words("interval_unit period_unit")
# The values are to be multiplied, in a way that differs from portal to portal.
_FACTOR = words.Words("scale scaling factor")
_EXPONENT = words.Words("scaler exponent power_of_ten power_of_ten_multiplier")
_ZONE = words.TIME_ZONE | words.Words("time_standard zone_id")
# Open-Meteo keeps to this offset throughout, though it names a zone with summer time beside it.
FIXED_OFFSET_KEY = "utc_offset_seconds"
_IDENTIFIES = words.METER | words.PLACE | words.IDENTIFIER | NAMES_SERIES
_DESCRIBES = words.Words("direction flow_direction commodity fuel medium obis quantity")
_MAX_LABEL_CHARACTERS = 100
# Any moment does for a zone's standard offset.
REFERENCE_MOMENT = 1_750_000_000


def is_unit_key(key: Key) -> bool:
    return any(map(words.UNIT, key))


def unit_subject(key: Key) -> str:
    """What a key's unit is of: "energy" for "energyUnit", and empty for a bare "unit"."""
    return _plain_words(key, _UNIT_KEY | _ABOUT_EVERYTHING)


def subject_of(key: Key) -> str:
    return _plain_words(key, _ABOUT_EVERYTHING)


def _plain_words(key: Key, without: words.Words) -> str:
    return without.removed_from(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", " ".join(key)))


def stated_unit(block: Block, key: Key, name: str) -> tuple[str, bool]:
    """The nearest unit for a column, and whether it is that column's own, and not everyone's.

    `name` is the series' name, for a column that is just called "value".
    """
    if any(_is_scaled(facts) for facts in block.scopes):
        return "", False
    subjects = {subject_of(key), subject_of(key[-1:])} - {""}
    subjects = subjects or {subject_of((name,)), *(subject_of((p,)) for p in block.path)} - {""}
    for facts in block.scopes:
        units = dict(_units_in(facts))
        for subject, unit in units.items():
            if any(f" {subject}".endswith(f" {own}") for own in subjects):
                return unit, True
        for subject, unit in units.items():
            if subject and any(subject in own.split() for own in subjects):
                return unit, True
        if "" in units:
            return units[""], False
        of_use = {u for u in units.values() if (measure := parse_measure(u)) and measure.unit}
        if len(of_use) == 1 and len(block.number_keys) == 1 and _fits_any(units, subjects):
            return of_use.pop(), False
    return "", False


def _fits_any(units: dict[str, str], subjects: set[str]) -> bool:
    """The only unit of use serves a list of another name, unless one is power and one is not."""
    return not subjects or any(map(words.POWER, units)) == any(map(words.POWER, subjects))


def _units_in(facts: Facts) -> Iterator[tuple[str, str]]:
    """Each unit with its subject, but for that of a single figure, such as a total."""
    figures = {subject_of(key) for key, value in facts.items() if is_number(value)} - {""}
    for key, value in facts.items():
        if isinstance(value, str) and value.strip() and is_unit_key(key):
            subject = unit_subject(key)
            is_of_time = words.TIME.matches_whole(subject) or _STEP_KEY(" ".join(key))
            is_in_list_of_units = is_unit_key(key[:-1])
            if not is_of_time and (subject not in figures or is_in_list_of_units):
                yield subject, value.strip()


def _is_scaled(facts: Facts) -> bool:
    """Then the stated unit is not that of the bare numbers, and the user is asked."""
    return any(
        (_FACTOR.matches_whole(key[-1]) and value not in (0, 1, "0", "1"))
        or (_EXPONENT.matches_whole(key[-1]) and value not in (0, "0"))
        for key, value in facts.items()
        if is_number(value)
    )


def stated_zone(block: Block, context: ReadContext) -> str:
    """The nearest zone or offset, in a spelling that a table could have, or empty."""
    for facts in block.scopes:
        zones = {
            key[-1]: to_cell(value)
            for key, value in facts.items()
            if _ZONE(" ".join(key[-2:])) and to_cell(value) and not isinstance(value, bool)
        }
        names = [text for text in zones.values() if "/" in text]
        if text := zones.get(FIXED_OFFSET_KEY) or next(iter(names or zones.values()), ""):
            return _spell_offset(text, context)
    return ""


def _spell_offset(text: str, context: ReadContext) -> str:
    """A bare number is in hours, minutes, seconds or milliseconds, which its size tells apart."""
    if not re.fullmatch(r"[-+]?([1-9]\d{0,8}|0)(\.\d+)?", text):
        return text
    number = float(text)
    units = (HOUR, MINUTE, 1, 1e-3)
    unit = next((u for u in units if abs(number) * u <= MAX_UTC_OFFSET_HOURS * HOUR), 1)
    seconds = round(number * unit)
    own = standard_offset(context.site.timezone, REFERENCE_MOMENT)
    # JavaScript counts the minutes behind UTC.
    if unit == MINUTE and -seconds in (own, own + HOUR):
        seconds = -seconds
    hours, minutes = divmod(abs(seconds) // MINUTE, 60)
    return f"UTC{'-' if seconds < 0 else '+'}{hours:02}:{minutes:02}"


def stated_name(block: Block) -> str:
    """The name that the block's own object gives it, as a chart's series has one."""
    for key, value in block.scopes[0].items() if block.scopes else ():
        if len(key) == 1 and NAMES_SERIES.matches_whole(key[0]) and _is_label(value):
            return to_cell(value)
    return ""


def labels_of(block: Block) -> dict[Key, str]:
    """The facts that could tell this block from another. Of one key, the nearest counts."""
    labels = {}
    for facts in reversed(block.scopes):
        for key, value in facts.items():
            if is_unit_key(key) or _ZONE(key[-1]) or value is None:
                continue
            if is_number(value) and not _is_label(value):
                if (_IDENTIFIES | words.Words("latitude longitude")).matches_whole(key[-1]):
                    # As a bare number, it would pass for a reading.
                    labels[key] = f"{key[-1]} {value}"
            elif _is_label(value):
                labels[key] = to_cell(value)
    return labels


def is_telling(key: Key) -> bool:
    """Whether a label is worth keeping even if every block has the same."""
    return words.METER(key[-1]) or (_DESCRIBES.matches_whole(key[-1]) and len(key) == 1)


def _is_label(value: Scalar) -> bool:
    return (
        isinstance(value, str)
        and 0 < len(value) <= _MAX_LABEL_CHARACTERS
        and not is_number(value)
        and not is_time(value)
    )


def remarks_on(block: Block) -> Iterator[tuple[str, str]]:
    """What a table would have above it: a multiplier, or which end of an interval a time is."""
    for facts in block.scopes:
        for key, value in facts.items():
            text = to_cell(value)
            is_about_times = words.TIME(key[-1]) and not is_unit_key(key) and not _ZONE(key[-1])
            if words.MULTIPLIER.matches_whole(key[-1]) or (is_about_times and _is_label(value)):
                yield key[-1], text
