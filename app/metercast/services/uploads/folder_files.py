"""The files of the watched folder: which count, and how they are moved without loss."""

import os
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from itertools import count
from pathlib import Path

from metercast.parsing.limits import MAX_FILE_BYTES, check_limit
from metercast.services.core.schemas import MAX_ID

IMPORTING, IMPORTED, FAILED = "importing", "imported", "failed"
REASON_SUFFIX = ".reason.txt"

_TEMPORARY = re.compile(
    r"^[.~$]|~$|\.(tmp|temp|part|partial|filepart|crdownload|download|swp|lock)$"
    r"|^(thumbs\.db|desktop\.ini|lost\+found)$",
    re.IGNORECASE,
)
# File systems take 255 bytes, and a number and the reason's suffix must fit too.
_MAX_STEM_BYTES = 200
_MAX_SUFFIX_LENGTH = 8


class Holds(StrEnum):
    BUILDING = "building"
    METER = "meter"
    WEATHER = "weather"


_FOLDER = re.compile(rf"({'|'.join(Holds)})-([0-9]{{1,10}})([-_ ].*)?", re.IGNORECASE)


@dataclass(frozen=True, order=True)
class FileSnapshot:
    """A file as it was at one moment. They sort oldest first, so that a correction comes last."""

    modified_ns: int
    folder: str
    name: str
    size: int


@dataclass
class FolderListing:
    files: list[FileSnapshot] = field(default_factory=list)
    # What is never imported from where it lies, and the reason.
    left_alone: dict[str, str] = field(default_factory=dict)


def folder_name(holds: Holds, row_id: int, name: str) -> str:
    """Only the kind and the number count, so a building or a meter may be renamed."""
    letters = unicodedata.normalize("NFKD", name.casefold()).encode("ascii", "ignore").decode()
    words = "-".join(re.findall(r"[a-z0-9]+", letters))[:40]
    return f"{holds}-{row_id}-{words}".rstrip("-")


def owner_of(folder: str) -> tuple[Holds, int] | None:
    match = _FOLDER.fullmatch(folder)
    if match is None or int(match[2]) > MAX_ID:
        return None
    return Holds(match[1].lower()), int(match[2])


def list_files(root: Path) -> FolderListing:
    listing = FolderListing()
    for folder in _entries(root):
        if folder.name in (IMPORTING, IMPORTED, FAILED):
            continue
        if not folder.is_dir(follow_symlinks=False):
            listing.left_alone[folder.name] = _reason_skipped(folder, "It is in no meter's folder.")
        elif owner_of(folder.name) is None:
            listing.left_alone[folder.name] = "Its name is not that of a building or a meter."
        else:
            _list_folder(Path(folder.path), listing)
    listing.files.sort()
    return listing


def snapshot_of(path: Path) -> FileSnapshot | None:
    try:
        facts = path.lstat()
    except FileNotFoundError:
        return None
    return FileSnapshot(facts.st_mtime_ns, path.parent.name, path.name, facts.st_size)


def read_file(path: Path) -> bytes:
    with open(path, "rb", opener=_open_no_follow) as file:
        check_limit(os.fstat(file.fileno()).st_size, MAX_FILE_BYTES, "bytes")
        return file.read()


def ensure_folder(root: Path, *names: str) -> Path:
    folder = root
    for name in names:
        folder /= name
        if folder.is_symlink():
            raise OSError(0, "it is a link, and links are not followed", str(folder))
        folder.mkdir(exist_ok=True)
    return folder


def free_path(folder: Path, name: str, *, first: int = 1) -> Path:
    """A path in the folder that is taken neither by a file nor by a reason."""
    suffix = Path(name).suffix[:_MAX_SUFFIX_LENGTH]
    stem = os.fsencode(Path(name).stem)[:_MAX_STEM_BYTES].decode(errors="ignore")
    paths = (folder / (f"{stem} ({n}){suffix}" if n > 1 else stem + suffix) for n in count(first))
    return next(
        path
        for path in paths
        if not os.path.lexists(path) and not os.path.lexists(f"{path}{REASON_SUFFIX}")
    )


def _list_folder(folder: Path, listing: FolderListing) -> None:
    try:
        for entry in _entries(folder):
            if not entry.is_file(follow_symlinks=False):
                reason = _reason_skipped(
                    entry, "Only plain files are read, and no folders in folders."
                )
                listing.left_alone[f"{folder.name}/{entry.name}"] = reason
            elif not entry.name.endswith(REASON_SUFFIX) and (seen := snapshot_of(Path(entry.path))):
                listing.files.append(seen)
    except OSError as error:
        listing.left_alone[folder.name] = f"It cannot be read ({error.strerror})."


def _entries(folder: Path) -> Iterator[os.DirEntry[str]]:
    with os.scandir(folder) as entries:
        yield from (entry for entry in entries if not _TEMPORARY.search(entry.name))


def _reason_skipped(entry: os.DirEntry[str], otherwise: str) -> str:
    return "Links are not followed." if entry.is_symlink() else otherwise


def _open_no_follow(path: str, flags: int) -> int:
    return os.open(path, flags | getattr(os, "O_NOFOLLOW", 0) | getattr(os, "O_NONBLOCK", 0))
