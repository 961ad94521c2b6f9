"""The backup file: a ZIP of `manifest.json` and one file a table, with a list of rows a line."""

import json
import os
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from pydantic import BaseModel

from metercast.domain.errors import ConflictError, InvalidInputError, UnreadableFileError
from metercast.storage.migrate import known_revisions
from metercast.storage.portable import Rows

FORMAT = 1
_MANIFEST = "manifest.json"
# What reading a file that is cut short, altered or something else altogether can raise.
_SIGNS_OF_DAMAGE = (BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError)


class TableEntry(BaseModel):
    columns: list[str]
    rows: int
    last_id: int


class Version(BaseModel):
    """What every later format must still begin with."""

    metercast_backup: int
    revision: str


class Manifest(Version):
    written_by: str
    written_at: datetime
    tables: dict[str, TableEntry]

    def row_counts(self) -> dict[str, int]:
        return {name: entry.rows for name, entry in self.tables.items()}


@contextmanager
def new_archive(path: Path) -> Iterator[ZipFile]:
    """The file appears whole or not at all, and only its owner can read it."""
    try:
        if path.exists() and not _is_backup(path):
            raise ConflictError(f"{path} exists, and is not a backup. Choose another name.")
        handle, name = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
        try:
            with os.fdopen(handle, "wb") as file:
                with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as archive:
                    yield archive
                file.flush()
                os.fsync(handle)
            Path(name).replace(path)
        finally:
            Path(name).unlink(missing_ok=True)
    except OSError as error:
        raise InvalidInputError(
            f"Cannot write {path} ({error.strerror}). Choose a folder that you may write to, "
            "on a disk with room."
        ) from error


def write_table(archive: ZipFile, name: str, batches: Iterable[Rows]) -> int:
    count = 0
    with archive.open(_member(name), "w", force_zip64=True) as member:
        for rows in batches:
            member.write(json.dumps(rows, separators=(",", ":")).encode() + b"\n")
            count += len(rows)
    return count


def write_manifest(archive: ZipFile, manifest: Manifest) -> None:
    archive.writestr(_MANIFEST, manifest.model_dump_json(indent=1))


@contextmanager
def open_archive(path: Path) -> Iterator[tuple[ZipFile, Manifest]]:
    try:
        with ZipFile(path) as archive:
            text = archive.read(_MANIFEST)
            version = Version.model_validate_json(text)
            if version.metercast_backup > FORMAT or version.revision not in known_revisions():
                raise ConflictError(
                    "This backup was written by a newer Metercast. Upgrade Metercast to restore it."
                )
            yield archive, Manifest.model_validate_json(text)
    except OSError as error:
        raise InvalidInputError(
            f"Cannot read {path} ({error.strerror}). Check its name."
        ) from error
    except _SIGNS_OF_DAMAGE as error:
        raise UnreadableFileError(
            f"{path} is damaged, or is not a file that `metercast backup` wrote. "
            "Nothing was changed. Try another copy."
        ) from error


def read_table(archive: ZipFile, name: str, entry: TableEntry) -> Iterator[Rows]:
    count = 0
    with archive.open(_member(name)) as member:
        for line in member:
            rows = json.loads(line)
            if any(not isinstance(row, list) or len(row) != len(entry.columns) for row in rows):
                raise ValueError(f"a row of {name} does not fit its columns")
            count += len(rows)
            yield rows
    if count != entry.rows:
        raise ValueError(f"rows of {name} are missing")


def _member(table: str) -> str:
    return f"tables/{table}.jsonl"


def _is_backup(path: Path) -> bool:
    if not path.is_file():
        return False
    try:
        with ZipFile(path) as archive:
            Version.model_validate_json(archive.read(_MANIFEST))
    except _SIGNS_OF_DAMAGE:
        return path.stat().st_size == 0
    return True
