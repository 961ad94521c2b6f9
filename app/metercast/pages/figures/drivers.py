"""A driver's values, and a day's forecast with something changed."""

from datetime import date

import pandas as pd

from metercast.domain.drivers import Driver
from metercast.domain.hours import DAY
from metercast.pages.figures import common
from metercast.pages.figures.common import Figure, amount_axis, line, time_axis
from metercast.services.forecasts.what_if import WhatIf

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


def what_if_figure(made: WhatIf, timezone: str) -> Figure:
    x, symbol = (
        common.wall_times([hour.timestamp for hour in made.hours], timezone),
        made.unit.symbol,
    )
    data = [line("As planned", x, [h.as_planned for h in made.hours], common.FORECAST, symbol)]
    if any(hour.what_if != hour.as_planned for hour in made.hours):
        changed = [hour.what_if for hour in made.hours]
        data.append(line("What if", x, changed, common.RIVAL, symbol, dash="4px,3px"))
    return {"data": data, "layout": common.day_layout(symbol)}
