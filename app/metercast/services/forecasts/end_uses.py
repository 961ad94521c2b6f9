"""A meter's use by end use: tomorrow's, and that behind an anomaly."""

from datetime import date, datetime

from pydantic import Field

from metercast import detection
from metercast.domain import wording
from metercast.domain.end_uses import EndUse
from metercast.domain.hours import DAY, day_start, local_date
from metercast.domain.units import Unit
from metercast.forecasting.registry import SUB_METER_MODELS
from metercast.forecasting.similar import Criterion, MeterDay, SimilarDay, Temperatures, explain_day
from metercast.services.core.context import Context
from metercast.services.core.lookup import find, meter_row, timezone_of
from metercast.services.core.schemas import Record
from metercast.services.forecasts.inputs import load_covariates, load_inputs, sub_meter_rows
from metercast.services.forecasts.issuing import next_hour
from metercast.storage.tables.anomalies import AnomalyRow


class UseOfDay(Record):
    meter_id: int
    name: str
    end_use: EndUse
    total: float | None = Field(description="null for a sub-meter without readings.")
    hourly: list[float]
    weights: dict[Criterion, float]
    similar_days: list[SimilarDay] = Field(description="The best first. Marks are out of 10.")


class EndUses(Record):
    day: date
    unit: Unit
    temperatures: Temperatures | None
    hours: list[datetime]
    whole: UseOfDay
    sub_meters: list[UseOfDay]
    unmetered: list[float] = Field(description="The whole minus its sub-meters, by hour.")
    by_end_use: bool = Field(description="The whole was read off the sum of its end uses.")
    notes: list[str]


class AnomalyCause(Record):
    """All null where no sub-meter explains at least half of the anomaly."""

    end_use: EndUse | None = None
    sub_meters: list[str] = []
    excess: float | None = None
    share_pct: float | None = None
    sentence: str | None = None


def has_end_uses(ctx: Context, *, meter_id: int) -> bool:
    with ctx.read() as session:
        meter = meter_row(session, meter_id)
        return meter.model in SUB_METER_MODELS or bool(sub_meter_rows(session, meter_id))


def get_end_uses(ctx: Context, *, meter_id: int) -> EndUses:
    """Tomorrow by the method of similar days, whichever model the meter is forecast with."""
    with ctx.read() as session:
        meter = meter_row(session, meter_id)
        timezone = timezone_of(session, meter)
        day, start = local_date(ctx.now(), timezone) + DAY, next_hour(ctx.now(), timezone)
        end = day_start(day + DAY, timezone)
        loaded = load_inputs(session, meter_id, start=start, end=end, for_any_model=True)
        parts = sub_meter_rows(session, meter_id)
    made = explain_day(loaded.inputs, day=day, before=start)
    return EndUses(
        day=day,
        unit=Unit(meter.unit),
        temperatures=made.temperatures,
        hours=list(made.rest.index),
        whole=_as_use_of_day(meter_id, meter.name, made.total),
        sub_meters=[
            _as_use_of_day(row.id, row.name, part)
            for row, part in zip(parts, made.sub_meters, strict=True)
        ],
        unmetered=made.rest.tolist(),
        by_end_use=made.by_end_use,
        notes=list(made.notes),
    )


def get_cause(ctx: Context, *, anomaly_id: int) -> AnomalyCause:
    """Worked out when asked for, since the sub-meters' readings may come after the anomaly."""
    with ctx.read() as session:
        row = find(session, AnomalyRow, anomaly_id, "anomaly")
        meter = meter_row(session, row.meter_id)
        if not row.loss or not row.excess or not sub_meter_rows(session, meter.id):
            return AnomalyCause()
        since = row.start - detection.LOOK_BACK
        inputs = load_covariates(session, meter, since, row.end, row.end, for_any_model=True).inputs
    cause = detection.find_cause(
        row.start, row.end, row.excess, inputs.sub_meters, inputs.site, inputs.weather
    )
    if cause is None:
        return AnomalyCause()
    names = ", ".join(f"“{name}”" for name in cause.sub_meters)
    use = "A sub-meter" if cause.end_use is EndUse.OTHER else wording.label(cause.end_use)
    return AnomalyCause(
        end_use=cause.end_use,
        sub_meters=list(cause.sub_meters),
        excess=cause.excess,
        share_pct=100 * cause.share,
        sentence=f"{use} explains {cause.share:.0%} of it: {names} used "
        f"{wording.amount(abs(cause.excess), meter.unit)} "
        f"{'more' if cause.excess > 0 else 'less'} than expected.",
    )


def _as_use_of_day(meter_id: int, name: str, made: MeterDay) -> UseOfDay:
    is_known = bool(made.forecast.notna().all())
    return UseOfDay(
        meter_id=meter_id,
        name=name,
        end_use=made.end_use,
        total=made.forecast.sum() if is_known else None,
        hourly=made.forecast.tolist() if is_known else [],
        weights=made.weights,
        similar_days=list(made.days),
    )
