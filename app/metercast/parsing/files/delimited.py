"""Find a text file's encoding and separator, and split it into cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice

from charset_normalizer import from_bytes

from metercast.domain.errors import UnreadableFileError
from metercast.parsing import limits
from metercast.parsing.files.archives import ASK_THE_UTILITY
from metercast.parsing.files.fast_csv import scan
from metercast.parsing.text.cells import Grid, make_grid

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}
_CODE_PAGES = {
    "cp1250": "AL BA CZ HR HU PL RO SI SK",
    "cp1251": "BG BY MK RU UA",
    "cp1253": "CY GR",
    "cp1254": "TR",
    "cp1257": "EE LT LV",
}
_TWO_BYTE_PAGES = {"CN": "gb18030", "JP": "cp932", "KR": "cp949", "TW": "cp950"}
_SEPARATORS = "\t;|,"
_FIGURE = re.compile(r"[-+]?\d[^\t;|]*")
_SWALLOWED_ROW = re.compile(r"[\r\n].*\d[-/.:]\d.*[\t;|,]\s*-?\d")
_SAMPLE_BYTES = 2**18
_LONGEST_LINE = 2**20


def to_utf8(data: bytes, country: str | None) -> bytes:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding, "replace").encode()
    data = data.removeprefix(codecs.BOM_UTF8)
    head = data[:2000]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.7 * len(high_bytes):
            return data.decode(encoding, "replace").encode()
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", head.rstrip(b"\0"))) > len(head) / 50:
        raise UnreadableFileError(f"The file is neither text nor a workbook. {ASK_THE_UTILITY}")
    if data.isascii() or _is_utf8(data):
        return data
    if country in _TWO_BYTE_PAGES:
        # Their letters often pass for UTF-8 by chance, so they are tried first.
        with suppress(UnicodeDecodeError):
            return data.decode(_TWO_BYTE_PAGES[country]).encode()
    text = data.decode(errors="surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", text[:_SAMPLE_BYTES]))
    if len(re.findall("[\x80-\ud7ff]", text[:_SAMPLE_BYTES])) >= max(strays, 1):
        # UTF-8, but for a few letters that another program added.
        return text.translate(_STRAY_BYTES).encode()
    return data.decode(_code_page(data[:_SAMPLE_BYTES], country), "replace").encode()


def _is_utf8(data: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), _SAMPLE_BYTES):
            decoder.decode(data[start : start + _SAMPLE_BYTES])
    except UnicodeDecodeError:
        return False
    return True


def _code_page(head: bytes, country: str | None) -> str:
    for code_page, countries in _CODE_PAGES.items():
        if country in countries.split():
            return code_page
    # A few accents among digits are too little for detection; whole foreign words are enough.
    words = {line: None for line in head[:8192].splitlines() if re.search(rb"[\x80-\xff]{4}", line)}
    guess = from_bytes(b"\n".join(words)).best() if words else None
    return guess.encoding if guess and not guess.encoding.startswith("utf") else "cp1252"


def _read_lines(data: bytes) -> Iterator[str]:
    with io.TextIOWrapper(io.BytesIO(data), "utf-8", errors="replace") as text:
        while lines := text.readlines(2**14):
            limits.check_limit(max(map(len, lines)), _LONGEST_LINE, "characters in a line")
            yield from lines


def split_text(data: bytes, origin: str = "") -> Grid:
    separator = _find_separator(list(islice(_read_lines(data), 150)))
    if separator != " " and (columns := scan(data, separator)):
        return Grid(columns, origin, separator)
    return _split(_read_lines(data), separator, origin)


def split_again(grid: Grid) -> Grid:
    """A spreadsheet that did not know the separator has put each whole line in one cell."""
    filled = [column for column in grid.columns if column.filled.sum() > len(grid) / 10]
    if len(filled) != 1:
        return grid
    lines = [filled[0].cell(row) for row in range(len(grid))]
    separator = _find_separator(lines[:400])
    return grid if separator == " " else _split(lines, separator, grid.origin)


def _find_separator(lines: list[str]) -> str:
    """The one that sets the most figures apart."""
    if lines and (declared := re.match(r'"?sep=([\t;|,])', lines[0], re.IGNORECASE)):
        return declared[1]

    def figures(separator: str) -> int:
        rows = (_cells_of(line[:4000], separator) for line in lines)
        return sum(bool(_FIGURE.fullmatch(c.strip("\"' ="))) for r in rows if r[1:] for c in r)

    scores = {separator: figures(separator) for separator in _SEPARATORS}
    if (
        lines
        and "," not in lines[0]
        and all(re.fullmatch(r"[^,]*\d +-?\d+,\d+\s*", x) for x in lines[1:9])
    ):
        scores[","] = 0
    # Decimal commas cut a line into many figures too, but leave the true separator inside one.
    for separator in _SEPARATORS:
        if scores[separator] > max(scores.values()) / 2:
            return separator
    spaced = sum(bool(re.search(r"\d\s+-?[\d.,]+\s*$", line)) for line in lines)
    quoted = sum(line.startswith('"') for line in lines)
    if spaced > len(lines) / 2 > quoted:
        return " "
    return max(_SEPARATORS, key=lambda mark: (sum(mark in line for line in lines), mark == ","))


def _cells_of(line: str, separator: str) -> list[str]:
    plain = line.replace("\r", " ").replace("\n", " ")
    return next(csv.reader([plain], delimiter=separator, skipinitialspace=True), [])


def _split(lines: Iterable[str], separator: str, origin: str) -> Grid:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        grid = make_grid(reader, origin, separator)
    except csv.Error as error:
        raise UnreadableFileError(
            f"Line {reader.line_num:,} has a quotation mark that is never closed, or a cell of "
            f"over {limits.MAX_CELL_CHARACTERS:,} characters. Correct it, or export the file again."
        ) from error
    if reader.line_num != len(grid):
        _refuse_swallowed_rows(grid)
    return grid


def _refuse_swallowed_rows(grid: Grid) -> None:
    for column in grid.columns:
        swallowing = column.where(lambda text: "\n" in text and _SWALLOWED_ROW.search(text[:500]))
        if swallowing.any():
            raise UnreadableFileError(
                f"Line {swallowing.argmax() + 1:,} opens a quotation mark and does not close it, "
                "which hides the rows below. Remove the mark, or export the file again."
            )
