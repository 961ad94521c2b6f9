"""A driver's values, past and planned."""

from datetime import date

import pandas as pd

from metercast.domain.drivers import Driver
from metercast.domain.hours import DAY
from metercast.pages.figures import common
from metercast.pages.figures.common import Figure, amount_axis, line, time_axis

DAYS_SHOWN = 120


def driver_figure(driver: Driver, timezone: str, today: date) -> Figure:
    values = driver.values.set_axis(pd.to_datetime(driver.values.index, utc=True))
    latest = min(values.index[-1], pd.Timestamp(today + 30 * DAY, tz="UTC"))
    values = values[latest - DAYS_SHOWN * DAY :].asfreq("D" if driver.is_daily else "h")
    x = common.wall_times(values.index, "UTC" if driver.is_daily else timezone)
    is_planned = pd.Series(x, values.index) >= str(today + DAY)
    # The planned line starts where the past one ends.
    shown = (
        ("So far", ~is_planned, "solid"),
        ("Planned", is_planned.shift(-1, fill_value=is_planned.iloc[-1]), "4px,3px"),
    )
    traces = [
        line(name, x, values.where(chosen), common.DRIVER, "", dash=dash)
        | {"mode": "lines+markers" if values[chosen].count() < 24 else "lines"}
        for name, chosen, dash in shown
        if chosen.any()
    ]
    axis = time_axis(tickformat="%-d %b", nticks=7)
    if driver.is_daily:
        axis["hoverformat"] = "%a %-d %b %Y"
    return {"data": traces, "layout": {"xaxis": axis, "yaxis": amount_axis(""), "showlegend": True}}
