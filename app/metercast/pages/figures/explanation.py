"""Tomorrow's forecast as the usual pattern and what moves it."""

from metercast.pages.figures import common
from metercast.pages.figures.common import Figure, amount_axis, line, time_axis, values
from metercast.services.tomorrow import Tomorrow

PART_NAMES = {
    "usual": "Usual pattern",
    "weather": "Weather",
    "calendar": "Calendar",
    "recent": "Recent level",
}
_FILLS = {
    "weather": (common.WEATHER, ""),
    "calendar": (common.CALENDAR, "/"),
    "recent": (common.RECENT, "."),
}


def explanation_figure(tomorrow: Tomorrow, timezone: str) -> Figure:
    x, symbol = common.wall_times(tomorrow.hours, timezone), tomorrow.unit.symbol
    usual, *shifts = tomorrow.parts
    bars = [
        {
            "type": "bar",
            "name": PART_NAMES[part.name],
            "x": x,
            "y": values(part.hourly),
            "marker": {
                "color": _FILLS[part.name][0],
                "pattern": {"shape": _FILLS[part.name][1], "fillmode": "overlay"},
            },
            "hovertemplate": f"%{{y:+{common.AMOUNT_FORMAT}}} {symbol}",
        }
        for part in shifts
    ]
    return {
        "data": [
            line("Forecast", x, tomorrow.hourly, common.FORECAST, symbol),
            line(PART_NAMES["usual"], x, usual.hourly, common.MUTED, symbol, dash="dot"),
            *bars,
        ],
        "layout": {
            "barmode": "relative",
            "xaxis": time_axis(tickformat="%H:%M"),
            "yaxis": amount_axis(f"{symbol} per hour"),
        },
    }
