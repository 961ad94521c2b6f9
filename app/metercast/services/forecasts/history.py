"""The readings of a meter that count as its history, as the forecaster sees it."""

import pandas as pd
from sqlalchemy.orm import Session

from metercast.domain.hours import HOUR
from metercast.forecasting import HISTORY_NEEDED, Inputs
from metercast.forecasting.data.false_start import FalseStart, find_false_start
from metercast.forecasting.data.leading_zeros import begins_with_zeros
from metercast.services.core.lookup import site_of
from metercast.services.readings.series import load_readings
from metercast.services.weather.series import load_weather
from metercast.storage.tables.meters import MeterRow


def load_false_start(session: Session, meter: MeterRow) -> FalseStart | None:
    """The strays, or the zeros from before the meter existed, that its forecasts leave out."""
    if meter.last_reading is None:
        return None
    since, end = meter.last_reading - HISTORY_NEEDED, meter.last_reading + HOUR
    readings = load_readings(session, meter.id, since, end)
    weather = None
    if begins_with_zeros(readings):
        weather = load_weather(session, meter.building_id, since, end).hourly
    inputs = Inputs(readings, site_of(session, meter.building_id), weather)
    return find_false_start(inputs, readings)


def without_leading_zeros(session: Session, meter: MeterRow, readings: pd.Series) -> pd.Series:
    """Some period's readings, less any from before the meter existed."""
    found = load_false_start(session, meter) if begins_with_zeros(readings) else None
    return readings[found.end :] if found else readings
