"""Actual against forecast, with the temperature below."""

from itertools import groupby

import numpy as np
import pandas as pd

from metercast.domain.calendar import DayCategory
from metercast.domain.hours import DAY
from metercast.domain.units import Unit
from metercast.domain.weather import TEMPERATURE
from metercast.pages.figures import common
from metercast.pages.figures.anomalies import colour_of, full_height, shading
from metercast.pages.figures.common import Figure, amount_axis, line, time_axis, values
from metercast.services.anomalies.listing import Anomaly
from metercast.services.core.schemas import Kind
from metercast.services.dashboard.forecast_chart import ForecastChart


def forecast_figure(chart: ForecastChart, timezone: str, unit: Unit) -> Figure:
    hourly, symbol = chart.hourly, unit.symbol
    x = common.wall_times(hourly.index, timezone)
    is_backtest = hourly["kind"] == Kind.BACKTEST
    lines = [
        ("Actual", hourly["actual"], common.ACTUAL, "solid"),
        ("Forecast", hourly["forecast"].mask(is_backtest), common.FORECAST, "solid"),
        ("Backtest", hourly["forecast"].where(is_backtest), common.FORECAST, "4px,3px"),
    ]
    data = band(hourly, x, symbol)
    data += [line(n, x, y, colour, symbol, dash=d) for n, y, colour, d in lines if y.notna().any()]
    edges = [str(chart.days[0].day), str(chart.days[-1].day + DAY)]
    ticks = {"tickformat": "%a<br>%-d %b", "ticklabelmode": "period"}
    if 1 < len(chart.days) <= 7:
        ticks |= {"dtick": "D1", "tickformat": "%a<br>%-d"}
    layout: Figure = {
        "xaxis": time_axis(range=edges, **(ticks if len(chart.days) > 1 else {})),
        "yaxis": amount_axis(f"{symbol} per hour"),
        "shapes": _closed_days(chart) + [shading(each) for each in chart.anomalies],
        "annotations": [
            _flag(each, number, edges[0]) for number, each in enumerate(chart.anomalies, 1)
        ],
    }
    if hourly[TEMPERATURE].notna().any():
        temperature = line("Temperature", x, hourly[TEMPERATURE].round(1), common.WEATHER, "°C")
        data.append(temperature | {"yaxis": "y2"})
        layout["yaxis"]["domain"] = [0.25, 1]
        layout["yaxis2"] = {"domain": [0, 0.17], "title": {"text": "°C"}, "nticks": 3}
        layout["xaxis"]["anchor"] = "y2"
        layout["hoversubplots"] = "axis"
    now = common.wall_time(chart.now, timezone)
    if edges[0] <= now <= edges[1]:
        stroke = {"color": common.MUTED, "width": 1}
        layout["shapes"].append(full_height(now, now) | {"type": "line", "line": stroke})
        place = {"x": now, "y": 1, "yref": "paper", "xanchor": "left", "yanchor": "top"}
        layout["annotations"].append({"text": "Now", "showarrow": False} | place)
    return {"data": data, "layout": layout}


def _flag(anomaly: Anomaly, number: int, left_edge: str) -> Figure:
    """A link, numbered as in the list below the chart."""
    return {
        "text": f'<a href="/anomalies/{anomaly.id}" target="_self"> {number} </a>',
        "x": max(shading(anomaly)["x0"], left_edge),
        "y": 0.95,
        "yref": "paper",
        "xanchor": "left",
        "yanchor": "top",
        "showarrow": False,
        "bgcolor": "var(--surface)",
        "bordercolor": colour_of(anomaly),
    }


def band(hourly: pd.DataFrame, x: list[str], symbol: str) -> list[Figure]:
    """One polygon for each unbroken run of hours: a fill between two lines would bridge gaps."""
    lower, upper = values(hourly["lower"]), values(hourly["upper"])
    known = np.flatnonzero(hourly["lower"].notna())
    if not len(known):
        return []
    outline_x: list[str | None] = []
    outline_y: list[float | None] = []
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
        outline_x += [*(x[i] for i in run), *(x[i] for i in run[::-1]), None]
        outline_y += [*(upper[i] for i in run), *(lower[i] for i in run[::-1]), None]
    unseen = {
        "type": "scatter",
        "mode": "lines",
        "line": {"width": 0},
        "name": "Likely range",
    }
    fill = {"fill": "toself", "fillcolor": common.BAND, "hoverinfo": "skip", "legendrank": 1001}
    digits = common.AMOUNT_FORMAT
    hover = {"hovertemplate": f"%{{customdata:{digits}}} – %{{y:{digits}}} {symbol}"}
    return [
        unseen | fill | {"x": outline_x, "y": outline_y},
        unseen | hover | {"x": x, "y": upper, "customdata": lower, "showlegend": False},
    ]


def _closed_days(chart: ForecastChart) -> list[Figure]:
    runs = [
        list(run)
        for category, run in groupby(chart.days, lambda day: day.category)
        if category is DayCategory.CLOSED
    ]
    shade = {"type": "rect", "fillcolor": common.SHADE, "line": {"width": 0}, "name": "Closed"}
    return [
        full_height(str(run[0].day), str(run[-1].day + DAY))
        | shade
        | {"showlegend": run is runs[0], "legendrank": 1002}
        for run in runs
    ]
