"""A day's forecast as planned, and with something changed."""

from metercast.pages.figures import common
from metercast.pages.figures.common import Figure, line
from metercast.services.forecasts.what_if import WhatIf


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
