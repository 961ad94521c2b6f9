"""PVGIS, the European Commission's solar data, whose headers leave out the clock and the units."""

import re
from dataclasses import replace

from metercast.parsing.context import ReadContext
from metercast.parsing.text.cells import Grid

_STAMP = re.compile(r"(\d{8}:\d\d)\d\d")
_TIME_HEADERS = ("time", "time(utc)")
_HEADERS = dict.fromkeys(_TIME_HEADERS, "time (UTC)") | {
    "t2m": "T2m (°C)",
    "g(h)": "Global radiation (W/m²)",
    "p": "PV power (W)",
}
# The sunlight on a panel is the global radiation only if the panel lies flat.
_ON_FLAT_PANEL = {"g(i)": _HEADERS["g(h)"]}
_FLAT_PANEL = re.compile(r"slope\W+0 deg")
_OWN_COLUMNS = {"h_sun", "ws10m", "g(h)", "g(i)", "gb(i)"}
_MAX_HEADER_ROW = 40
# It has this many columns at most, which spares wider tables the search.
_MAX_COLUMNS = 16


def with_pvgis_headers(grid: Grid, context: ReadContext) -> Grid:
    """A grid from PVGIS with its clock and units in the header. Any other is returned as it is."""
    if len(grid.columns) > _MAX_COLUMNS:
        return grid
    above = ""
    for row in range(min(len(grid) - 1, _MAX_HEADER_ROW)):
        cells = [cell.lower() for cell in grid.row(row)]
        at = next((at for at, cell in enumerate(cells) if cell in _TIME_HEADERS), None)
        if at is not None and _is_pvgis(cells, above, grid.columns[at].cell(row + 1)):
            headers = _HEADERS | (_ON_FLAT_PANEL if _FLAT_PANEL.search(above) else {})

            def rewrite(text: str, headers: dict[str, str] = headers) -> str:
                # The minutes are those of the satellite's picture, but the row stands for its hour.
                stamp = _STAMP.fullmatch(text)
                return f"{stamp[1]}00" if stamp else headers.get(text.lower(), text)

            context.add_finding("Format", "PVGIS, which gives a row for each hour in UTC.")
            return replace(grid, columns=[column.map_texts(rewrite) for column in grid.columns])
        above += " ".join(cells)
    return grid


def _is_pvgis(headers: list[str], above: str, first_time: str) -> bool:
    has_own_columns = not _OWN_COLUMNS.isdisjoint(headers)
    if _STAMP.fullmatch(first_time):
        return has_own_columns or "t2m" in headers or "pvgis" in above
    return "pvgis" in above and (has_own_columns or "t2m" in headers)
