"""Watches a folder for exports, and tells any process of the installation what it found.

Only a process that has the folder looks into it. It queues a job for the files that have stopped
changing; should another process get that job, the files are simply queued again.
"""

import os
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote_to_bytes
from weakref import WeakKeyDictionary

from filelock import FileLock, Timeout
from pydantic import BaseModel, Field
from sqlalchemy import delete, select

from metercast.services.buildings.buildings import buildings_named
from metercast.services.core.context import Context
from metercast.services.core.lookup import meter_rows
from metercast.services.core.preferences import load_preference, lock_preference, store_preference
from metercast.services.core.queue import JobKind, enqueue
from metercast.services.core.schemas import Page, Paging, Record, as_name, page_of
from metercast.services.uploads import folder_files, folder_imports
from metercast.services.uploads.folder_files import FileSnapshot, Holds, folder_name
from metercast.services.uploads.folder_imports import Outcome
from metercast.storage.database import Database
from metercast.storage.tables.buildings import BuildingRow
from metercast.storage.tables.jobs import JobRow
from metercast.storage.tables.watched_folder import WatchedFileRow

# Under a minute, so that two looks in a row are enough.
MIN_UNCHANGED_TIME = timedelta(seconds=45)
SILENT_AFTER = timedelta(minutes=10)
HISTORY_KEPT = timedelta(days=90)
QUEUED_AT_ONCE = 500
MAX_LEFT_ALONE_LISTED = 20
_STATE = "watched_folder"

# Since when this process has seen each file as it is. A restart only makes files wait again.
_seen_since: WeakKeyDictionary[Database, dict[FileSnapshot, datetime]] = WeakKeyDictionary()


class _State(BaseModel):
    path: str | None = None
    looked_at: datetime | None = None
    waiting: int = 0
    left_alone: dict[str, str] = {}
    look_problem: str | None = None
    import_problem: str | None = None


class WatchedFolder(Record):
    path: str | None = Field(description="null where no folder is watched.")
    looked_at: datetime | None
    waiting: int = Field(description="Files that are not imported yet.")
    left_alone: dict[str, str] = Field(description="Up to 20 things that are not read, and why.")
    problem: str | None


class WatchedFile(Record):
    id: int
    folder: str
    filename: str
    outcome: Outcome
    detail: str = Field(description="What was stored, or why nothing was.")
    moved_to: str
    handled_at: datetime


class DropFolder(Record):
    folder: str
    holds: Holds
    meter_name: str | None = None


class BuildingFolders(Record):
    building_id: int
    building_name: str
    folders: list[DropFolder]


def plan_watched_folder(ctx: Context) -> None:
    root, now = _root(ctx), ctx.now()
    if root is None:
        return
    listing, interrupted, problem = folder_files.FolderListing(), [], None
    try:
        listing, interrupted = folder_files.list_files(root), folder_imports.interrupted_files(root)
    except OSError as error:
        problem = _disk_problem(error)
    earlier = _seen_since.get(ctx.database, {})
    _seen_since[ctx.database] = since = {seen: earlier.get(seen, now) for seen in listing.files}
    unchanged = [seen for seen in listing.files if now - since[seen] >= MIN_UNCHANGED_TIME]
    left_alone = sorted(listing.left_alone.items())[:MAX_LEFT_ALONE_LISTED]
    _update_state(
        ctx,
        path=_printable(root),
        looked_at=now,
        waiting=len(listing.files) + len(interrupted),
        left_alone={_printable(name): reason for name, reason in left_alone},
        look_problem=problem,
    )
    with ctx.write() as session:
        session.execute(
            delete(WatchedFileRow).where(WatchedFileRow.handled_at < now - HISTORY_KEPT)
        )
        if unchanged or interrupted:
            work = {"files": [_as_work(seen) for seen in unchanged[:QUEUED_AT_ONCE]]}
            enqueue(session, JobKind.WATCHED_FOLDER, now=now, work=work)


def run_watched_folder_job(ctx: Context, job: JobRow) -> None:
    root = _root(ctx)
    if root is None or not root.is_dir():
        return
    try:
        with FileLock(root / ".metercast.lock", timeout=0):
            problem = _import_all(ctx, root, sorted(map(_from_work, job.work.get("files", []))))
        waiting = len(folder_files.list_files(root).files)
        waiting += len(folder_imports.interrupted_files(root))
    except Timeout:
        # Another server that shares the folder is at it.
        return
    except OSError as error:
        _update_state(ctx, import_problem=_disk_problem(error))
    else:
        _update_state(ctx, import_problem=problem, waiting=waiting)


def get_watched_folder(ctx: Context) -> WatchedFolder:
    with ctx.read() as session:
        state = load_preference(session, _STATE, _State)
    root = _root(ctx)
    is_silent = state.looked_at is None or ctx.now() - state.looked_at > SILENT_AFTER
    if root and state.path != _printable(root):
        state = _State(path=_printable(root))
    elif is_silent and root is None:
        state = _State(looked_at=state.looked_at)
    problem = state.look_problem or (state.import_problem if state.waiting else None)
    return WatchedFolder(**state.model_dump(), problem=problem)


def list_watched_files(
    ctx: Context, *, paging: Paging, outcome: Outcome | None = None
) -> Page[WatchedFile]:
    """Newest first."""
    query = select(WatchedFileRow).order_by(WatchedFileRow.id.desc())
    with ctx.read() as session:
        query = query.filter_by(outcome=outcome) if outcome else query
        return page_of(session, query, paging, WatchedFile.model_validate)


def list_drop_folders(ctx: Context, *, paging: Paging, search: str = "") -> Page[BuildingFolders]:
    with ctx.read() as session:

        def folders_of(row: BuildingRow) -> BuildingFolders:
            folders = [
                DropFolder(
                    folder=folder_name(Holds.METER, meter.id, f"{row.name[:20]} {meter.name}"),
                    holds=Holds.METER,
                    meter_name=meter.name,
                )
                for meter in meter_rows(session, row.id)
            ] + [
                DropFolder(folder=folder_name(holds, row.id, row.name), holds=holds)
                for holds in (Holds.BUILDING, Holds.WEATHER)
            ]
            return BuildingFolders(building_id=row.id, building_name=row.name, folders=folders)

        query = buildings_named(search).where(BuildingRow.simulation.is_(None))
        return page_of(session, query, paging, folders_of)


def _import_all(ctx: Context, root: Path, queued: list[FileSnapshot]) -> str | None:
    """Trouble on the disk holds up one folder, whose files must keep their order, and no other."""
    problems: dict[str, str] = {}
    in_order: list[Path | FileSnapshot] = [*folder_imports.interrupted_files(root), *queued]
    for each in in_order:
        folder = each.folder if isinstance(each, FileSnapshot) else each.parent.name
        if folder in problems:
            continue
        try:
            if not isinstance(each, FileSnapshot):
                folder_imports.import_and_move(ctx, root, each)
            elif path := folder_imports.move_to_importing(root, each):
                folder_imports.import_and_move(ctx, root, path)
        except OSError as error:
            problems[folder] = _disk_problem(error)
    return next(iter(problems.values()), None)


def _root(ctx: Context) -> Path | None:
    folder = ctx.settings.watch_dir
    return folder.expanduser().absolute() if folder else None


def _update_state(ctx: Context, **changes: object) -> None:
    with ctx.write() as session:
        lock_preference(session, _STATE)
        state = load_preference(session, _STATE, _State)
        store_preference(session, _STATE, state.model_copy(update=changes))


def _disk_problem(error: OSError) -> str:
    return (
        f"Cannot use {_printable(error.filename or 'the watched folder')} ({error.strerror}). "
        "Check that it exists, that Metercast may write to it, and that its disk has room."
    )


def _printable(path: Path | str) -> str:
    return str(Path(*map(as_name, Path(path).parts)))


# A file's name need not be valid text, which JSON must be.
def _as_work(seen: FileSnapshot) -> list[Any]:
    folder, name = (quote(os.fsencode(text)) for text in (seen.folder, seen.name))
    return [seen.modified_ns, folder, name, seen.size]


def _from_work(item: list[Any]) -> FileSnapshot:
    folder, name = (os.fsdecode(unquote_to_bytes(text)) for text in item[1:3])
    return FileSnapshot(item[0], folder, name, item[3])
