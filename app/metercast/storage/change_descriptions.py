"""Describes what a transaction adds, changes and deletes, for the record of changes."""

from typing import Any

from sqlalchemy import event, inspect
from sqlalchemy.orm import ORMExecuteState, Session

from metercast.storage.tables.base import Base
from metercast.storage.tables.imports import ImportRow

# What Metercast works out by itself is nobody's change.
_DERIVED_TABLES = {"attempts", "changes", "forecasts", "jobs", "models", "pools"}
_DERIVED_COLUMNS = {
    "answers",
    "data_version",
    "file_answers",
    "file_series",
    "first_reading",
    "last_reading",
    "recent_error_pct",
    "search_name",
    "withdrawals",
}
# Other tables may hold secrets, so only the names of their changed columns are recorded.
_OPEN_TABLES = {"buildings", "date_ranges", "imports", "meters", "users"}
_NAMING_COLUMNS = ("name", "email", "filename")
_PLACING_COLUMNS = (
    "user_id",
    "building_id",
    "meter_id",
    "first_day",
    "last_day",
    "added",
    "replaced",
)


def watch_effects(session: Session) -> list[str]:
    """The list fills as the session flushes."""
    effects: list[str] = []

    @event.listens_for(session, "after_flush")
    def describe_rows(_session: Session, _context: Any) -> None:
        effects.extend(f"Added {_describe_row(row)}" for row in session.new if _is_logged(row))
        effects.extend(
            f"Deleted {_describe_row(row)}" for row in session.deleted if _is_logged(row)
        )
        for row in filter(_is_logged, session.dirty):
            if differences := _differences(row):
                effects.append(f"Changed {_describe_row(row)}: {', '.join(differences)}")

    @event.listens_for(session, "do_orm_execute")
    def describe_statement(state: ORMExecuteState) -> None:
        table = state.bind_mapper.class_.__tablename__ if state.bind_mapper else None
        if table and table not in _DERIVED_TABLES and (state.is_update or state.is_delete):
            effects.append(
                f"{'Changed' if state.is_update else 'Cleared'} {table.replace('_', ' ')}"
            )

    return effects


def _is_logged(row: Base) -> bool:
    # A script that appends an hour changes nothing, and would drown the record.
    if isinstance(row, ImportRow) and row.source == "posted":
        return bool(row.replaced or row.withdrawn or row.undone_at)
    return row.__tablename__ not in _DERIVED_TABLES


def _describe_row(row: Base) -> str:
    values = inspect(row).dict
    words = [row.__tablename__.replace("_", " ").removesuffix("s"), str(values.get("id", ""))]
    words += [f"“{values[name]}”" for name in _NAMING_COLUMNS if values.get(name)]
    place = [
        f"{name.removesuffix('_id').replace('_', ' ')} {values[name]}"
        for name in _PLACING_COLUMNS
        if values.get(name)
    ]
    return " ".join(filter(None, words)) + (f" ({', '.join(place)})" if place else "")


def _differences(row: Base) -> list[str]:
    found = []
    for column in inspect(row).attrs:
        added, _, deleted = column.history
        if not added or column.key in _DERIVED_COLUMNS:
            continue
        is_open = row.__tablename__ in _OPEN_TABLES and not column.key.endswith("_hash")
        values = (
            f" {_format_value(deleted[0] if deleted else None)} → {_format_value(added[0])}"
            if is_open
            else ""
        )
        found.append(column.key.removesuffix("_hash").replace("_", " ") + values)
    return found


def _format_value(value: Any) -> str:
    if isinstance(value, list):
        return "/".join(map(str, value))
    return "none" if value is None else str(value)
