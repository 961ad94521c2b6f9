"""Give a block the times that the facts around it imply: a day, or a start and a step."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from metercast.parsing.arrays import DAY, HOUR, MINUTE
from metercast.parsing.context import ReadContext
from metercast.parsing.files.json_tables.blocks import OFFSET_KEY, VALUE_KEY, Block
from metercast.parsing.files.json_tables.facts import stated_zone
from metercast.parsing.files.json_tables.values import (
    Scalar,
    first_filled,
    is_numeric_time,
    is_time,
    to_cell,
    written_time,
)
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.time_zones import parse_clock

_POSITION = words.Words("position pos sequence")
_STEP = words.DURATION | words.Words("interval* period timestep time_unit")
_STEP_TEXT = re.compile(r"(?:pt)?(\d{1,7})(?:\.0)?[ _-]?(?:(ms)|([hms])[a-z]*)?")
_NAMED_STEPS = {"hour": HOUR, "hourly": HOUR, "half hour": HOUR // 2}
_NAMED_STEPS |= dict.fromkeys(["quarter hour", "quarter of an hour"], HOUR // 4)
_SECONDS = words.Words("s sec secs seconds")
# A bare step is in minutes below the first of these, and in milliseconds from the second on.
_MIN_BARE_SECONDS, _MIN_BARE_MILLISECONDS = 61, 60_000
_EPOCH_DIGITS = 10
# A shorter list of numbers without times is something else, such as a place's coordinates.
MIN_SERIES_VALUES = 4
# A day's values are numbered periods if they could be its hours, half hours or quarter hours.
_PERIODS_IN_A_DAY = {hours * parts for hours in (23, 24, 25) for parts in (1, 2, 4)}


def with_implied_times(block: Block, context: ReadContext) -> Block:
    """The block as it is if it has its own dates, or if nothing settles them."""
    if not block.has_numbers or _has_dates(block):
        return block
    origin = _origin(block)
    if origin is None:
        return block
    if block.time_keys:
        day = _as_day(origin)
        return block.with_columns({("date",): [day] * len(block)}) if day else block
    try:
        return _from_start_and_step(block, origin, context)
    except (ValueError, TypeError, OverflowError, OSError):
        return block


def _has_dates(block: Block) -> bool:
    for key in block.time_keys:
        first = first_filled(block.columns[key])
        layout = written_time(first)
        if is_numeric_time(first) or (layout and layout.date) or words.YEAR(key[-1]):
            return True
    return False


def _named_facts(block: Block) -> Iterator[tuple[str, Scalar]]:
    return ((" ".join(key), value) for facts in block.scopes for key, value in facts.items())


def _origin(block: Block) -> Scalar:
    """The nearest start or date. When the file was made, or where its period ends, is neither."""
    for facts in block.scopes:
        times = {
            name: value
            for key, value in facts.items()
            if words.TIME(name := " ".join(key)) and is_time(value)
            if not (words.END | words.BOOKKEEPING_TIME)(name)
        }
        starts = [value for name, value in times.items() if words.START(name)]
        if found := starts or list(times.values()):
            return found[0]
    return None


def _as_day(origin: Scalar) -> str | None:
    layout = written_time(origin)
    return str(origin).strip()[: layout.date.end()] if layout and layout.date else None


def _from_start_and_step(block: Block, origin: Scalar, context: ReadContext) -> Block:
    columns = dict(block.columns)
    step = _step(block)
    position_key = next((key for key in columns if _POSITION.matches_whole(key[-1])), None)
    if OFFSET_KEY in columns:
        seconds = [int(str(offset)) for offset in columns.pop(OFFSET_KEY)]
    elif step and position_key:
        positions = [int(str(position)) for position in columns.pop(position_key)]
        first = min(1, *positions)
        seconds = [(position - first) * step for position in positions]
    elif step and not _is_other_list(block):
        seconds = list(range(0, len(block) * step, step))
    elif _is_one_day(block, origin):
        periods: list[Scalar] = list(range(1, len(block) + 1))
        return block.with_columns({("date",): [origin] * len(block), ("period",): periods})
    else:
        return block
    times = _times_after(origin, seconds, stated_zone(block, context), context)
    # Offsets say nothing of which end of an interval they are, but a start and a step do.
    key = ("time",) if OFFSET_KEY in block.columns else ("start",)
    return replace(block, columns={key: times} | columns)


def _is_other_list(block: Block) -> bool:
    """Records without a time or a position, such as a site's devices, are no series."""
    has_values = len(block.columns) == 1 or VALUE_KEY in block.columns
    return not has_values or len(block) < MIN_SERIES_VALUES


def _is_one_day(block: Block, origin: Scalar) -> bool:
    layout = written_time(origin)
    nearest = block.scopes[0].items()
    has_end = any(words.END(key[-1]) and is_time(each) and each != origin for key, each in nearest)
    return bool(layout and not layout.time) and len(block) in _PERIODS_IN_A_DAY and not has_end


def _step(block: Block) -> int:
    """In seconds, or 0 if none is stated with certainty."""
    for name, value in _named_facts(block):
        if not _STEP(name):
            continue
        if named := _NAMED_STEPS.get(words.fold(to_cell(value))):
            return named
        if match := _STEP_TEXT.fullmatch(to_cell(value).lower()):
            step = _in_seconds(int(match[1]), match[2] or match[3], name)
            return step if step <= DAY else 0
    return 0


def _in_seconds(count: int, unit: str | None, name: str) -> int:
    """0 for a bare 1 or 60, which could count hours, minutes or seconds."""
    if unit == "ms" or (not unit and count >= _MIN_BARE_MILLISECONDS):
        return count // 1000
    if unit:
        return count * {"h": HOUR, "m": MINUTE, "s": 1}[unit]
    for names, seconds in ((words.MINUTES, MINUTE), (words.HOURS, HOUR), (_SECONDS, 1)):
        if names(name):
            return count * seconds
    if count in (1, 60):
        return 0
    return count if count >= _MIN_BARE_SECONDS else count * MINUTE


def _times_after(
    origin: Scalar, seconds: list[int], zone: str, context: ReadContext
) -> list[Scalar]:
    """As the file would write them: from a start without an offset, on that start's own clock."""
    if is_numeric_time(origin):
        start = datetime.fromtimestamp(int(to_cell(origin)[:_EPOCH_DIGITS]), UTC)
    else:
        start = datetime.fromisoformat(str(origin).strip())
    if start.tzinfo:
        return [(start + timedelta(seconds=each)).isoformat() for each in seconds]
    moment = int(start.replace(tzinfo=UTC).timestamp())
    clock = parse_clock(context.answers.clock or zone or "local", context.site.timezone, moment)
    rules = ZoneInfo(clock.zone) if clock and clock.zone else UTC
    first = start.replace(tzinfo=rules).timestamp()
    return [f"{datetime.fromtimestamp(first + each, rules):%Y-%m-%d %H:%M:%S}" for each in seconds]
