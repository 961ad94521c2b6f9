"""Tomorrow's forecast as the usual pattern and what moves it."""

from metercast.pages.figures import common
from metercast.pages.figures.common import Figure, bar, line
from metercast.services.forecasts.tomorrow import Tomorrow

PART_NAMES = {
    "usual": "Usual pattern",
    "weather": "Weather",
    "calendar": "Calendar",
    "recent": "Recent level",
    "drivers": "Occupancy",
}
_FILLS = {
    "weather": (common.WEATHER, ""),
    "calendar": (common.CALENDAR, "/"),
    "recent": (common.RECENT, "."),
    "drivers": (common.DRIVER, "x"),
}


def explanation_figure(tomorrow: Tomorrow, timezone: str) -> Figure:
    x, symbol = common.wall_times(tomorrow.hours, timezone), tomorrow.unit.symbol
    usual, *shifts = tomorrow.parts
    signed = {"hovertemplate": f"%{{y:+{common.AMOUNT_FORMAT}}} {symbol}"}
    data = [
        line("Forecast", x, tomorrow.hourly, common.FORECAST, symbol),
        line(PART_NAMES["usual"], x, usual.hourly, common.MUTED, symbol, dash="dot"),
    ]
    for part in shifts:
        colour, pattern = _FILLS[part.name]
        data.append(bar(PART_NAMES[part.name], x, part.hourly, colour, symbol, pattern) | signed)
    return {"data": data, "layout": common.day_layout(symbol)}
