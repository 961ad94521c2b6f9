"""Imports one file of the watched folder, and moves it to where its outcome says.

A file is moved to `importing` before it is read. So the next file of the same name cannot be taken
for it, and after a restart it is found there and imported again, which changes nothing twice.
"""

import logging
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from metercast.domain.errors import (
    AmbiguousFileError,
    MetercastError,
    StoreUnavailableError,
    TooLargeError,
)
from metercast.services.core.context import Context
from metercast.services.core.schemas import Upload, as_name, user_message
from metercast.services.jobs.leases import LeaseLostError
from metercast.services.uploads import folder_files, uploads
from metercast.services.uploads.folder_files import FAILED, IMPORTED, IMPORTING, FileSnapshot, Holds
from metercast.storage.tables.watched_folder import WatchedFileRow

logger = logging.getLogger(__name__)

MAX_CRASHES = 2
_FORBIDDEN = "Metercast may not read this file. Change its permissions, and move it back."
_CRASHED = (
    f"Metercast stopped {MAX_CRASHES} times while it read this file. Give it more memory, "
    "or split the file, and move it back."
)


class Outcome(StrEnum):
    IMPORTED = "imported"
    FAILED = "failed"


@dataclass(frozen=True)
class _Result:
    outcome: Outcome
    detail: str


def interrupted_files(root: Path) -> list[Path]:
    """What a restart or an outage left in mid-import."""
    folder = root / IMPORTING
    if folder.is_symlink() or not folder.is_dir():
        return []
    return [folder / each.folder / each.name for each in folder_files.list_files(folder).files]


def move_to_importing(root: Path, seen: FileSnapshot) -> Path | None:
    """Move a file to `importing`, unless it has changed or gone since it was seen."""
    source = root / seen.folder / seen.name
    if source.parent.is_symlink() or folder_files.snapshot_of(source) != seen:
        return None
    return source.rename(
        folder_files.free_path(folder_files.ensure_folder(root, IMPORTING, seen.folder), seen.name)
    )


def import_and_move(ctx: Context, root: Path, path: Path) -> None:
    """Import a file that was taken. If the database or the disk fails, it stays where it is."""
    before, folder = folder_files.snapshot_of(path), path.parent.name
    result = _import_counting_crashes(ctx, path)
    if folder_files.snapshot_of(path) != before:
        # Its writer had only paused. It waits again, under a name that no new file will take.
        path.rename(
            folder_files.free_path(folder_files.ensure_folder(root, folder), path.name, first=2)
        )
        return
    now = ctx.now()
    has_failed = result.outcome is Outcome.FAILED
    names = (FAILED, folder) if has_failed else (IMPORTED, folder, f"{now:%Y-%m}")
    target = folder_files.free_path(folder_files.ensure_folder(root, *names), path.name)
    with ctx.write() as session:
        session.add(
            WatchedFileRow(
                folder=as_name(folder),
                filename=as_name(path.name),
                outcome=result.outcome,
                detail=result.detail.replace("\0", " ").encode(errors="replace").decode(),
                moved_to="/".join(map(as_name, (*names, target.name))),
                handled_at=now,
            )
        )
    if has_failed:
        reason = target.with_name(target.name + folder_files.REASON_SUFFIX)
        with reason.open("x", encoding="utf-8", errors="replace") as file:
            file.write(f"{result.detail}\n")
    path.rename(target)


def _import_counting_crashes(ctx: Context, path: Path) -> _Result:
    # It holds a byte for each attempt, and outlives only one that ends the process.
    tally = path.with_name(f".{path.name}.attempts")
    crashes = seen.size if (seen := folder_files.snapshot_of(tally)) else 0
    tally.unlink(missing_ok=True)
    if crashes >= MAX_CRASHES:
        return _Result(Outcome.FAILED, _CRASHED)
    try:
        with tally.open("xb") as file:
            file.write(b"." * (crashes + 1))
        return _try_import(ctx, path)
    finally:
        tally.unlink(missing_ok=True)


def _try_import(ctx: Context, path: Path) -> _Result:
    owner = folder_files.owner_of(path.parent.name)
    assert owner
    try:
        upload = Upload(folder_files.read_file(path), path.name)
    except PermissionError:
        return _Result(Outcome.FAILED, _FORBIDDEN)
    except (TooLargeError, MemoryError) as error:
        return _Result(Outcome.FAILED, user_message(error))
    try:
        return _Result(Outcome.IMPORTED, _import(ctx, *owner, upload))
    except (StoreUnavailableError, LeaseLostError):
        raise
    except AmbiguousFileError as error:
        reason = f"{error} Upload this file on the Upload page, and answer there."
        if owner[0] is not Holds.WEATHER:
            reason += " The meter remembers the answer for later files."
    except Exception as error:
        if not isinstance(error, MetercastError):
            logger.exception("%r in the watched folder could not be imported", path.name)
        reason = user_message(error)
    return _Result(Outcome.FAILED, reason)


def _import(ctx: Context, holds: Holds, row_id: int, upload: Upload) -> str:
    left_out = []
    if holds is Holds.METER:
        imports = [uploads.import_readings(ctx, meter_id=row_id, upload=upload)]
    elif holds is Holds.WEATHER:
        imports = [uploads.import_weather(ctx, building_id=row_id, upload=upload)]
    else:
        stored = uploads.import_into_building(
            ctx, building_id=row_id, upload=upload, add_meters=False
        )
        imports, left_out = stored.imports, stored.left_out
    added, replaced = sum(each.added for each in imports), sum(each.replaced for each in imports)
    sentences = [f"New hours: {added:,}. Replaced: {replaced:,}."]
    if left_out:
        names = ", ".join(f"“{as_name(name)}”" for name in left_out[:5])
        sentences.append(
            f"Left out, for want of a meter: {names}{' and more' * (len(left_out) > 5)}."
        )
    sentences += list(dict.fromkeys(text for each in imports for text in each.warnings))[:5]
    return " ".join(sentences)
