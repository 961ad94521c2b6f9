"""Stores someone else's forecast of a meter, and audits it against the readings."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd
from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from metercast.domain.errors import InvalidInputError, MetercastError, UnreadableFileError
from metercast.domain.hours import HOUR, hour_range
from metercast.domain.site import Site
from metercast.domain.units import Unit
from metercast.domain.weather import TEMPERATURE
from metercast.evaluation import reports
from metercast.evaluation.mismatch import find_mismatches
from metercast.parsing import Answers, read_comparison, read_export
from metercast.services.accuracy.report import ForecastSource, load_history, sources_of
from metercast.services.accuracy.targets import load_targets
from metercast.services.core.context import Context
from metercast.services.core.lookup import find, meter_row, site_of
from metercast.services.core.schemas import Page, Paging, Record, Upload, as_name, page_of
from metercast.services.forecasts.vs_actual import (
    MAX_PERIOD,
    Basis,
    ForecastDay,
    load_forecasts,
)
from metercast.services.readings.imports import check_unit
from metercast.services.readings.marked_periods import without_marked_faults
from metercast.services.readings.series import load_readings
from metercast.services.weather.series import load_weather
from metercast.storage.tables.audits import AuditRow
from metercast.storage.tables.meters import MeterRow

_COLUMNS = ["forecast", "actual"]


class Audit(Record):
    id: int
    meter_id: int
    name: str
    filename: str | None
    created_at: datetime
    start: datetime
    end: datetime
    forecast_hours: int


class AuditedForecast(Audit):
    unit: Unit
    hours_from_file: int = Field(
        description="Hours with no reading, where the file's actual counts."
    )
    warnings: list[str] = Field(
        description="Signs that the file was misread or is another meter's."
    )
    own_sources: list[ForecastSource] = Field(description="What `head_to_head.own` is made of.")
    report: reports.AuditReport


@dataclass(frozen=True)
class AuditPreview:
    start: datetime
    end: datetime
    forecast_hours: int
    hours_with_actual: int
    warnings: list[str]


def preview_audit(ctx: Context, *, meter_id: int, upload: Upload) -> AuditPreview:
    """What would be stored."""
    given = _read_forecast_file(ctx, meter_id, upload)
    start, end = _span(given)
    with ctx.read() as session:
        readings = load_readings(session, meter_id, start, end).reindex(given.index)
    with_actual = int(readings.fillna(given["actual"]).count())
    return AuditPreview(
        start, end, int(given["forecast"].count()), with_actual, _warnings(given, readings)
    )


def create_audit(ctx: Context, *, meter_id: int, upload: Upload, name: str | None = None) -> Audit:
    given = _read_forecast_file(ctx, meter_id, upload)
    start, end = _span(given)
    filename = as_name(upload.filename or "") or None
    with ctx.write() as session:
        row = AuditRow(
            meter_id=meter_row(session, meter_id, lock=True).id,
            name=name or filename or "Uploaded forecast",
            filename=filename,
            created_at=ctx.now(),
            start=start,
            end=end,
            forecast_hours=int(given["forecast"].count()),
            points=given[_COLUMNS].to_numpy(float),
        )
        session.add(row)
        session.flush()
        return Audit.model_validate(row)


def list_audits(ctx: Context, *, meter_id: int, paging: Paging) -> Page[Audit]:
    """Newest first."""
    with ctx.read() as session:
        query = select(AuditRow).filter_by(meter_id=meter_row(session, meter_id).id)
        return page_of(session, query.order_by(AuditRow.id.desc()), paging, Audit.model_validate)


def delete_audit(ctx: Context, *, audit_id: int) -> None:
    with ctx.write() as session:
        session.delete(_audit_row(session, audit_id)[0])


def get_audit(
    ctx: Context,
    *,
    audit_id: int,
    day: ForecastDay = ForecastDay.FIRST,
    basis: Basis = Basis.BOTH,
) -> AuditedForecast:
    """`day` and `basis` choose which of Metercast's forecasts stand beside the audited one."""
    with ctx.read() as session:
        row, meter = _audit_row(session, audit_id)
        site = site_of(session, meter.building_id)
        stack = load_forecasts(session, meter, row.start, row.end, basis)
        given = pd.DataFrame(row.points, hour_range(row.start, len(row.points)), _COLUMNS)
        given["actual"] = without_marked_faults(session, meter.id, given["actual"])
        history = load_history(session, meter, row.start, row.end)
        weather = load_weather(session, meter.building_id, row.start, row.end).hourly
        targets = load_targets(session, [meter.id])[meter.id]
    readings, own = history.reindex(given.index), stack.line_up(day).reindex(given.index)
    frame = given.assign(
        actual=readings.fillna(given["actual"]),
        own_forecast=own["forecast"],
        **{TEMPERATURE: weather[TEMPERATURE].reindex(given.index)},
    )
    report = reports.audit(frame, site, targets, history=history)
    kept = frame["actual"].copy()
    for period in report.flagged_periods:
        kept.iloc[(period.start - row.start) // HOUR : (period.end - row.start) // HOUR] = np.nan
    return AuditedForecast(
        **dict(Audit.model_validate(row)),
        unit=Unit(meter.unit),
        hours_from_file=int(frame["actual"].count() - readings.count()),
        warnings=_warnings(given, readings),
        own_sources=sources_of(own.assign(actual=kept)),
        report=report,
    )


def _audit_row(session: Session, audit_id: int) -> tuple[AuditRow, MeterRow]:
    row = find(session, AuditRow, audit_id, "audit")
    return row, meter_row(session, row.meter_id)


def _read_forecast_file(ctx: Context, meter_id: int, upload: Upload) -> pd.DataFrame:
    """Every hour from the file's first to its last, so that one it leaves out is missing."""
    with ctx.read() as session:
        meter = meter_row(session, meter_id)
        site = site_of(session, meter.building_id)
    try:
        given = read_comparison(upload.data, site, upload.answers)
    except UnreadableFileError as refusal:
        given = _read_single_series(upload, site, meter, refusal)
    start, end = _span(given)
    if end - start > MAX_PERIOD:
        raise InvalidInputError(
            f"This file spans more than {MAX_PERIOD.days:,} days. "
            "Check its dates, or audit a part of it."
        )
    return given.reindex(index=hour_range(start, (end - start) // HOUR), columns=_COLUMNS)


def _read_single_series(
    upload: Upload, site: Site, meter: MeterRow, refusal: MetercastError
) -> pd.DataFrame:
    """A file with one series holds the forecast, whatever it calls it."""
    try:
        export = read_export(
            upload.data,
            site,
            upload.answers,
            remembered=Answers(unit=meter.unit),
            wanted=[meter.measures],
        )
    except UnreadableFileError:
        raise refusal from None
    if len(export.series) != 1 or export.series[0].hourly.empty:
        raise refusal
    check_unit(meter, export.series[0])
    return export.series[0].hourly.to_frame("forecast")


def _span(hourly: pd.DataFrame) -> tuple[datetime, datetime]:
    return hourly.index[0].to_pydatetime(), hourly.index[-1].to_pydatetime() + HOUR


def _warnings(given: pd.DataFrame, readings: pd.Series) -> list[str]:
    return find_mismatches(
        readings.to_numpy(), given["forecast"].to_numpy(), given["actual"].to_numpy()
    )
