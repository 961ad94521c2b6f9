"""How large a file may be. Ten years of 15-minute data for 50 meters fit, a row to a reading."""

from metercast.domain.errors import TooLargeError

MAX_FILE_BYTES = 3 * 2**29
MAX_UNPACKED_BYTES = MAX_FILE_BYTES
# Readings pack to about a tenth. Only filler, as in an archive made to exhaust memory, nears this.
MAX_PACKING_RATIO = 300
# Up to this unpacked size, any ratio is harmless.
MAX_BYTES_AT_ANY_RATIO = 64 * 2**20
MAX_MARKUP_BYTES = 256 * 2**20
MAX_ARCHIVE_FILES = 5_000
MAX_TABLES = 20_000
MAX_ROWS = 20_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 200_000_000
MAX_SHEET_CELLS = 25_000_000
MAX_CELL_CHARACTERS = 10_000
MAX_SERIES = 2_000
MAX_YEARS = 50


def check_limit(amount: float, limit: int, what: str) -> None:
    """Raise `TooLargeError` past the limit. `what` is its unit, in words for the user."""
    if amount > limit:
        raise TooLargeError(
            f"The file is past the limit of {limit:,} {what}. "
            "Export a shorter period or fewer meters, and import the parts one by one."
        )


def check_sheet(rows: int, columns: int) -> None:
    check_limit(columns, MAX_COLUMNS, "columns")
    check_limit(rows * columns, MAX_SHEET_CELLS, "cells in a sheet")


def check_grid(rows: int, columns: int) -> None:
    check_limit(columns, MAX_COLUMNS, "columns")
    check_limit(rows, MAX_ROWS, "rows")
    check_limit(rows * columns, MAX_CELLS, "cells")


def check_span(seconds: float) -> None:
    check_limit(seconds / (365.25 * 86_400), MAX_YEARS, "years between its times")


def check_packing(unpacked: int, packed: int) -> None:
    if unpacked > MAX_BYTES_AT_ANY_RATIO:
        check_limit(unpacked / packed, MAX_PACKING_RATIO, "times its own size when unpacked")
