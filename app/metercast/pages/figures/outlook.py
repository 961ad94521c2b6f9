"""The outlook by hour, day or month, with its band."""

from typing import Literal

import pandas as pd

from metercast.domain import wording
from metercast.pages.figures import common
from metercast.pages.figures.common import Figure, amount_axis, line, time_axis, values
from metercast.pages.figures.forecasts import band
from metercast.services.forecasts.outlook import MeterOutlook, Sum

Level = Literal["hour", "day", "month"]


def outlook_figure(outlook: MeterOutlook, by: Level, timezone: str) -> Figure:
    symbol = outlook.unit.symbol
    if by == "month":
        return _months(outlook.months, symbol)
    axis = time_axis()
    if by == "hour":
        frame = pd.DataFrame(map(vars, outlook.points))
        x = common.wall_times(frame["timestamp"], timezone)
        forecast = line("Forecast", x, frame["forecast"], common.FORECAST, symbol, width=1.25)
    else:
        frame = pd.DataFrame(map(vars, outlook.days))
        x = [str(day.first_day) for day in outlook.days]
        forecast = line("Forecast", x, frame["total"], common.FORECAST, symbol)
        forecast |= {"mode": "lines+markers", "marker": {"size": 4}}
        axis["hoverformat"] = "%a %-d %b %Y"
    if len(x) > 1:
        axis["range"] = [x[0], x[-1]]
    if len(outlook.days) < 7:
        # On a short axis Plotly would put ticks between the days.
        axis["dtick"] = "D1"
    return {
        "data": [*band(frame, x, symbol), forecast],
        "layout": {"xaxis": axis, "yaxis": amount_axis(f"{symbol} per {by}")},
    }


def _months(months: list[Sum], symbol: str) -> Figure:
    trace = {
        "type": "bar",
        "x": [
            f"{month.first_day:%b<br>%Y}"
            if month.complete
            else f"{month.first_day:%b}<br>{month.first_day.day}–{month.last_day.day}"
            for month in months
        ],
        "y": values([month.total for month in months]),
        "customdata": [f"{wording.number(m.lower)} to {wording.number(m.upper)}" for m in months],
        "marker": {"color": common.BAND, "line": {"color": common.FORECAST, "width": 1.25}},
        "error_y": {
            "array": values([month.upper - month.total for month in months]),
            "arrayminus": values([month.total - month.lower for month in months]),
            "color": common.FORECAST,
            "thickness": 1.5,
            "width": 6,
        },
        "hovertemplate": f"%{{y:{common.AMOUNT_FORMAT}}} {symbol}<br>Likely %{{customdata}}"
        "<extra></extra>",
    }
    layout = {
        "xaxis": {"type": "category", "fixedrange": True, "tickangle": 0, "ticklabelstandoff": 6},
        "yaxis": amount_axis(symbol),
        "hovermode": "closest",
        "bargap": 0.5,
    }
    return {"data": [trace], "layout": layout}
