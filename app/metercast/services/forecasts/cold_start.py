"""Forecasts for a meter with no readings, or with few."""

from dataclasses import replace
from datetime import datetime

from metercast.domain.errors import NoHistoryError
from metercast.domain.hours import HOUR
from metercast.domain.meter_kinds import Role
from metercast.forecasting import Forecast
from metercast.forecasting.data.false_start import without_false_start
from metercast.forecasting.pooled import OWN_MODEL_AFTER_DAYS
from metercast.forecasting.pooled.pool import MIN_MEMBERS
from metercast.forecasting.solar import Array, forecast_array
from metercast.services.core.context import Context
from metercast.services.core.lookup import building_row, meter_row
from metercast.services.forecasts.inputs import MeterInputs, load_covariates, no_history_error
from metercast.services.forecasts.pooled_models import pool_for

DEFAULT_TILT_DEGREES = 30


def forecast_without_readings(
    ctx: Context, meter_id: int, start: datetime, hours: int
) -> tuple[MeterInputs, Forecast]:
    """From its panels, or from other buildings and its own building's size."""
    with ctx.read() as session:
        meter = meter_row(session, meter_id)
        building = building_row(session, meter.building_id)
        loaded = load_covariates(session, meter, start, start, start + hours * HOUR)
    inputs, site = loaded.inputs, loaded.inputs.site
    if meter.role == Role.GENERATION and meter.peak_kw:
        if site.latitude is None:
            raise NoHistoryError(
                f"“{meter.name}” has no readings yet. Set its building's location, and it is "
                "forecast from the size of its panels."
            )
        equator = 180 if site.latitude >= 0 else 0
        array = Array(
            meter.peak_kw,
            DEFAULT_TILT_DEGREES if meter.tilt_degrees is None else meter.tilt_degrees,
            equator if meter.azimuth_degrees is None else meter.azimuth_degrees,
        )
        made = forecast_array(array, site, inputs.weather, start=start, hours=hours)
        return replace(loaded, model="solar"), made
    if meter.role != Role.MAIN or not (building.floor_area_m2 or building.units):
        raise no_history_error(meter)
    if not (found := pool_for(ctx, meter_id, by_size=True)):
        raise NoHistoryError(
            f"{no_history_error(meter)} Or, once {MIN_MEMBERS} other buildings have such "
            "readings and a size, it is forecast from theirs."
        )
    made = found.pool.forecast(inputs, size=found.size, start=start, hours=hours)
    return replace(loaded, model="pooled", pool=found.origin), made


def blend_with_pool(
    ctx: Context, loaded: MeterInputs, own: Forecast
) -> tuple[MeterInputs, Forecast]:
    """The meter's own forecast, blended with other buildings' while its history is short."""
    is_new = len(without_false_start(loaded.inputs).readings) < 24 * OWN_MODEL_AFTER_DAYS
    if not is_new or (loaded.model, loaded.role) != ("auto", Role.MAIN):
        return loaded, own
    found = pool_for(ctx, loaded.meter_id, by_size=False)
    if found is None:
        return loaded, own
    blended = found.pool.blend(own, loaded.inputs, start=own.start)
    return replace(loaded, pool=found.origin), blended
