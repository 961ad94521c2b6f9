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
_GZIP_SIGNATURE = b"\x1f\x8b"
_ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
_UNSUPPORTED_SIGNATURES = {
    (b"\x89PNG", b"\xff\xd8\xff", b"GIF8"): f"The file is a picture. {ASK_THE_UTILITY}",
    (b"7z\xbc\xaf", b"Rar!", b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"): (
        "The file is an archive of a kind other than zip or gzip. Unpack it first."
    ),
    (b"PAR1", b"SQLite format"): "The file is a database or a Parquet file. Export it as CSV.",
}
# A zip that holds one of these is an xlsx, xlsb or ods workbook.
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_MAX_NESTING_DEPTH = 3
_WHITESPACE_AND_BOMS = b" \t\r\n\xef\xbb\xbf\xff\xfe"
_MAX_BLANK_FILE_BYTES = 4096
# A PDF's signature may stand anywhere in so many first bytes.
_PDF_HEADER_BYTES = 1024
_GZIP_BLOCK_BYTES = 2**20


@dataclass(frozen=True)
class UnpackedFile:
    """A file as it was before packing. Only a file from a zip has a name."""

    name: str
    data: bytes
    is_workbook: bool = False


def unpack(data: bytes) -> list[UnpackedFile]:
    """The files in an archive or, if `data` is no archive, that file alone."""
    limits.check_limit(len(data), limits.MAX_FILE_BYTES, "bytes")
    with _explain_damage():
        members = list(_Unpacker().members(UnpackedFile("", data), depth=0))
    if not members:
        raise UnreadableFileError("The archive is empty. Download the export again.")
    return members


def refuse_unsupported_format(data: bytes) -> None:
    """Raise for an empty file, or one whose signature shows a format that is not read."""
    if len(data) <= _MAX_BLANK_FILE_BYTES and not data.strip(_WHITESPACE_AND_BOMS):
        raise UnreadableFileError("The file is empty. Download the export again.")
    if b"%PDF-" in data[:_PDF_HEADER_BYTES]:
        raise UnreadableFileError(f"The file is a PDF, not a table of readings. {ASK_THE_UTILITY}")
    for signatures, message in _UNSUPPORTED_SIGNATURES.items():
        if data.startswith(signatures):
            raise UnreadableFileError(message)


@contextmanager
def _explain_damage() -> Iterator[None]:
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
    """Unpacks nested archives, and holds all their layers together to the limits."""

    def __init__(self) -> None:
        self.unpacked_bytes = 0
        self.file_count = 0

    def members(self, packed: UnpackedFile, depth: int) -> Iterator[UnpackedFile]:
        if depth > _MAX_NESTING_DEPTH:
            raise UnreadableFileError("The file holds archives within archives. Unpack it first.")
        if packed.data.startswith(_GZIP_SIGNATURE):
            yield from self.members(UnpackedFile(packed.name, self._gunzip(packed.data)), depth + 1)
        elif packed.data.startswith(_ZIP_SIGNATURES):
            yield from self._unzip(packed, depth)
        else:
            yield UnpackedFile(packed.name, packed.data, packed.data.startswith(_XLS_SIGNATURE))

    def _add_bytes(self, size: int) -> None:
        self.unpacked_bytes += size
        limits.check_limit(self.unpacked_bytes, limits.MAX_UNPACKED_BYTES, "bytes when unpacked")

    def _gunzip(self, data: bytes) -> bytes:
        packed, unpacked = io.BytesIO(data), io.BytesIO()
        with gzip.GzipFile(fileobj=packed) as file:
            while block := file.read(_GZIP_BLOCK_BYTES):
                self._add_bytes(unpacked.write(block))
                limits.check_packing(unpacked.tell(), packed.tell())
        return unpacked.getvalue()

    def _unzip(self, packed: UnpackedFile, depth: int) -> Iterator[UnpackedFile]:
        with zipfile.ZipFile(io.BytesIO(packed.data)) as archive:
            entries = [entry for entry in archive.infolist() if _is_content(entry)]
            self.file_count += len(entries)
            limits.check_limit(self.file_count, limits.MAX_ARCHIVE_FILES, "files in an archive")
            size = sum(entry.file_size for entry in entries)
            self._add_bytes(size)
            limits.check_packing(size, len(packed.data))
            if _WORKBOOK_PARTS & set(archive.namelist()):
                yield UnpackedFile(packed.name, packed.data, is_workbook=True)
                return
            for entry in sorted(entries, key=lambda entry: entry.filename):
                with archive.open(entry) as file:
                    data = file.read(entry.file_size)
                yield from self.members(UnpackedFile(entry.filename, data), depth + 1)


def _is_content(entry: zipfile.ZipInfo) -> bool:
    """Not a folder, a hidden file or macOS metadata."""
    path = PurePosixPath(entry.filename)
    return not (
        entry.filename.endswith("/") or path.name.startswith(".") or "__MACOSX" in path.parts
    )
