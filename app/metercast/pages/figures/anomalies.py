"""An anomaly against what was expected: as a chart, as a thumbnail, and on other charts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from metercast.domain.hours import HOUR
from metercast.pages.figures import common
from metercast.pages.figures.common import Figure, amount_axis, line, time_axis
from metercast.services.anomalies.listing import Anomaly

THUMBNAIL_WIDTH, THUMBNAIL_HEIGHT = 200, 60


@dataclass(frozen=True)
class Thumbnail:
    """Two SVG paths, and the left edge and width of the event."""

    actual: str
    expected: str
    left: float
    width: float


def anomaly_figure(anomaly: Anomaly, hours: pd.DataFrame) -> Figure:
    x, symbol = common.wall_times(hours.index, anomaly.timezone), anomaly.unit.symbol
    return {
        "data": [
            line("Actual", x, hours["actual"], common.ACTUAL, symbol),
            line("Expected", x, hours["expected"], common.FORECAST, symbol, dash="4px,3px"),
        ],
        "layout": {
            "xaxis": time_axis(range=[x[0], x[-1]]),
            "yaxis": amount_axis(f"{symbol} per hour"),
            "shapes": [shading(anomaly)],
        },
    }


def shading(anomaly: Anomaly) -> Figure:
    """An hour is drawn at its start, so the shade begins half an hour before that."""
    start, end = (
        common.wall_time(moment - HOUR / 2, anomaly.timezone)
        for moment in (anomaly.start, anomaly.end)
    )
    return full_height(start, end) | {
        "type": "rect",
        "fillcolor": colour_of(anomaly),
        "opacity": 0.14,
        "line": {"width": 0},
    }


def full_height(start: str, end: str) -> Figure:
    return {"x0": start, "x1": end, "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}


def colour_of(anomaly: Anomaly) -> str:
    return common.ALERT if anomaly.is_alert and not anomaly.mark else common.MUTED


def thumbnail(anomaly: Anomaly, hours: pd.DataFrame) -> Thumbnail:
    known = np.nan_to_num(hours.to_numpy())
    low, high = min(known.min(), 0), max(known.max(), 0)
    step = THUMBNAIL_WIDTH / max(len(hours) - 1, 1)
    heights = (THUMBNAIL_HEIGHT - 2) - (hours - low) * (THUMBNAIL_HEIGHT - 4) / ((high - low) or 1)

    def path(column: str) -> str:
        ys = heights[column].to_numpy()
        return "".join(
            f"{'L' if i and not np.isnan(ys[i - 1]) else 'M'}{i * step:.1f} {ys[i]:.1f}"
            for i in np.flatnonzero(~np.isnan(ys))
        )

    left = ((anomaly.start - hours.index[0]) / HOUR - 0.5) * step
    width = (anomaly.end - anomaly.start) / HOUR * step
    return Thumbnail(path("actual"), path("expected"), round(left, 1), round(width, 1))
