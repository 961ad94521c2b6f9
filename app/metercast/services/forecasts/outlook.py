"""A meter's use and cost for up to 93 days, from tomorrow. It is made when asked for."""

from datetime import date, datetime
from typing import Any

from pydantic import Field

from metercast.domain.calendar import DayCategory
from metercast.domain.errors import InvalidInputError
from metercast.domain.hours import DAY, HOUR, day_start, local_date
from metercast.domain.units import Unit
from metercast.forecasting import outlook
from metercast.forecasting.outlook import MAX_OUTLOOK_HOURS, WeatherBasis
from metercast.services.buildings.meters import Meter
from metercast.services.core.context import Context
from metercast.services.core.lookup import building_row, meter_row
from metercast.services.core.schemas import Record
from metercast.services.forecasts.inputs import load_inputs
from metercast.services.forecasts.issuing import next_hour
from metercast.services.forecasts.model_versions import model_for
from metercast.services.forecasts.store import Point

MAX_OUTLOOK_DAYS = MAX_OUTLOOK_HOURS // 24
# One short of the most, so that the last day is whole when the clock goes back on the way.
DEFAULT_OUTLOOK_DAYS = MAX_OUTLOOK_DAYS - 1


class Sum(Record):
    """Its band is its own: the bounds of its parts do not add up to it."""

    first_day: date
    last_day: date
    hours: int
    complete: bool = Field(description="It covers the whole of its day or calendar month.")
    total: float
    lower: float
    upper: float
    cost: float | None
    cost_lower: float | None
    cost_upper: float | None


class DaySum(Sum):
    category: DayCategory
    weather: WeatherBasis
    temperature_c: float | None = Field(description="The day's mean, as forecast or as assumed.")


class PricedPoint(Point):
    cost: float | None


class MeterOutlook(Record):
    meter_id: int
    start: datetime
    unit: Unit
    currency: str | None
    model: str = Field(description="The short-range model that the first days come from.")
    latest_reading: datetime
    notes: list[str]
    total: Sum
    months: list[Sum]
    days: list[DaySum]
    points: list[PricedPoint]


def get_outlook(ctx: Context, *, meter_id: int, days: int = DEFAULT_OUTLOOK_DAYS) -> MeterOutlook:
    if not 1 <= days <= MAX_OUTLOOK_DAYS:
        raise InvalidInputError(f"An outlook covers 1 to {MAX_OUTLOOK_DAYS} days, not {days}.")
    with ctx.read() as session:
        meter = Meter.model_validate(meter_row(session, meter_id))
        building = building_row(session, meter.building_id)
        tomorrow = local_date(ctx.now(), building.timezone) + DAY
        start, end = (day_start(tomorrow + ahead * DAY, building.timezone) for ahead in (0, days))
        loaded = load_inputs(session, meter_id, start=start, end=end)
    # The start of the meter's own forecasts, so that they can go on using a model trained here.
    trained = model_for(ctx, loaded, next_hour(ctx.now(), building.timezone), retrain=False)
    hours = min((end - start) // HOUR, MAX_OUTLOOK_HOURS)
    made = outlook.make_outlook(loaded.inputs, start=start, hours=hours, model=trained.model)
    return MeterOutlook(
        meter_id=meter.id,
        start=made.start,
        unit=meter.unit,
        currency=building.currency,
        model=made.model,
        latest_reading=made.latest_reading,
        notes=list(made.notes),
        total=Sum(**_with_costs(meter, made.total), complete=made.days[-1].complete),
        months=[Sum(**_with_costs(meter, month)) for month in made.months],
        days=[DaySum(**_with_costs(meter, d), first_day=d.day, last_day=d.day) for d in made.days],
        points=[PricedPoint(**vars(p), cost=meter.cost(p.forecast)) for p in made.points],
    )


def _with_costs(meter: Meter, part: outlook.OutlookTotal | outlook.OutlookDay) -> dict[str, Any]:
    amounts = {"cost": part.total, "cost_lower": part.lower, "cost_upper": part.upper}
    return vars(part) | {name: meter.cost(amount) for name, amount in amounts.items()}
