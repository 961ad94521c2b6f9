"""What an import would do, before anything is stored."""

from datetime import datetime
from typing import Literal

import pandas as pd
from pydantic import Field
from sqlalchemy.orm import Session

from metercast.domain.errors import InvalidInputError
from metercast.domain.hours import HOUR
from metercast.domain.site import Site, make_site
from metercast.domain.units import Unit
from metercast.domain.weather import TEMPERATURE
from metercast.parsing import Finding, MeterSeries, read_weather
from metercast.services.buildings.meters import NewMeter
from metercast.services.core.context import Context
from metercast.services.core.lookup import meter_row, meter_rows, site_of
from metercast.services.core.schemas import Id, Label, Record, RequestModel, Upload
from metercast.services.readings.imports import (
    count_changes,
    find_target,
    frame_entry,
    series_entry,
)
from metercast.services.readings.ledger import Counts
from metercast.services.readings.plausibility import plausibility_warnings
from metercast.services.uploads.role_inference import InferredMeter, infer_meters
from metercast.services.uploads.series_matching import (
    Assignment,
    known_series,
    read_and_assign,
    read_for_meter,
)
from metercast.services.uploads.uploads import future_hours_note

SAMPLE_HOURS = 14 * 24
SERIES_SAMPLED = 12


class Destination(RequestModel):
    """A meter, a building, or the place of a building that is yet to be added."""

    holds: Literal["readings", "weather"] = "readings"
    meter_id: Id | None = None
    building_id: Id | None = None
    timezone: Label | None = None
    country: Label | None = None


class Extent(Record):
    hours: int
    missing_hours: int
    start: datetime | None
    end: datetime | None
    sample: dict[datetime, float] = Field(description="The last two weeks; for weather, in °C.")
    changes: Counts | None = Field(description="Against what is stored.")


class SeriesPreview(Extent):
    name: str
    unit: Unit
    total: float
    meter_id: int | None = Field(description="The meter that it would go into.")
    new_meter: NewMeter = Field(description="What a new meter for it might be.")
    part_of: str | None = Field(description="The series that seems to count this use too.")
    reason: str | None = Field(description="Why a new meter for it would be a sub-meter.")
    is_new: bool = Field(description="It would go into that new meter.")
    warnings: list[str]


class Preview(Record):
    timezone: str
    understood: list[Finding]
    skipped: list[str]
    series: list[SeriesPreview] = []
    weather: Extent | None = None


def preview_upload(
    ctx: Context,
    *,
    upload: Upload,
    destination: Destination,
    assignments: list[Assignment] | None = None,
) -> Preview:
    with ctx.read() as session:
        meter = meter_row(session, destination.meter_id) if destination.meter_id else None
        building_id = meter.building_id if meter else destination.building_id
        site = site_of(session, building_id) if building_id else _new_site(destination)
        meters = meter_rows(session, building_id) if building_id else []
    if destination.holds == "weather":
        return _preview_weather(ctx, upload, site, building_id)
    if meter and assignments is None:
        export = read_for_meter(upload, site, meter)
        name = known_series(export, meter)
        name = export.series[0].name if name is None else name
        assignments = [Assignment(series=name, meter_id=meter.id)]
    else:
        read = read_and_assign(upload, site, meters, assignments)
        export, assignments = read.export, list(read.assignments)
    inferred = infer_meters(export)
    by_series = {assignment.series: assignment for assignment in assignments}
    with ctx.read() as session:
        previews = [
            _preview_series(
                session,
                series,
                by_series.get(series.name, Assignment(series=series.name)),
                ctx.now(),
                inferred=inferred[series.name],
                sampled=position < SERIES_SAMPLED,
            )
            for position, series in enumerate(export.series)
        ]
    return Preview(
        timezone=site.timezone,
        understood=list(export.understood),
        skipped=list(export.skipped),
        series=previews,
    )


def _new_site(destination: Destination) -> Site:
    if not destination.timezone:
        raise InvalidInputError("Say where the file goes: a meter, a building, or a time zone.")
    return make_site(destination.timezone, destination.country)


def _preview_weather(ctx: Context, upload: Upload, site: Site, building_id: int | None) -> Preview:
    weather = read_weather(upload.data, site, upload.answers)
    changes = None
    if building_id:
        with ctx.read() as session:
            target = find_target(session, building_id=building_id, lock=False)
            changes = count_changes(session, target, frame_entry(weather.hourly))
    return Preview(
        timezone=site.timezone,
        understood=list(weather.understood),
        skipped=list(weather.skipped),
        weather=_extent(weather.hourly[TEMPERATURE].dropna(), changes),
    )


def _preview_series(
    session: Session,
    series: MeterSeries,
    assignment: Assignment,
    now: datetime,
    *,
    inferred: InferredMeter,
    sampled: bool,
) -> SeriesPreview:
    changes, warnings = None, future_hours_note(series, now)
    if assignment.meter_id:
        target = find_target(session, meter_id=assignment.meter_id, lock=False)
        assert target.meter
        changes = count_changes(session, target, series_entry(series, now))
        warnings += plausibility_warnings(session, target.meter, series)
    return SeriesPreview(
        **dict(_extent(series.hourly, changes, sampled=sampled)),
        name=series.name,
        unit=series.unit,
        total=series.hourly.sum(),
        meter_id=assignment.meter_id,
        new_meter=assignment.new_meter or inferred.meter,
        part_of=inferred.part_of,
        reason=inferred.reason,
        is_new=assignment.new_meter is not None,
        warnings=warnings,
    )


def _extent(hourly: pd.Series, changes: Counts | None, *, sampled: bool = True) -> Extent:
    if hourly.empty:
        return Extent(hours=0, missing_hours=0, start=None, end=None, sample={}, changes=changes)
    start, end = hourly.index[0], hourly.index[-1] + HOUR
    sample = hourly[hourly.index >= end - sampled * SAMPLE_HOURS * HOUR]
    return Extent(
        hours=len(hourly),
        missing_hours=(end - start) // HOUR - len(hourly),
        start=start.to_pydatetime(),
        end=end.to_pydatetime(),
        sample=dict(
            zip(pd.DatetimeIndex(sample.index).to_pydatetime(), sample.tolist(), strict=True)
        ),
        changes=changes,
    )
