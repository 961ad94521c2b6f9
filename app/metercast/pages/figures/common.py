"""What all figures share. `charts.js` adds the fonts, grid and margins."""

from collections.abc import Iterable
from datetime import datetime
from html import escape
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

Figure = dict[str, Any]

ACTUAL = "var(--ink)"
FORECAST = "var(--accent)"
BAND = "var(--band)"
WEATHER = "var(--weather)"
# Orange stays apart from the forecast's blue with every kind of colour blindness.
RIVAL = WEATHER
CALENDAR = "var(--calendar)"
RECENT = "var(--recent)"
DRIVER = "var(--driver)"
ALERT = "var(--alert)"
MUTED = "var(--muted)"
SHADE = "var(--shade)"

AMOUNT_FORMAT = ",.4~r"
_HALF_DAY_MS = 12 * 3600 * 1000
# Plotly's own ticks put the month first.
_DAY_FIRST = {
    "tickformat": "%-d %b",
    "tickformatstops": [{"dtickrange": [None, _HALF_DAY_MS], "value": "%H:%M<br>%-d %b"}],
}


def plain(text: str) -> str:
    """Plotly reads labels as HTML and as templates, so a user's text passes through here."""
    return escape(text, quote=False).replace("%", "&#37;").replace("$", "&#36;")


def wall_time(moment: datetime, timezone: str) -> str:
    """Plotly knows no zones, so it is given the building's clock."""
    return f"{moment.astimezone(ZoneInfo(timezone)):%Y-%m-%d %H:%M}"


def wall_times(hours: Iterable[datetime], timezone: str) -> list[str]:
    local = pd.DatetimeIndex(pd.to_datetime(pd.Index(hours), utc=True)).tz_convert(timezone)
    return list(np.datetime_as_string(local.tz_localize(None).to_numpy(), unit="m").tolist())


def values(series: Any) -> list[Any]:
    """Numbers for JSON, with None where one is missing."""
    array = np.asarray(series, dtype=float)
    return list(np.where(np.isfinite(array), array.round(5), np.array(None)).tolist())


def line(name: str, x: list[str], y: Any, colour: str, unit: str, **style: Any) -> Figure:
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "x": x,
        "y": values(y),
        "line": {"color": colour, "width": 1.75} | style,
        "hovertemplate": f"%{{y:{AMOUNT_FORMAT}}} {unit}",
    }


def bar(name: str, x: list[str], y: Any, colour: str, unit: str, pattern: str = "") -> Figure:
    return {
        "type": "bar",
        "name": name,
        "x": x,
        "y": values(y),
        "marker": {"color": colour, "pattern": {"shape": pattern, "fillmode": "overlay"}},
        "hovertemplate": f"%{{y:{AMOUNT_FORMAT}}} {unit}",
    }


def time_axis(**options: Any) -> Figure:
    return {
        "type": "date",
        "tickangle": 0,
        "hoverformat": "%a %-d %b %Y, %H:%M",
    } | (options if "tickformat" in options else options | _DAY_FIRST)


def amount_axis(title: str, **options: Any) -> Figure:
    return {"title": {"text": title}, "rangemode": "tozero", "tickformat": ",~r"} | options


def day_layout(unit: str) -> Figure:
    """For the hours of one day, with any bars stacked."""
    return {
        "barmode": "relative",
        "xaxis": time_axis(tickformat="%H:%M"),
        "yaxis": amount_axis(f"{unit} per hour"),
    }


def hourly_figure(hourly: pd.Series, timezone: str, name: str, colour: str, unit: str) -> Figure:
    """One series, broken where hours are missing."""
    hourly = hourly.asfreq("h")
    trace = line(name, wall_times(hourly.index, timezone), hourly, colour, unit)
    if hourly.count() < 24:
        trace["mode"] = "lines+markers"
    return {
        "data": [trace],
        "layout": {"xaxis": time_axis(), "yaxis": amount_axis(unit), "showlegend": False},
    }
