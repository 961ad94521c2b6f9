"""Tomorrow stacked by end use."""

import numpy as np

from metercast.domain.end_uses import EndUse
from metercast.domain.wording import label
from metercast.pages.figures import common
from metercast.pages.figures.common import Figure, bar, line
from metercast.services.forecasts.end_uses import EndUses

# From the bottom up. Neighbours differ in pattern as well as in colour.
_PATTERNS = {
    EndUse.APPLIANCES: "",
    EndUse.INDOOR_LIGHTING: "/",
    EndUse.OUTDOOR_LIGHTING: ".",
    EndUse.HEATING: "",
    EndUse.HEAT_PUMPS: "x",
    EndUse.COOLING: "",
    EndUse.SPLIT_SYSTEMS: "\\",
    EndUse.OTHER: "-",
}


def end_uses_figure(made: EndUses, timezone: str) -> Figure:
    x, symbol = common.wall_times(made.hours, timezone), made.unit.symbol
    data = []
    for use, pattern in _PATTERNS.items():
        if parts := [p.hourly for p in made.sub_meters if p.end_use is use and p.hourly]:
            colour = f"var(--use-{use.replace('_', '-')})"
            data.append(bar(label(use), x, np.sum(parts, axis=0), colour, symbol, pattern))
    if data:
        data.append(bar("Unmetered", x, made.unmetered, "var(--closed)", symbol))
    data.append(line("Total", x, made.whole.hourly, common.FORECAST, symbol))
    return {"data": data, "layout": common.day_layout(symbol)}
