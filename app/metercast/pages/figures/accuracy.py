"""A forecast's errors: box plots, their course over time, and their spread."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, Literal

from metercast.domain.units import Unit
from metercast.evaluation.box_plots import ErrorGroup
from metercast.evaluation.breakdowns import Breakdowns, HistogramBin, PeriodError
from metercast.evaluation.reports import AccuracyReport
from metercast.pages.figures import common
from metercast.pages.figures.common import Figure, amount_axis, line, values

Scale = Literal["percent", "amount"]

_MAX_DAYS_DRAWN = 92
_STATISTICS = ("lower_fence", "q1", "median", "q3", "upper_fence", "mean")
_GROUPINGS = {
    "weekday": "weekday",
    "day_category": "day_category",
    "season": "season",
    "month": "month",
    "hour": "hour",
    "lead": "lead",
    "temperature": "temperature.bins",
    "spell": "temperature.by_spell",
}
_TICKS: dict[str, Figure] = {
    "hour": {"dtick": 6, "tickangle": 0},
    "lead": {"tick0": 11, "dtick": 12, "tickangle": 0},
}


@dataclass(frozen=True)
class ErrorSeries:
    """One forecast in the figures."""

    name: str
    colour: str
    breakdowns: Breakdowns


def default_scale(report: AccuracyReport) -> Scale:
    return "percent" if report.verdict.leading_metric == "mape" else "amount"


def error_figures(forecasts: Sequence[ErrorSeries], scale: Scale, unit: Unit) -> dict[str, Figure]:
    """By name; those that the first forecast has no hours for are left out."""
    first = forecasts[0].breakdowns
    figures = {
        name: _boxes(forecasts, name, scale, unit)
        for name, path in _GROUPINGS.items()
        if attrgetter(path)(first)
    }
    span = (first.daily[-1].first_day - first.daily[0].first_day).days if first.daily else 0
    step = "daily" if span < _MAX_DAYS_DRAWN else "weekly"
    if first.daily:
        figures[step] = _over_time(forecasts, step, scale, unit)
    if any(each.hours for each in first.bias_histogram):
        figures["histogram"] = _histogram(forecasts)
    if first.coverage.hours:
        figures["coverage"] = _coverage(getattr(first, step), step)
    return figures


def _boxes(forecasts: Sequence[ErrorSeries], by: str, scale: Scale, unit: Unit) -> Figure:
    errors, symbol = (
        (("ape", "bpe"), "%") if scale == "percent" else (("absolute_error", "bias"), unit.symbol)
    )
    groups_of = attrgetter(_GROUPINGS[by])
    data = [
        _box_trace(groups_of(each.breakdowns), by, error)
        | {"name": each.name, "offsetgroup": each.name, "legendgroup": each.name, "yaxis": axis}
        | {"line": {"color": each.colour, "width": 1.25}, "showlegend": axis == "y"}
        | {"fillcolor": common.BAND if each.colour == common.FORECAST else common.SHADE}
        for each in forecasts
        for error, axis in zip(errors, ("y", "y2"), strict=True)
    ]
    order = [_short(group, by) for group in groups_of(forecasts[0].breakdowns)]
    x_axis = {"type": "category", "categoryarray": order, "fixedrange": True} | _TICKS.get(by, {})
    layout = _two_rows(x_axis, f"Error, {symbol}", f"Bias, {symbol}")
    several = len(forecasts) > 1
    layout |= {"boxmode": "group" if several else "overlay", "showlegend": several}
    return {"data": data, "layout": layout | {"hovermode": "closest"}}


def _box_trace(groups: Sequence[ErrorGroup], by: str, error: str) -> Figure:
    groups = [group for group in groups if getattr(group, error)]
    return box_statistics(groups, error) | {"x": [_short(group, by) for group in groups]}


def box_statistics(groups: Sequence[ErrorGroup], error: str) -> Figure:
    """A trace with a box for each group, which has yet to be given its places."""
    table = values([attrgetter(*_STATISTICS)(getattr(group, error)) for group in groups])
    names = (name.replace("_", "") for name in _STATISTICS)
    return dict(zip(names, zip(*table, strict=True), strict=False)) | {
        "type": "box",
        "boxmean": True,
        "boxpoints": False,
    }


def _short(group: ErrorGroup, by: str) -> str:
    if by in ("weekday", "month"):
        return group.label[:3]
    return group.label.removesuffix(" °C").replace("-", "−")


def _two_rows(x_axis: Figure, upper: str, lower: str) -> Figure:
    shared = {"hoverformat": ",.3~r", "nticks": 6}
    return {
        "xaxis": x_axis | {"anchor": "y2"},
        "yaxis": amount_axis(upper, domain=[0.54, 1], **shared),
        "yaxis2": amount_axis(lower, domain=[0, 0.46], **shared),
    }


def _over_time(forecasts: Sequence[ErrorSeries], step: str, scale: Scale, unit: Unit) -> Figure:
    symbol = unit.symbol
    lower = ("mape", "%", "Error, %") if scale == "percent" else ("bias", symbol, f"Bias, {symbol}")
    data = []
    for each in forecasts:
        periods, key = getattr(each.breakdowns, step), {"legendgroup": each.name}
        data += [
            _course(each.name, periods, step, "mae", each.colour, symbol) | key,
            _course(each.name, periods, step, lower[0], each.colour, lower[1])
            | key
            | {"yaxis": "y2", "showlegend": False},
        ]
    periods = getattr(forecasts[0].breakdowns, step)
    if any(period.last_week_mae is not None for period in periods):
        name = "Repeating last week"
        data.append(_course(name, periods, step, "last_week_mae", common.MUTED, symbol, dash="dot"))
    layout = _two_rows(_day_axis(periods), f"Error, {symbol}", lower[2])
    return {"data": data, "layout": layout | {"hoversubplots": "axis", "showlegend": True}}


def _course(
    name: str,
    periods: Sequence[PeriodError],
    step: str,
    field: str,
    colour: str,
    symbol: str,
    **style: Any,
) -> Figure:
    """A line that is broken where periods are missing."""
    days = 1 if step == "daily" else 7
    x: list[str] = []
    y: list[float | None] = []
    for before, period in zip((periods[0], *periods), periods, strict=False):
        if (period.first_day - before.first_day).days > days:
            x.append(x[-1])
            y.append(None)
        x.append(str(period.first_day))
        y.append(getattr(period, field))
    return line(name, x, y, colour, symbol, **style) | {
        "mode": "lines+markers",
        "marker": {"size": 3},
    }


def _day_axis(periods: Sequence[PeriodError]) -> Figure:
    # On a short axis Plotly would put ticks between the days.
    ticks = {"tickvals": [str(period.first_day) for period in periods]} if len(periods) < 7 else {}
    return common.time_axis(hoverformat="%a %-d %b %Y", tickformat="%-d %b<br>%Y", **ticks)


def _coverage(periods: Sequence[PeriodError], step: str) -> Figure:
    aim = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": 80, "y1": 80}
    return {
        "data": [_course("Inside", periods, step, "coverage_pct", common.FORECAST, "%")],
        "layout": {
            "xaxis": _day_axis(periods),
            "yaxis": amount_axis("Hours inside, %", range=[0, 104]),
            "shapes": [aim | {"line": {"color": common.MUTED, "width": 1, "dash": "dot"}}],
        },
    }


def _histogram(forecasts: Sequence[ErrorSeries]) -> Figure:
    data = [
        {
            "type": "bar",
            "name": each.name,
            "x": [_middle(part) for part in each.breakdowns.bias_histogram],
            "y": [part.hours for part in each.breakdowns.bias_histogram],
            "customdata": [_range(part) for part in each.breakdowns.bias_histogram],
            "hovertemplate": "%{customdata}: %{y:,} hours<extra></extra>",
            "marker": {"color": each.colour},
        }
        for each in forecasts
    ]
    title = {"text": "← too high · % · too low →"}
    layout = {
        "xaxis": {"title": title, "fixedrange": True},
        "yaxis": amount_axis("Hours"),
        "hovermode": "closest",
        "bargap": 0.1,
    }
    return {"data": data, "layout": layout}


def _middle(part: HistogramBin) -> float:
    return (part.to_pct or 0) - 2.5 if part.from_pct is None else part.from_pct + 2.5


def _range(part: HistogramBin) -> str:
    if part.from_pct is None:
        return f"Below {part.to_pct}%"
    return (
        f"{part.from_pct}% or more" if part.to_pct is None else f"{part.from_pct} to {part.to_pct}%"
    )
