"""Find the lists in a JSON value, as blocks of columns, with the facts that stand around them."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from metercast.parsing import limits
from metercast.parsing.files.json_tables.blocks import (
    NAMES_SERIES,
    OFFSET_KEY,
    SAMPLE_SIZE,
    TIME_KEY,
    VALUE_KEY,
    Block,
    Columns,
    holds_times,
)
from metercast.parsing.files.json_tables.values import (
    Key,
    Scalar,
    check_depth,
    first_filled,
    is_container,
    is_number,
    is_time,
    written_time,
)
from metercast.parsing.text import vocabulary as words

_NAMES_COLUMNS = words.Words("columns fields header headers keys names")


def find_blocks(root: object) -> list[Block]:
    blocks = _blocks_in(root, depth=0)
    if not blocks and isinstance(root, dict):
        return [_from_records([root], depth=0)]
    return blocks


def _blocks_in(node: object, depth: int) -> list[Block]:
    check_depth(depth)
    if isinstance(node, dict):
        blocks = _blocks_in_object(node, depth + 1)
    elif isinstance(node, list):
        blocks = _blocks_in_list(node, depth + 1)
    else:
        return []
    limits.check_limit(len(blocks), limits.MAX_TABLES, "lists")
    return blocks


def _blocks_in_list(items: list[Any], depth: int) -> list[Block]:
    records = [item for item in items if isinstance(item, dict)]
    rows = [item for item in items if isinstance(item, list)]
    if records and len(records) >= len(rows):
        return _blocks_in_records(records, depth)
    if rows and not any(is_container(cell) for row in rows for cell in row):
        return [_from_rows(rows)] if any(rows) else []
    if rows:
        return [block for row in rows for block in _blocks_in(row, depth)]
    if not items:
        return []
    return [Block({TIME_KEY if _is_time_axis(items) else VALUE_KEY: items})]


def _is_time_axis(values: list[Scalar]) -> bool:
    return written_time(first_filled(values)) is not None


def _blocks_in_records(records: list[dict[str, Any]], depth: int) -> list[Block]:
    """The records are the rows, unless the lists within them have more, as days with hours do."""
    own = _from_records(records, depth)
    inner: list[Block] = []
    for record in records:
        if _holds_a_list(record, depth):
            found = _blocks_in(record, depth)
            inner += [b for b in found if not own.time_keys or b.time_keys or _is_profile(b)]
            limits.check_limit(len(inner), limits.MAX_TABLES, "lists")
    inner_rows = sum(len(block) for block in inner if block.has_numbers)
    has_own_readings = own.time_keys and own.has_numbers
    if inner_rows > (len(own) if has_own_readings else 0):
        is_heading = not own.time_keys and not _holds_a_list(records[0], depth)
        facts = dict(_flatten(records[0], (), depth)) if is_heading else {}
        return [block.beside(facts) for block in inner]
    if own.time_keys:
        # JSON Lines may start with a line about the others.
        times = own.columns[own.time_keys[0]]
        if times[0] is None:
            rest = _from_records(records[1:], depth)
            if rest.time_keys == own.time_keys:
                return [rest.beside(dict(_flatten(records[0], (), depth)))]
    return [own] if own.columns else []


def _holds_a_list(record: dict[str, Any], depth: int) -> bool:
    """Or a map from times to values. This spares flat records the search for blocks."""
    check_depth(depth)
    return any(
        isinstance(value, list)
        or (isinstance(value, dict) and (_is_map(value) or _holds_a_list(value, depth + 1)))
        for value in record.values()
    )


def _is_profile(block: Block) -> bool:
    """Whether a list without times is long enough to hold the hours of its record's day."""
    return len(block) > SAMPLE_SIZE


def _from_records(records: list[dict[str, Any]], depth: int) -> Block:
    columns: Columns = {}
    for row, record in enumerate(records):
        for key, value in _flatten(record, (), depth):
            if key not in columns:
                limits.check_sheet(len(records), len(columns) + 1)
                columns[key] = [None] * len(records)
            columns[key][row] = value
    return Block(columns)


def _flatten(node: dict[str, Any], path: Key, depth: int) -> Iterator[tuple[Key, Scalar]]:
    """A list of named entries, as in [{"name": "import", "value": 1}], counts as an object."""
    check_depth(depth)
    for key, value in node.items():
        if isinstance(value, dict):
            yield from _flatten(value, (*path, key), depth + 1)
        elif not isinstance(value, list):
            yield (*path, key), value
        elif len(value) <= SAMPLE_SIZE and (entries := _by_name(value)):
            yield from _flatten(entries, path, depth + 1)
        elif len(value) == 1 and isinstance(value[0], dict):
            yield from _flatten(value[0], (*path, key), depth + 1)


def _by_name(items: list[Any]) -> dict[str, Any]:
    """Empty unless every item is an object with a name of its own."""
    entries = {}
    for item in items:
        if not isinstance(item, dict):
            return {}
        naming = (k for k, v in item.items() if isinstance(v, str) and _may_name_entry(k))
        if (key := next(naming, None)) is None or item[key] in entries:
            return {}
        entries[item[key]] = {other: value for other, value in item.items() if other != key}
    return entries


def _may_name_entry(key: str) -> bool:
    return (NAMES_SERIES | words.METER | words.Words("key obis code")).matches_whole(key)


def _from_rows(rows: list[list[Scalar]], headers: list[str] | None = None) -> Block:
    """Rows such as [time, value]. The first may name the columns."""
    rows = [row for row in rows if row]
    width = max(map(len, rows))
    limits.check_sheet(len(rows), width)
    is_text = (isinstance(c, str) and not is_number(c) and not is_time(c) for c in rows[0])
    if not headers and len(rows) > 1 and all(is_text):
        headers, rows = list(map(str, rows[0])), rows[1:]
    columns = [[row[at] if at < len(row) else None for row in rows] for at in range(width)]
    if headers and len(set(headers)) == width:
        return Block({(name,): column for name, column in zip(headers, columns, strict=False)})
    times = [at for at, column in enumerate(columns[:2]) if is_time(first_filled(column))]
    # A second long number is a second time only if it lies close to the first.
    if len(times) == 2 and not _is_end_of(*map(first_filled, columns[:2])):
        times = times[:1]
    time_keys = [TIME_KEY] if len(times) == 1 else _two_time_keys(first_filled(columns[0]))
    keys = dict(zip(times, time_keys, strict=False))
    others = [at for at in range(width) if at not in keys]
    keys |= {
        at: VALUE_KEY if len(others) == 1 else (f"value {n}",) for n, at in enumerate(others, 1)
    }
    return Block({key: columns[at] for at, key in keys.items()})


def _is_end_of(first: Scalar, second: Scalar) -> bool:
    return bool(written_time(second)) or str(first)[:4] == str(second)[:4]


def _two_time_keys(first: Scalar) -> list[Key]:
    layout = written_time(first)
    return [("date",), TIME_KEY] if layout and not layout.time else [("start",), ("end",)]


def _is_map(node: dict[str, Any]) -> bool:
    """Whether its keys are times, or seconds since a start."""
    keys = list(islice(node, SAMPLE_SIZE))
    return bool(keys) and (all(map(is_time, keys)) or (len(keys) > 1 and _are_offsets(keys)))


def _are_offsets(keys: Iterable[str]) -> bool:
    return all(key.isascii() and key.isdigit() and key.endswith("0") for key in keys)


def _blocks_in_map(node: dict[str, Any], depth: int) -> list[Block]:
    key = TIME_KEY if is_time(next(iter(node))) else OFFSET_KEY
    records = [
        {key[0]: time, **value}
        if isinstance(value, dict) and not _is_map(value)
        else {key[0]: time, VALUE_KEY[0]: value}
        for time, value in node.items()
    ]
    return _blocks_in_records(records, depth)


def _blocks_in_object(node: dict[str, Any], depth: int) -> list[Block]:
    if _is_map(node):
        return _blocks_in_map(node, depth)
    plain_lists = {
        key: value
        for key, value in node.items()
        if isinstance(value, list) and value and not any(map(is_container, value))
    }
    blocks, used = _parallel_lists(plain_lists)
    headers = next((v for k, v in plain_lists.items() if _NAMES_COLUMNS.matches_whole(k)), None)
    rest = {}
    for key, value in node.items():
        if key in used:
            continue
        found = (
            [_from_rows(value, list(map(str, headers)))]
            if headers and _are_rows(value)
            else _blocks_in(value, depth)
        )
        if key in plain_lists and holds_times((key,), value):
            found = [Block({(key,): value})]
        found = [block.within(key) for block in found if block.has_numbers or block.time_keys]
        blocks += found
        limits.check_limit(len(blocks), limits.MAX_TABLES, "lists")
        if not any(b.has_numbers and (b.time_keys or _is_profile(b)) for b in found):
            rest[key] = value
    if not blocks:
        return []
    facts = dict(_flatten(rest, (), depth))
    return [block.beside(facts) for block in _with_shared_times(blocks)]


def _are_rows(value: object) -> bool:
    return (
        isinstance(value, list)
        and any(value)
        and all(isinstance(row, list) and not any(map(is_container, row)) for row in value)
    )


def _parallel_lists(lists: dict[str, list[Scalar]]) -> tuple[list[Block], set[str]]:
    """One block of a list of times and the lists of its length, and the keys of those."""
    axes = [values for key, values in lists.items() if holds_times((key,), values)]
    size = max(map(len, axes), default=0)
    columns: Columns = {(key,): values for key, values in lists.items() if len(values) == size}
    block = Block(columns)
    if not block.has_numbers:
        return [], set()
    limits.check_sheet(size, len(columns))
    return [block], {key for (key,) in columns}


def _with_shared_times(blocks: list[Block]) -> list[Block]:
    """A chart's series take their times from its axis, if there is just one of their length."""
    axes: dict[int, list[Block]] = {}
    for block in blocks:
        if block.time_keys and not block.has_numbers:
            axes.setdefault(len(block), []).append(block)
    return [
        block.with_columns(axes[len(block)][0].columns)
        if not block.time_keys and len(axes.get(len(block), ())) == 1
        else block
        for block in blocks
    ]
