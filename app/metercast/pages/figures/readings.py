"""A meter's readings as a heat map of hours by days."""

import numpy as np
import pandas as pd

from metercast.domain.units import Unit
from metercast.pages.figures.common import AMOUNT_FORMAT, Figure, values


def heat_map(readings: pd.Series, timezone: str, unit: Unit) -> Figure:
    local = pd.DatetimeIndex(readings.index).tz_convert(timezone).tz_localize(None)
    days = pd.date_range(local[0].normalize(), local[-1].normalize())
    # The hour that a clock change repeats shows the mean of its two readings.
    table = readings.groupby([local.hour, local.normalize()]).mean().unstack()
    low, high = np.quantile(readings, [0.005, 0.995])
    trace = {
        "type": "heatmap",
        "x": [f"{day:%Y-%m-%d}" for day in days],
        "y": list(range(24)),
        "z": values(table.reindex(index=range(24), columns=days)),
        "zmin": float(low),
        "zmax": float(high),
        "colorscale": [[0, "var(--heat-low)"], [0.5, "var(--heat-mid)"], [1, "var(--heat-high)"]],
        "colorbar": {"title": {"text": unit.symbol}, "thickness": 10, "outlinewidth": 0},
        "hoverongaps": False,
        "hovertemplate": f"%{{x|%a %-d %b %Y}}, %{{y}}:00<br>%{{z:{AMOUNT_FORMAT}}} {unit.symbol}"
        "<extra></extra>",
    }
    ticks = [0, 6, 12, 18]
    hours = {"tickvals": ticks, "ticktext": [f"{hour:02}:00" for hour in ticks]}
    return {
        "data": [trace],
        "layout": {
            "hovermode": "closest",
            "xaxis": {"type": "date", "tickformat": "%-d %b<br>%Y", "tickangle": 0},
            "yaxis": hours | {"autorange": "reversed", "showgrid": False, "zeroline": False},
        },
    }
