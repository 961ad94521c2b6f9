"""KNMI's hourly observations, whose clock and units stand only in a legend above the table."""

from datetime import datetime, timedelta

from metercast.parsing.context import ReadContext
from metercast.parsing.text.cells import Grid, make_grid

_FIRST_HEADERS = (["STN", "YYYYMMDD", "HH"], ["STN", "YYYYMMDD", "H"])
_HEADERS = {"T": "Temperature (0.1 °C)", "U": "Relative humidity (%)"}
_MAX_HEADER_ROW = 100


def knmi_as_table(grid: Grid, context: ReadContext) -> Grid:
    """A grid from KNMI with whole times and plain headers. Any other is returned as it is."""
    if len(grid.columns) <= len(_FIRST_HEADERS[0]):
        return grid
    rows = range(min(len(grid), _MAX_HEADER_ROW))
    top = next((row for row in rows if grid.columns[1].cell(row) == "YYYYMMDD"), 0)
    headers = [cell.lstrip("# ") for cell in grid.row(top)]
    if headers[:3] not in _FIRST_HEADERS or "T" not in headers:
        return grid
    positions = [at for at, header in enumerate(headers) if header in _HEADERS]
    table = [*[[""]] * top, ["Station", "Time", *(_HEADERS[headers[at]] for at in positions)]]
    for row in range(top + 1, len(grid)):
        station, day, hour = (column.cell(row) for column in grid.columns[:3])
        values = [grid.columns[at].cell(row) for at in positions]
        table.append([f"KNMI {station}", _observed_at(day, hour), *values] if day else [""])
    context.add_finding("Format", "KNMI, of which the temperature and the humidity are read.")
    return make_grid(table, grid.source)


def _observed_at(day: str, hour: str) -> str:
    """The end of the hour, numbered from 1 in UTC. A damaged row stays, to be reported later."""
    try:
        return (datetime.fromisoformat(f"{day}T00Z") + timedelta(hours=int(hour))).isoformat()
    except (ValueError, OverflowError):
        return f"{day} {hour}"
