"""One day's forecast with something changed. No forecast is stored or touched."""

from dataclasses import replace
from datetime import date, datetime

import pandas as pd
from pydantic import Field

from metercast.domain.calendar import DateRange, DayCategory
from metercast.domain.errors import InvalidInputError
from metercast.domain.hours import DAY, HOUR, day_hours, local_date
from metercast.domain.units import Unit
from metercast.domain.weather import TEMPERATURE
from metercast.forecasting import Inputs, ModelInfo
from metercast.services.buildings.driver_store import driver_rows
from metercast.services.buildings.drivers import MAX_DRIVER_VALUE
from metercast.services.buildings.meters import Meter
from metercast.services.core.context import Context
from metercast.services.core.lookup import building_row, meter_row
from metercast.services.core.schemas import Day, Id, Record, RequestModel
from metercast.services.forecasts.inputs import load_inputs
from metercast.services.forecasts.issuing import next_hour
from metercast.services.forecasts.model_versions import model_for

MAX_DAYS_AHEAD = 12


class Scenario(RequestModel):
    day: Day | None = Field(None, description=f"Tomorrow, or up to {MAX_DAYS_AHEAD} days ahead.")
    category: DayCategory | None = None
    warmer_by_c: float | None = Field(None, ge=-30, le=30, description="Negative for colder.")
    driver_id: Id | None = None
    driver_value: float | None = Field(
        None,
        ge=-MAX_DRIVER_VALUE,
        le=MAX_DRIVER_VALUE,
        description="For that day, or each of its hours.",
    )


class ScenarioHour(Record):
    timestamp: datetime
    as_planned: float
    what_if: float


class Planned(Record):
    category: DayCategory
    mean_temperature_c: float | None
    drivers: dict[str, float | None] = Field(description="Each one's mean on that day.")


class WhatIf(Record):
    day: date
    unit: Unit
    planned: Planned
    as_planned: float
    what_if: float
    difference: float
    cost_difference: float | None
    currency: str | None
    notes: list[str]
    hours: list[ScenarioHour]


def what_if(ctx: Context, *, meter_id: int, scenario: Scenario) -> WhatIf:
    with ctx.read() as session:
        meter = Meter.model_validate(meter_row(session, meter_id))
        building = building_row(session, meter.building_id)
        names = {row.id: row.name for row in driver_rows(session, building.id)}
        day = _checked_day(scenario, local_date(ctx.now(), building.timezone))
        start, hours = next_hour(ctx.now(), building.timezone), day_hours(day, building.timezone)
        loaded = load_inputs(session, meter_id, start=start, end=hours[-1] + HOUR)
    driver = _chosen_driver(scenario, names)
    model = model_for(ctx, loaded, start, retrain=False).model
    count = (hours[-1] - start) // HOUR + 1
    before, after = (
        model.forecast(inputs, start=start, hours=count).points["forecast"][hours]
        for inputs in (loaded.inputs, _apply_scenario(loaded.inputs, scenario, driver, day, hours))
    )
    planned, difference = (
        _planned_conditions(loaded.inputs, day, hours),
        float(after.sum() - before.sum()),
    )
    return WhatIf(
        day=day,
        unit=meter.unit,
        planned=planned,
        as_planned=before.sum(),
        what_if=after.sum(),
        difference=difference,
        cost_difference=meter.cost(difference),
        currency=building.currency,
        notes=_notes(scenario, driver, planned, model.info),
        hours=[
            ScenarioHour(timestamp=hour, as_planned=before[hour], what_if=after[hour])
            for hour in hours
        ],
    )


def _checked_day(scenario: Scenario, today: date) -> date:
    day = scenario.day or today + DAY
    if not 1 <= (day - today).days <= MAX_DAYS_AHEAD:
        raise InvalidInputError(f"Choose a day from tomorrow to {MAX_DAYS_AHEAD} days ahead.")
    return day


def _chosen_driver(scenario: Scenario, names: dict[int, str]) -> str | None:
    if scenario.driver_value is None:
        return None
    if scenario.driver_id is None and len(names) == 1:
        return next(iter(names.values()))
    if scenario.driver_id is None or scenario.driver_id not in names:
        raise InvalidInputError("Say which of this building's drivers has that value: driver_id.")
    return names[scenario.driver_id]


def _apply_scenario(
    inputs: Inputs, scenario: Scenario, driver: str | None, day: date, hours: pd.DatetimeIndex
) -> Inputs:
    if scenario.category:
        calendar = inputs.site.calendar
        ranges = (*calendar.ranges, DateRange(day, day, scenario.category))
        inputs = replace(
            inputs, site=replace(inputs.site, calendar=replace(calendar, ranges=ranges))
        )
    if scenario.warmer_by_c and inputs.weather is not None:
        weather = inputs.weather.copy()
        weather.loc[weather.index.isin(hours), TEMPERATURE] += scenario.warmer_by_c
        inputs = replace(inputs, weather=weather)
    if driver and inputs.drivers is not None:
        drivers = inputs.drivers.reindex(inputs.drivers.index.union(hours))
        drivers.loc[hours, driver] = scenario.driver_value
        inputs = replace(inputs, drivers=drivers)
    return inputs


def _planned_conditions(inputs: Inputs, day: date, hours: pd.DatetimeIndex) -> Planned:
    def means(frame: pd.DataFrame | None) -> dict[str, float | None]:
        found = {} if frame is None else frame.reindex(hours).mean().to_dict()
        return {str(name): None if pd.isna(mean) else mean for name, mean in found.items()}

    return Planned(
        category=inputs.site.calendar.category(day),
        mean_temperature_c=means(inputs.weather).get(TEMPERATURE),
        drivers=means(inputs.drivers),
    )


def _notes(scenario: Scenario, driver: str | None, planned: Planned, info: ModelInfo) -> list[str]:
    notes = []
    if scenario.warmer_by_c and planned.mean_temperature_c is None:
        notes.append("That day has no weather forecast, so there is no temperature to change.")
    elif scenario.warmer_by_c and not info.uses_weather:
        notes.append("This meter's model does not use the weather, so that changes nothing.")
    if driver and driver not in info.drivers_kept:
        notes.append(f"This meter's model does not use “{driver}”, so that changes nothing.")
    return notes
