"""Tomorrow's load against generation."""

from metercast.domain.hours import HOUR
from metercast.pages.figures import common
from metercast.pages.figures.anomalies import full_height
from metercast.pages.figures.common import Figure, bar, line
from metercast.services.forecasts.solar import Recommendation, SolarDay


def solar_figure(solar: SolarDay, advice: Recommendation | None) -> Figure:
    x = common.wall_times([hour.timestamp for hour in solar.hours], solar.timezone)

    def each(name: str) -> list[float]:
        return [getattr(hour, name) for hour in solar.hours]

    data = [
        bar("Solar used on site", x, each("used_on_site"), common.WEATHER, "kWh"),
        bar("Surplus", x, each("surplus"), common.CALENDAR, "kWh", "/"),
        bar("Bought", x, each("shortfall"), "var(--closed)", "kWh"),
        line("Load", x, each("load"), common.FORECAST, "kWh"),
    ]
    layout = common.day_layout("kWh")
    if advice:
        # A bar is centred on the start of its hour.
        ends = (common.wall_time(t - HOUR / 2, solar.timezone) for t in (advice.start, advice.end))
        shade = {"type": "rect", "fillcolor": common.BAND, "line": {"width": 0}}
        layout["shapes"] = [full_height(*ends) | shade | {"name": "Best run", "showlegend": True}]
    return {"data": data, "layout": layout}
