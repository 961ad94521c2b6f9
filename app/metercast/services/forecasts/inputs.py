"""Gathers what the forecaster needs for a meter."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import pandas as pd
from sqlalchemy import select
from sqlalchemy.orm import Session

from metercast.domain.end_uses import EndUse
from metercast.domain.errors import NoHistoryError
from metercast.domain.hours import DAY, HOUR
from metercast.domain.meter_kinds import USES
from metercast.forecasting import HISTORY_NEEDED, Inputs, SubMeter
from metercast.forecasting.registry import SUB_METER_MODELS
from metercast.services.buildings.driver_store import load_drivers
from metercast.services.core.lookup import meter_row, site_of
from metercast.services.readings.marked_periods import anomalous_periods, with_marked_periods
from metercast.services.readings.series import load_readings
from metercast.services.weather.series import BuildingWeather, load_weather
from metercast.storage.hourly import READINGS
from metercast.storage.tables.meters import MeterRow


@dataclass(frozen=True)
class PoolOrigin:
    """A stored pool, and the meters that it learnt from."""

    id: int
    trained_at: datetime
    meter_ids: list[int]


@dataclass(frozen=True)
class MeterInputs:
    meter_id: int
    role: str
    model: str
    model_settings: dict[str, Any]
    unit: str
    data_version: int
    inputs: Inputs
    weather: BuildingWeather
    withdrawals: int
    pool: PoolOrigin | None = None


def load_inputs(
    session: Session,
    meter_id: int,
    *,
    start: datetime,
    end: datetime,
    first_start: datetime | None = None,
    for_any_model: bool = False,
) -> MeterInputs:
    """The inputs for a forecast from `start` to `end`, and for earlier ones from `first_start`."""
    # Read first: should an import land in between, the version is too old and never too new.
    meter = meter_row(session, meter_id)
    latest = READINGS.extent(session, meter_id, before=start)[1]
    if latest is None:
        raise no_history_error(meter)
    if first_start is not None:
        latest = READINGS.extent(session, meter_id, before=first_start)[1] or first_start
    since = latest - HISTORY_NEEDED
    # Many starts share one frame of weather, so only a single one can have its own day's forecast.
    loaded = load_covariates(
        session,
        meter,
        since,
        start,
        end,
        is_one_start=first_start is None,
        for_any_model=for_any_model,
    )
    inputs = replace(
        with_marked_periods(session, meter_id, loaded.inputs),
        readings=load_readings(session, meter_id, since, start),
        anomalous=anomalous_periods(session, meter_id),
    )
    return replace(loaded, inputs=inputs)


def load_latest_inputs(session: Session, meter_id: int) -> MeterInputs:
    """The inputs up to the meter's last reading, however old that is."""
    meter = meter_row(session, meter_id)
    if meter.last_reading is None:
        raise no_history_error(meter)
    end = meter.last_reading + HOUR
    return load_inputs(session, meter_id, start=end, end=end + DAY)


def load_covariates(
    session: Session,
    meter: MeterRow,
    since: datetime,
    start: datetime,
    end: datetime,
    *,
    is_one_start: bool = True,
    for_any_model: bool = False,
) -> MeterInputs:
    """All but the meter's own readings. Sub-meters are left out if its model never reads them."""
    site, building_id = site_of(session, meter.building_id), meter.building_id
    known_at = start if is_one_start else None
    weather = load_weather(session, building_id, since, end + DAY, known_at=known_at)
    needs_parts = for_any_model or meter.model in SUB_METER_MODELS
    inputs = Inputs(
        pd.Series([], pd.DatetimeIndex([], tz="UTC"), dtype=float),
        site,
        None if weather.hourly.empty else weather.hourly,
        drivers=drivers_of(session, meter, site.timezone, since, end),
        sub_meters=tuple(
            SubMeter(
                row.name,
                EndUse(row.end_use or EndUse.OTHER),
                load_readings(session, row.id, since, start),
                anomalous_periods(session, row.id),
            )
            for row in (sub_meter_rows(session, meter.id) if needs_parts else ())
        ),
    )
    return MeterInputs(
        meter.id,
        meter.role,
        meter.model,
        meter.model_settings,
        meter.unit,
        meter.data_version,
        inputs,
        weather,
        meter.withdrawals,
    )


def drivers_of(
    session: Session, meter: MeterRow, timezone: str, start: datetime, end: datetime
) -> pd.DataFrame | None:
    """Guests and the like drive a building's use, but not its output."""
    if meter.role not in USES:
        return None
    return load_drivers(session, meter.building_id, timezone, start, end)


def sub_meter_rows(session: Session, meter_id: int) -> list[MeterRow]:
    return list(
        session.scalars(select(MeterRow).filter_by(parent_id=meter_id).order_by(MeterRow.id))
    )


def no_history_error(meter: MeterRow) -> NoHistoryError:
    if meter.first_reading is not None:
        return NoHistoryError(
            f"“{meter.name}” has no reading before this start. "
            f"Choose a start after {meter.first_reading:%Y-%m-%dT%H:%MZ}, or upload older readings."
        )
    return NoHistoryError(
        f"“{meter.name}” has no readings yet. Upload an export with hourly or finer readings: "
        "three weeks is a start, and a year is best."
    )
