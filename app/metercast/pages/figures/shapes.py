"""Figures that several pages fill with their own numbers."""

import calendar
from collections.abc import Sequence
from textwrap import wrap

import numpy as np

from metercast.pages.figures import common
from metercast.pages.figures.common import Figure, amount_axis, line, time_axis, values

Numbers = Sequence[float | None]
_LABEL_WIDTH = 18


def label_axis(labels: Sequence[str]) -> Figure:
    """For rows from the top down. Long labels are broken, so that a phone has room to draw."""
    return {
        "type": "category",
        "autorange": "reversed",
        "showgrid": False,
        "tickvals": list(labels),
        "ticktext": ["<br>".join(map(common.plain, wrap(each, _LABEL_WIDTH))) for each in labels],
        "ticklabelstandoff": 8,
    }


def value_axis(title: str) -> Figure:
    return amount_axis(title, showgrid=True, fixedrange=True, tickangle=0)


def bars(labels: Sequence[str], sizes: Sequence[float], texts: Sequence[str], title: str) -> Figure:
    """Each bar's figure stands in a column of its own, where no bar or label can reach it."""
    trace = {
        "type": "bar",
        "orientation": "h",
        "y": list(labels),
        "x": values(sizes),
        "marker": {"color": common.FORECAST},
        "hoverinfo": "skip",
    }
    place = {"xref": "paper", "x": 1, "xanchor": "right", "xshift": 52, "showarrow": False}
    layout = {
        "xaxis": value_axis(title),
        "yaxis": label_axis(labels),
        "annotations": [
            place | {"y": row, "text": text, "font": {"color": common.ACTUAL}}
            for row, text in enumerate(texts)
        ],
        "margin": {"r": 56},
        "bargap": 0.45,
    }
    return {"data": [trace], "layout": layout}


def trend_figure(times: list[str], trend: Numbers, symbol: str) -> Figure:
    axis = time_axis(tickformat="%-d %b<br>%Y", hoverformat="%a %-d %b %Y")
    return {
        "data": [line("Trend", times, trend, common.FORECAST, symbol)],
        "layout": {"xaxis": axis, "yaxis": amount_axis(f"{symbol} per hour")},
    }


def pattern_figure(pattern: Numbers, symbol: str) -> Figure:
    """Of the 24 hours of a day, or of the 168 of a week from Monday."""
    labels = [f"{hour:02}:00" for hour in range(24)]
    ticks: Figure = {"tickvals": labels[::6]}
    if len(pattern) > len(labels):
        days = list(calendar.day_abbr)
        labels = [f"{day} {hour}" for day in days for hour in labels]
        ticks = {"tickvals": labels[12::24], "ticktext": days}
    trace = line("Adds", labels, np.array(pattern, float), common.FORECAST, symbol)
    return {
        "data": [trace | {"fill": "tozeroy", "fillcolor": common.BAND}],
        "layout": {
            "xaxis": ticks | {"type": "category", "tickangle": 0, "fixedrange": True},
            "yaxis": amount_axis(f"{symbol} per hour"),
        },
    }
