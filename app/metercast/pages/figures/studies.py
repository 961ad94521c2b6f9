"""A comparison of models: their errors side by side, their forecasts, and what they learnt."""

from collections.abc import Sequence
from typing import Literal

import pandas as pd

from metercast.domain import wording
from metercast.evaluation.ranking import Standing
from metercast.forecasting.models.reference.charts import Chart
from metercast.pages.figures import common, shapes
from metercast.pages.figures.accuracy import box_statistics
from metercast.pages.figures.common import Figure, amount_axis, line, time_axis
from metercast.pages.figures.forecasts import band


def error_boxes(
    standings: Sequence[Standing], error: Literal["absolute_error", "bias"], symbol: str
) -> Figure:
    """A row for each model, with the leader's in colour."""
    data = [
        box_statistics([each.boxes], error)
        | {"name": each.title, "y": [each.title], "orientation": "h", "hoverinfo": "x"}
        | {"line": {"color": common.MUTED if place else common.FORECAST, "width": 1.25}}
        | {"fillcolor": common.SHADE if place else common.BAND}
        for place, each in enumerate(standings)
    ]
    title = f"← too high · {symbol} · too low →" if error == "bias" else f"{symbol} per hour"
    layout = {
        "xaxis": shapes.value_axis(title) | {"hoverformat": ",.3~r"},
        "yaxis": shapes.label_axis([each.title for each in standings]),
        "hovermode": "closest",
        "showlegend": False,
        "boxgap": 0.45,
    }
    return {"data": data, "layout": layout}


def forecasts_figure(
    hours: pd.DataFrame, shown: Standing, rival: Standing | None, timezone: str, symbol: str
) -> Figure:
    """Two models at a time, since more lines than that cannot be told apart."""
    x = common.wall_times(hours.index, timezone)
    own = hours.rename(columns=lambda name: name.removeprefix(f"{shown.model}_"))
    data = [
        *band(own, x, symbol),
        line("Actual", x, hours["actual"], common.ACTUAL, symbol),
        line(shown.title, x, own["forecast"], common.FORECAST, symbol),
    ]
    if rival:
        forecast = hours[f"{rival.model}_forecast"]
        data.append(line(rival.title, x, forecast, common.RIVAL, symbol, dash="2px,3px"))
    days = time_axis(dtick="D1", tickformat="%a<br>%-d", ticklabelmode="period")
    return {"data": data, "layout": {"xaxis": days, "yaxis": amount_axis(f"{symbol} per hour")}}


def learnt_figure(chart: Chart, symbol: str) -> Figure:
    if chart.key == "trend":
        return shapes.trend_figure(list(chart.labels), chart.values, symbol)
    if chart.shape == "line":
        return shapes.pattern_figure(chart.values, symbol)
    words, title = (
        (wording.percent, "Share, %")
        if chart.unit == "percent"
        else (wording.number, f"{symbol} per hour")
    )
    return shapes.bars(chart.labels, chart.values, list(map(words, chart.values)), title)
