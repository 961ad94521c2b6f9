"""Tomorrow's load against a building's own generation, and when to run a movable load."""

from collections.abc import Iterable
from datetime import date, datetime, time
from zoneinfo import ZoneInfo

import pandas as pd
from pydantic import Field
from sqlalchemy.orm import Session

from metercast.domain.errors import ConflictError, InvalidInputError
from metercast.domain.hours import DAY, day_hours, local_date
from metercast.domain.meter_kinds import Measures, Role
from metercast.forecasting.solar import balance, best_start
from metercast.forecasting.solar.surplus import generation_sign
from metercast.services.buildings.buildings import WallTime
from metercast.services.core.context import Context
from metercast.services.core.lookup import building_row, meter_rows
from metercast.services.core.schemas import Record, RequestModel
from metercast.services.forecasts.tomorrow import get_tomorrow
from metercast.services.readings.series import load_readings
from metercast.storage.tables.meters import MeterRow

# A main meter with a negative reading this near its last is taken to count exports too.
BACKFLOW_WINDOW = 365 * DAY
# Two days, even where one has 25 hours: a run of up to 24 hours may start at tomorrow's end.
SURPLUS_HOURS = 50


class SolarHour(Record):
    timestamp: datetime
    load: float
    generation: float
    used_on_site: float
    surplus: float
    shortfall: float


class SolarDay(Record):
    """Amounts are in kWh."""

    day: date
    timezone: str
    load: float
    generation: float
    used_on_site: float
    surplus: float
    shortfall: float
    used_on_site_pct: float | None = Field(description="Of the generation.")
    load_covered_pct: float | None
    behind_main: bool = Field(
        description="Generation was added to the main meters to get the load."
    )
    price: float | None = Field(description="Of a kWh bought.")
    export_price: float | None
    currency: str | None
    hours: list[SolarHour]


class MovableLoad(RequestModel):
    power_kw: float = Field(gt=0, le=1e6)
    duration_hours: float = Field(ge=0.25, le=24)
    earliest: WallTime = Field(
        time(0), description="It starts no earlier, on the building's clock."
    )
    latest: WallTime = Field(time(0), description="It is over by then; 00:00 is the day's end.")
    usual: WallTime | None = Field(None, description="When it starts now. By default the earliest.")


class Recommendation(Record):
    start: datetime
    end: datetime
    energy_kwh: float
    covered_kwh: float = Field(description="What the surplus gives of it.")
    usual_start: datetime
    gained_kwh: float = Field(description="How much less is bought than at the usual start.")
    saving: float | None = Field(description="Net of what the surplus would have been sold for.")
    currency: str | None


def has_generation(ctx: Context, *, building_id: int) -> bool:
    with ctx.read() as session:
        return bool(_by_role(session, building_id)[Role.GENERATION])


def get_solar_day(ctx: Context, *, building_id: int) -> SolarDay:
    with ctx.read() as session:
        building = building_row(session, building_id)
        meters = _by_role(session, building_id)
        runs_backwards = any(_runs_backwards(session, meter) for meter in meters[Role.MAIN])
    for role, what in ((Role.GENERATION, "generates"), (Role.MAIN, "uses")):
        if not meters[role]:
            raise ConflictError(
                f"No meter says how much electricity “{building.name}” {what}. "
                f"Add one with the role “{role}”."
            )
    day = local_date(ctx.now(), building.timezone) + DAY
    hours = day_hours(day, building.timezone)

    def total(rows: Iterable[MeterRow]) -> pd.Series:
        return sum(
            (_hourly_tomorrow(ctx, row).reindex(hours) for row in rows), pd.Series(0.0, hours)
        )

    by_default = runs_backwards or bool(meters[Role.EXPORT])
    behind = [
        meter
        for meter in meters[Role.GENERATION]
        if (by_default if meter.behind_main is None else meter.behind_main)
    ]
    load = total(meters[Role.MAIN])
    if behind:
        if meters[Role.EXPORT]:
            # What a main meter counts backwards is the export, which must come off only once.
            load = load.clip(lower=0) - total(meters[Role.EXPORT])
        load += total(behind)
    made = balance(load.clip(lower=0), total(meters[Role.GENERATION]))
    used, covered = made.share_used_on_site, made.share_of_load_covered
    return SolarDay(
        day=day,
        timezone=building.timezone,
        load=made.load,
        generation=made.generation,
        used_on_site=made.used_on_site,
        surplus=made.surplus,
        shortfall=made.shortfall,
        used_on_site_pct=used and 100 * used,
        load_covered_pct=covered and 100 * covered,
        behind_main=bool(behind),
        price=_price(meters[Role.MAIN]),
        export_price=_price([*meters[Role.EXPORT], *meters[Role.GENERATION]]),
        currency=building.currency,
        hours=[
            SolarHour.model_validate({"timestamp": t, **row}) for t, row in made.hours.iterrows()
        ],
    )


def recommend_start(solar: SolarDay, load: MovableLoad) -> Recommendation:
    def at(clock: time, days: int = 0) -> datetime:
        return datetime.combine(solar.day + days * DAY, clock, ZoneInfo(solar.timezone))

    if time(0) < load.latest <= load.earliest:
        raise InvalidInputError("The permitted hours end before they start. Keep them in one day.")
    surplus = pd.Series({hour.timestamp: hour.surplus for hour in solar.hours})
    # A usual run may last into the night after, when there is no surplus.
    surplus = surplus.reindex(
        pd.date_range(surplus.index[0], periods=SURPLUS_HOURS, freq="h"), fill_value=0
    )
    best = best_start(
        surplus,
        power_kw=load.power_kw,
        duration_hours=load.duration_hours,
        earliest=at(load.earliest),
        latest=at(load.latest, days=load.latest == time(0)),
        usual=None if load.usual is None else at(load.usual),
    )
    margin = None if solar.price is None else solar.price - (solar.export_price or 0)
    return Recommendation(
        start=best.start,
        end=best.end,
        energy_kwh=best.energy_kwh,
        covered_kwh=best.covered_kwh,
        usual_start=best.usual_start,
        gained_kwh=best.gained_kwh,
        saving=None if margin is None else best.gained_kwh * margin,
        currency=solar.currency,
    )


def _by_role(session: Session, building_id: int) -> dict[Role, list[MeterRow]]:
    meters = [m for m in meter_rows(session, building_id) if m.measures == Measures.ELECTRICITY]
    return {role: [meter for meter in meters if meter.role == role] for role in Role}


def _runs_backwards(session: Session, meter: MeterRow) -> bool:
    since = meter.last_reading and meter.last_reading - BACKFLOW_WINDOW
    return bool((load_readings(session, meter.id, since, None) < 0).any())


def _hourly_tomorrow(ctx: Context, meter: MeterRow) -> pd.Series:
    """What flows out of the building is positive, whichever way it is logged."""
    tomorrow = get_tomorrow(ctx, meter_id=meter.id)
    hourly = pd.Series(tomorrow.hourly, pd.DatetimeIndex(tomorrow.hours))
    if meter.role == Role.MAIN:
        return hourly
    return (generation_sign(hourly.to_numpy()) * hourly).clip(lower=0)


def _price(meters: list[MeterRow]) -> float | None:
    return next((m.price_per_unit for m in meters if m.price_per_unit is not None), None)
