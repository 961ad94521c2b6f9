"""Use against temperature, what it goes with, and its trend and patterns."""

import pandas as pd

from metercast.domain import wording
from metercast.domain.calendar import DayCategory
from metercast.evaluation.analysis import Analysis, Correlations, UseByTemperature
from metercast.pages.figures import common, shapes
from metercast.pages.figures.common import AMOUNT_FORMAT, Figure, amount_axis, values

# The trend is a week's mean, so nothing is lost by drawing only some of its hours.
_TREND_EVERY = 6
_MARKERS = {
    DayCategory.WORKING: (common.FORECAST, "circle"),
    DayCategory.REDUCED: (common.WEATHER, "diamond"),
    DayCategory.CLOSED: (common.MUTED, "square-open"),
}


def analysis_figures(found: Analysis, timezone: str, symbol: str) -> dict[str, Figure]:
    """By name; those that there are too few readings or no weather for are left out."""
    figures = {}
    if found.by_temperature:
        figures["temperature"] = {
            "data": [trace for group in found.by_temperature for trace in _days(group, symbol)],
            "layout": {
                "xaxis": {"title": {"text": "Mean temperature of the day, °C"}, "zeroline": False},
                "yaxis": amount_axis(f"{symbol} per day"),
                "hovermode": "closest",
                "showlegend": True,
            },
        }
    if any(r is not None for r in found.correlations.matrix[0][1:]):
        figures["correlations"] = _with_use(found.correlations)
    if split := found.decomposition:
        hours = pd.date_range(split.start, periods=len(split.trend), freq="h")[::_TREND_EVERY]
        times = common.wall_times(hours, timezone)
        figures["trend"] = shapes.trend_figure(times, split.trend[::_TREND_EVERY], symbol)
        figures["weekly"] = shapes.pattern_figure(split.weekly, symbol)
        figures["daily"] = shapes.pattern_figure(split.daily, symbol)
    return figures


def _days(group: UseByTemperature, symbol: str) -> list[Figure]:
    colour, marker = _MARKERS[group.category]
    name = f"{wording.label(group.category)} days"
    shared = {"type": "scatter", "name": name, "legendgroup": name}
    days = {
        "mode": "markers",
        "x": values([day.temperature_c for day in group.days]),
        "y": values([day.use for day in group.days]),
        "customdata": [wording.day(day.day, weekday=True) for day in group.days],
        "marker": {"color": colour, "symbol": marker, "size": 6, "opacity": 0.6},
        "hovertemplate": f"%{{customdata}}<br>%{{y:{AMOUNT_FORMAT}}} {symbol} at %{{x:.1f}} °C"
        "<extra></extra>",
    }
    curve = {
        "mode": "lines",
        "x": values([point.temperature_c for point in group.curve]),
        "y": values([point.use for point in group.curve]),
        "line": {"color": colour, "width": 2},
        "hoverinfo": "skip",
        "showlegend": False,
    }
    return [shared | days, shared | curve]


def _with_use(correlations: Correlations) -> Figure:
    pairs = zip(correlations.labels[1:], correlations.matrix[0][1:], strict=True)
    known = {label: r for label, r in pairs if r is not None}
    labels = sorted(known, key=lambda label: -abs(known[label]))
    sizes = [known[label] for label in labels]
    texts = [f"{r:z.2f}".replace("-", "−") for r in sizes]
    figure = shapes.bars(labels, sizes, texts, "Correlation with use")
    figure["layout"]["xaxis"]["range"] = [-1, 1]
    return figure
