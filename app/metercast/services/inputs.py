"""Gathers what the forecaster needs for a meter."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy.orm import Session

from metercast.domain.errors import NoHistoryError
from metercast.domain.hours import DAY
from metercast.forecasting import HISTORY_NEEDED, Inputs
from metercast.services.lookup import meter_row, site_of
from metercast.services.readings import load_readings
from metercast.services.verdicts import with_verdicts
from metercast.services.weather import Weather, load_weather
from metercast.storage.hourly import READINGS
from metercast.storage.tables import MeterRow


@dataclass(frozen=True)
class MeterInputs:
    meter_id: int
    model: str
    model_settings: dict[str, Any]
    unit: str
    data_version: int
    inputs: Inputs
    weather: Weather


def load_inputs(
    session: Session,
    meter_id: int,
    *,
    start: datetime,
    end: datetime,
    first_start: datetime | None = None,
) -> MeterInputs:
    """The inputs for a forecast from `start` to `end`, and for earlier ones from `first_start`."""
    # Read first: should an import land in between, the version is too old and never too new.
    meter = meter_row(session, meter_id)
    latest = READINGS.extent(session, meter_id, before=start)[1]
    if latest is None:
        raise no_history(meter)
    if first_start is not None:
        latest = READINGS.extent(session, meter_id, before=first_start)[1] or first_start
    since = latest - HISTORY_NEEDED
    # Many starts share one frame of weather, so only a single one can have its own day's forecast.
    known_at = start if first_start is None else None
    weather = load_weather(session, meter.building_id, since, end + DAY, known_at=known_at)
    inputs = Inputs(
        load_readings(session, meter_id, since, start),
        site_of(session, meter.building_id),
        None if weather.hourly.empty else weather.hourly,
    )
    return MeterInputs(
        meter_id,
        meter.model,
        meter.model_settings,
        meter.unit,
        meter.data_version,
        with_verdicts(session, meter_id, inputs),
        weather,
    )


def no_history(meter: MeterRow) -> NoHistoryError:
    if meter.first_reading is not None:
        return NoHistoryError(
            f"“{meter.name}” has no reading before this start. "
            f"Choose a start after {meter.first_reading:%Y-%m-%dT%H:%MZ}, or upload older readings."
        )
    return NoHistoryError(
        f"“{meter.name}” has no readings yet. Upload an export with hourly or finer readings: "
        "three weeks is a start, and a year is best."
    )
