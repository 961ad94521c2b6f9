"""Take a file out of gzip and zip, and refuse the kinds of file that hold no table."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import PurePosixPath

from metercast.domain.errors import UnreadableFileError
from metercast.parsing import limits

ASK_THE_UTILITY = (
    "Ask the utility for interval data (a load profile): hourly or finer readings, "
    "as a CSV or Excel file."
)
_REFUSED = {
    (b"\x89PNG", b"\xff\xd8\xff", b"GIF8"): f"The file is a picture. {ASK_THE_UTILITY}",
    (b"7z\xbc\xaf", b"Rar!", b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"): (
        "The file is an archive of a kind other than zip or gzip. Unpack it first."
    ),
    (b"PAR1", b"SQLite format"): "The file is a database or a Parquet file. Export it as CSV.",
    (b"UNA:", b"UNB+"): f"The file is an EDIFACT message. {ASK_THE_UTILITY}",
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DEEPEST_NESTING = 3


@dataclass(frozen=True)
class Member:
    """A file as it was before packing. Only a file from a zip has a name."""

    name: str
    data: bytes
    is_workbook: bool = False


def unpack(data: bytes) -> list[Member]:
    limits.check_limit(len(data), limits.MAX_FILE_BYTES, "bytes")
    with _damage_explained():
        members = list(_Unpacker().members(Member("", data), depth=0))
    if not members:
        raise UnreadableFileError("The archive is empty. Download the export again.")
    return members


def refuse_other_kinds(data: bytes) -> None:
    if not data[:4096].strip(b" \t\r\n\xef\xbb\xbf\xff\xfe") and len(data) <= 4096:
        raise UnreadableFileError("The file is empty. Download the export again.")
    if b"%PDF-" in data[:1024]:
        raise UnreadableFileError(f"The file is a PDF, not a table of readings. {ASK_THE_UTILITY}")
    for signatures, message in _REFUSED.items():
        if data.startswith(signatures):
            raise UnreadableFileError(message)


@contextmanager
def _damage_explained() -> Iterator[None]:
    try:
        yield
    except (
        zipfile.BadZipFile,
        zlib.error,
        lzma.LZMAError,
        EOFError,
        OSError,
        ValueError,
        RuntimeError,
        OverflowError,
    ) as error:
        raise UnreadableFileError(
            "The archive is damaged, cut short or locked with a password. "
            "Download it again, or unpack it and import what it holds."
        ) from error


class _Unpacker:
    """Counts what comes out of all the layers together."""

    def __init__(self) -> None:
        self.size = 0
        self.files = 0

    def members(self, packed: Member, depth: int) -> Iterator[Member]:
        if depth > _DEEPEST_NESTING:
            raise UnreadableFileError("The file holds archives within archives. Unpack it first.")
        if packed.data.startswith(b"\x1f\x8b"):
            yield from self.members(Member(packed.name, self._gunzip(packed.data)), depth + 1)
        elif packed.data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            yield from self._unzip(packed, depth)
        else:
            yield Member(packed.name, packed.data, packed.data.startswith(b"\xd0\xcf\x11\xe0"))

    def _count(self, size: int) -> None:
        self.size += size
        limits.check_limit(self.size, limits.MAX_UNPACKED_BYTES, "bytes when unpacked")

    def _gunzip(self, data: bytes) -> bytes:
        packed, unpacked = io.BytesIO(data), io.BytesIO()
        with gzip.GzipFile(fileobj=packed) as file:
            while block := file.read(2**20):
                self._count(unpacked.write(block))
                limits.check_packing(unpacked.tell(), packed.tell())
        return unpacked.getvalue()

    def _unzip(self, packed: Member, depth: int) -> Iterator[Member]:
        with zipfile.ZipFile(io.BytesIO(packed.data)) as archive:
            entries = [entry for entry in archive.infolist() if _is_content(entry)]
            self.files += len(entries)
            limits.check_limit(self.files, limits.MAX_ARCHIVE_FILES, "files in an archive")
            size = sum(entry.file_size for entry in entries)
            self._count(size)
            limits.check_packing(size, len(packed.data))
            if _WORKBOOK_PARTS & set(archive.namelist()):
                yield Member(packed.name, packed.data, is_workbook=True)
                return
            for entry in sorted(entries, key=lambda entry: entry.filename):
                with archive.open(entry) as file:
                    data = file.read(entry.file_size)
                yield from self.members(Member(entry.filename, data), depth + 1)


def _is_content(entry: zipfile.ZipInfo) -> bool:
    path = PurePosixPath(entry.filename)
    return not (
        entry.filename.endswith("/") or path.name.startswith(".") or "__MACOSX" in path.parts
    )
